//! Splits an expression into tokens.

use super::{Fault, shortened};

/// The longer ones come first, so that `<=` is not read as `<`.
const SYMBOLS: [&str; 19] = [
    "&&", "||", "<=", ">=", "==", "!=", "**", "<", ">", "!", "+", "-", "*", "/", "%", "^", "(",
    ")", ",",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    /// An axis, a function, a constant or a label.
    Word,
    /// An axis in backquotes.
    Name,
    /// A label in quotes.
    Label,
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    /// Without its quotes.
    pub(super) text: &'a str,
    pub(super) column: usize,
}

impl Token<'_> {
    pub(super) fn is(&self, symbol: &str) -> bool {
        self.kind == Kind::Symbol && self.text == symbol
    }

    pub(super) fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault::new(self.column, reason)
    }

    /// The fault of finding this token in place of `wanted`.
    pub(super) fn unexpected(&self, wanted: &str) -> Fault {
        match self.kind {
            Kind::End => self.fault(format!("expected {wanted}, but the expression ends")),
            _ => self.fault(format!(
                "expected {wanted}, found \"{}\"",
                shortened(self.text)
            )),
        }
    }
}

/// The tokens of `text`. The last is always [`Kind::End`].
pub(super) fn split(text: &str) -> Result<Vec<Token<'_>>, Fault> {
    let (mut tokens, mut rest, mut column) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if !first.is_whitespace() {
            let (kind, text) = leading(rest, first).map_err(|reason| Fault::new(column, reason))?;
            length = text.len()
                + if matches!(kind, Kind::Name | Kind::Label) {
                    2
                } else {
                    0
                };
            tokens.push(Token { kind, text, column });
        }
        column += rest[..length].chars().count();
        rest = &rest[length..];
    }
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        column,
    });
    Ok(tokens)
}

/// The token at the start of `text`, whose first character is `first`.
fn leading(text: &str, first: char) -> Result<(Kind, &str), String> {
    if let '`' | '"' | '\'' = first {
        let (inside, _) = text[1..]
            .split_once(first)
            .ok_or(format!("this {first} is never closed"))?;
        return Ok((
            if first == '`' {
                Kind::Name
            } else {
                Kind::Label
            },
            inside,
        ));
    }
    if let Some(symbol) = SYMBOLS.iter().find(|&symbol| text.starts_with(symbol)) {
        return Ok((Kind::Symbol, symbol));
    }
    if !is_in_word(first) {
        return Err(match first {
            '=' | '&' | '|' => format!("write {first}{first} in place of {first}"),
            _ => format!("{first:?} has no meaning here; a name that holds it goes in backquotes"),
        });
    }
    let word_end = |from: usize| {
        text[from..]
            .find(|c| !is_in_word(c))
            .map_or(text.len(), |end| from + end)
    };
    let word = &text[..word_end(0)];
    if !(first.is_ascii_digit() || first == '.') {
        return Ok((Kind::Word, word));
    }
    let signed_exponent = word.ends_with(['e', 'E']) && text[word.len()..].starts_with(['+', '-']);
    let number = if signed_exponent {
        &text[..word_end(word.len() + 1)]
    } else {
        word
    };
    match number.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), number)),
        Ok(_) => Err("this number is too large".into()),
        // A label such as 3C90.
        Err(_) => Ok((Kind::Word, word)),
    }
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.')
}
