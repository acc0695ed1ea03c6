//! A recursive-descent parser, with a method for each level of precedence.

use std::f64::consts::{E, PI};

use super::node::{
    Binary, COMPARISONS, Comparison, FUNCTIONS, Function, Node, Operator, PRODUCTS, SUMS, power,
};
use super::token::{Kind, Token, is_in_word};
use super::{Fault, shortened};
use crate::{Shape, Space};

/// The most brackets, signs and powers inside each other. It bounds the use of the stack.
const MAX_NESTING: usize = 64;

type Parsed<T = Node> = Result<T, Fault>;

pub(super) fn parse(tokens: &[Token<'_>], space: &Space) -> Parsed {
    let mut parser = Parser {
        tokens,
        space,
        nesting: 0,
    };
    let root = parser.any()?;
    match parser.next() {
        Token {
            kind: Kind::End, ..
        } => Ok(root),
        token => Err(token.unexpected("an operator such as *, < or &&")),
    }
}

struct Parser<'a> {
    /// Those not yet read. The end is never taken away.
    tokens: &'a [Token<'a>],
    space: &'a Space,
    nesting: usize,
}

type Level<'a> = fn(&mut Parser<'a>) -> Parsed;

impl<'a> Parser<'a> {
    fn any(&mut self) -> Parsed {
        self.joined("||", Self::all, Node::Any)
    }

    fn all(&mut self) -> Parsed {
        self.joined("&&", Self::not, Node::All)
    }

    fn not(&mut self) -> Parsed {
        if !self.take("!") {
            return self.comparison();
        }
        let start = self.tokens[0];
        Ok(Node::Not(Box::new(condition(
            self.nested(Self::not)?,
            start,
            "!",
        )?)))
    }

    fn comparison(&mut self) -> Parsed {
        if let Some(choice) = self.choice()? {
            return Ok(choice);
        }
        self.run(&COMPARISONS, Self::sum, Node::Compare)
    }

    fn sum(&mut self) -> Parsed {
        self.run(&SUMS, Self::product, Node::Fold)
    }

    fn product(&mut self) -> Parsed {
        self.run(&PRODUCTS, Self::signed, Node::Fold)
    }

    fn signed(&mut self) -> Parsed {
        if self.take("-") {
            return Ok(Node::Negate(Box::new(self.nested(Self::signed)?)));
        }
        if self.take("+") {
            return self.nested(Self::signed);
        }
        let base = self.operand()?;
        if self.take("^") || self.take("**") {
            return Ok(Node::Fold(
                Box::new(base),
                vec![(Operator::Call(power), self.nested(Self::signed)?)],
            ));
        }
        Ok(base)
    }

    fn operand(&mut self) -> Parsed {
        let token = self.next();
        match token.kind {
            Kind::Number(value) => Ok(Node::Constant(value)),
            Kind::Word if self.take("(") => self.call(token),
            Kind::Word | Kind::Name => self.named(token),
            Kind::Symbol if token.is("(") => {
                let inside = self.nested(Self::any)?;
                self.close().map(|()| inside)
            }
            Kind::Label => Err(token.fault(
                "quotes mark a label, to compare with a categorical axis; the name of an axis goes in backquotes",
            )),
            Kind::Symbol | Kind::End => Err(token.unexpected("a number, a name or (")),
        }
    }

    fn call(&mut self, name: Token<'_>) -> Parsed {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name.text) else {
            let known = FUNCTIONS.map(|(known, _)| known).join(", ");
            let name_text = shortened(name.text);
            return Err(name.fault(format!(
                "unknown function \"{name_text}\"; the functions are {known}"
            )));
        };
        let first = Box::new(self.nested(Self::any)?);
        let mut rest = Vec::new();
        while self.take(",") {
            rest.push(self.nested(Self::any)?);
        }
        self.close()?;
        let takes = |count| Err(name.fault(format!("{} takes {count}", name.text)));
        let join: Binary = match (function, rest.len()) {
            (Function::One(_), 0) if name.text == "exp" => return Ok(Node::Exp(first)),
            (Function::One(function), 0) => return Ok(Node::Apply(function, first)),
            (Function::Two(join), 1) | (Function::Many(join), 1..) => join,
            (Function::One(_), _) => return takes("one argument"),
            (Function::Two(_), _) => return takes("two arguments"),
            (Function::Many(_), _) => return takes("two or more arguments"),
        };
        Ok(Node::Fold(
            first,
            rest.into_iter()
                .map(|argument| (Operator::Call(join), argument))
                .collect(),
        ))
    }

    /// An axis or a constant.
    fn named(&self, token: Token<'_>) -> Parsed {
        let name = token.text;
        let Ok(index) = self.space.index_of(name) else {
            return match name {
                "pi" => Ok(Node::Constant(PI)),
                "e" => Ok(Node::Constant(E)),
                _ => {
                    let axes: Vec<_> = self
                        .space
                        .axes()
                        .iter()
                        .map(|axis| spelt(axis.name(), '`'))
                        .collect();
                    let (name, axes) = (shortened(name), axes.join(", "));
                    Err(token.fault(format!("unknown name \"{name}\"; the axes are {axes}")))
                }
            };
        };
        let Some(labels) = self.space.axes()[index].labels() else {
            return Ok(Node::Axis(index));
        };
        numbers(labels)
            .map(|numbers| Node::Numbered(index, numbers))
            .ok_or_else(|| {
                let (name, label) = (spelt(name, '`'), spelt(&labels[0], '"'));
                token.fault(format!(
                    "{name} holds labels, not numbers; compare it with a label, as in {name} == {label}"
                ))
            })
    }

    /// An axis of labels compared with labels, as in `low < grade <= high`, if that comes next.
    fn choice(&mut self) -> Parsed<Option<Node>> {
        let comparison = |token: &Token<'_>| COMPARISONS.iter().find(|pair| token.is(pair.0));
        let links = self.tokens[1..].chunks_exact(2);
        let links = links.map_while(|link| Some((comparison(&link[0])?.1, link[1])));
        let (comparisons, mut terms): (Vec<_>, Vec<_>) = links.unzip();
        terms.insert(0, self.tokens[0]);
        let labelled = |(at, name): (usize, &Token<'_>)| {
            let index = self.space.index_of(name.text).ok()?;
            let labels = self.space.axes()[index].labels()?;
            let is_label = |term: &Token<'_>| match term.kind {
                Kind::Symbol | Kind::End => false,
                kind => kind == Kind::Label || numbers(labels).is_none(),
            };
            let mut others = terms[..at].iter().chain(&terms[at + 1..]);
            (matches!(name.kind, Kind::Word | Kind::Name)
                && terms.len() > 1
                && others.all(is_label))
            .then_some((at, index, labels))
        };
        let Some((place, index, labels)) = terms.iter().enumerate().find_map(labelled) else {
            return Ok(None);
        };
        let (axis, name) = (&self.space.axes()[index], terms[place]);
        let needs_order = |of: &Comparison| !matches!(of, Comparison::Equal | Comparison::Unequal);
        if axis.shape() == Shape::Choice && comparisons.iter().any(needs_order) {
            let (axis, label) = (spelt(name.text, '`'), spelt(&labels[0], '"'));
            return Err(name.fault(format!(
                "{axis} has labels with no order; write {axis} == {label}, or make the list ordered"
            )));
        }
        let node = |at: usize| match labels.iter().position(|known| known == terms[at].text) {
            _ if at == place => Ok(Node::Axis(index)),
            Some(choice) => Ok(Node::Constant(choice as f64)),
            None => {
                let known: Vec<_> = labels.iter().map(|label| spelt(label, '"')).collect();
                let known = shortened(&known.join(", "));
                Err(terms[at].unexpected(&format!("a label of {} ({known})", name.text)))
            }
        };
        let first = Box::new(node(0)?);
        let rest = (1..).zip(comparisons).map(|(at, of)| Ok((of, node(at)?)));
        self.tokens = &self.tokens[2 * terms.len() - 1..];
        Ok(Some(Node::Compare(first, rest.collect::<Parsed<_>>()?)))
    }

    /// One operand, or several conditions with `symbol` between them.
    fn joined(&mut self, symbol: &str, level: Level<'a>, node: fn(Vec<Node>) -> Node) -> Parsed {
        let start = self.tokens[0];
        let first = level(self)?;
        if !self.tokens[0].is(symbol) {
            return Ok(first);
        }
        let mut conditions = vec![condition(first, start, symbol)?];
        while self.take(symbol) {
            let start = self.tokens[0];
            conditions.push(condition(level(self)?, start, symbol)?);
        }
        Ok(node(conditions))
    }

    /// One operand, or several with any of `operators` between them.
    fn run<T: Copy>(
        &mut self,
        operators: &[(&str, T)],
        level: Level<'a>,
        node: impl Fn(Box<Node>, Vec<(T, Node)>) -> Node,
    ) -> Parsed {
        let first = level(self)?;
        let mut rest = Vec::new();
        while let Some(&(_, operation)) = operators.iter().find(|(symbol, _)| self.take(symbol)) {
            rest.push((operation, level(self)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            node(Box::new(first), rest)
        })
    }

    fn nested(&mut self, level: Level<'a>) -> Parsed {
        if self.nesting == MAX_NESTING {
            return Err(self.tokens[0].fault(format!("nested more than {MAX_NESTING} levels deep")));
        }
        self.nesting += 1;
        let node = level(self);
        self.nesting -= 1;
        node
    }

    fn close(&mut self) -> Parsed<()> {
        if self.take(")") {
            Ok(())
        } else {
            Err(self.tokens[0].unexpected(")"))
        }
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.tokens[0].is(symbol) && self.next().is(symbol)
    }

    fn next(&mut self) -> Token<'a> {
        let token = self.tokens[0];
        if token.kind != Kind::End {
            self.tokens = &self.tokens[1..];
        }
        token
    }
}

fn condition(node: Node, start: Token<'_>, operator: &str) -> Parsed {
    if node.is_condition() {
        Ok(node)
    } else {
        Err(start.fault(format!(
            "{operator} needs a condition, such as x < 1, and this is a number"
        )))
    }
}

/// The labels as numbers, if they all are.
fn numbers(labels: &[String]) -> Option<Vec<f64>> {
    labels
        .iter()
        .map(|label| {
            label
                .trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
        })
        .collect()
}

/// A name or label as it is written in an expression.
fn spelt(text: &str, quote: char) -> String {
    let plain =
        text.chars().all(is_in_word) && text.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if plain {
        text.into()
    } else {
        format!("{quote}{text}{quote}")
    }
}
