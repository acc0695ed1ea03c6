//! Matches the names that a user gives to those in a file.

use super::number::{self, Decimal, Reading};
use crate::output::{self, inert, listed, quoted};

/// How alike (Jaro-Winkler) two names must be for one to be offered in place of the other.
const LIKENESS: f64 = 0.8;

/// A name without what may differ between two spellings of it but letter case.
pub(super) fn tidy(name: &str) -> String {
    let words: Vec<_> = name.split_whitespace().collect();
    let name = words.join(" ").replace(['\u{feff}', '\u{200b}'], "");
    // The apostrophe is what `inert` puts before a formula.
    name.strip_prefix('\'')
        .filter(|rest| inert(rest) == name)
        .unwrap_or(&name)
        .to_owned()
}

/// The form in which names are compared. Going through upper case also equates µ and μ.
pub(super) fn folded(name: &str) -> String {
    tidy(name).to_uppercase().to_lowercase()
}

/// Whether `title` is `name` and a unit, as in `speed [rpm]`, `torque (Nm)` or `t / s`.
pub(super) fn has_unit(title: &str, name: &str) -> bool {
    let rest = title.strip_prefix(name).map(str::trim_start);
    rest.is_some_and(|rest| rest.len() > 1 && rest.starts_with(['[', '(', '/']))
}

/// The position of `name` among `known`. Letter case counts only where it tells two apart.
pub(crate) fn find(name: &str, known: &[impl AsRef<str>], kind: &str) -> Result<usize, String> {
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    match matching(name, &known, |title, name| title == name)[..] {
        [only] => Ok(only),
        [] => Err(unknown(name, &known, kind)),
        _ => Err(format!("more than one {kind} is called {}", quoted(name))),
    }
}

/// Like [`find`], but failing that a title may have a unit, which is the second result.
pub(super) fn find_column(name: &str, titles: &[String]) -> Result<(usize, bool), String> {
    let titles: Vec<&str> = titles.iter().map(String::as_str).collect();
    let exact = matching(name, &titles, |title, name| title == name);
    match &matching(name, &titles, has_unit)[..] {
        &[only] if exact.is_empty() => Ok((only, true)),
        several @ [_, ..] if exact.is_empty() => Err(format!(
            "{} may be any of the columns {}; give the axis the whole name",
            quoted(name),
            listed(several.iter().map(|&index| titles[index]))
        )),
        _ => find(name, &titles, "column").map(|only| (only, false)),
    }
}

/// The position of the label that `text` names, or whose number it is: pandas writes 2 as 2.0.
pub(super) fn find_label(text: &str, labels: &[String]) -> Result<usize, String> {
    find(text, labels, "label").or_else(|why| {
        let Some(value) = number::read(text).map(|reading| reading.under(Decimal::Point)) else {
            return Err(why);
        };
        let apart = |label: &String| Some((amount(label)? - value).abs());
        let apart: Vec<_> = labels.iter().map(apart).collect();
        let numbers = (0..labels.len()).filter_map(|index| Some((index, apart[index]?)));
        match numbers.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, 0.0)) if amount(text).is_some() => Ok(index),
            Some((index, _)) if apart.iter().all(Option::is_some) => Err(format!(
                "no label is called {}; did you mean {}? With :ordered after the list, a measured \
                 value counts as the nearest in it",
                quoted(text),
                quoted(&labels[index])
            )),
            _ => Err(why),
        }
    })
}

fn amount(text: &str) -> Option<f64> {
    match number::read(text)? {
        Reading::Plain(value) | Reading::Only(_, value) => Some(value),
        Reading::Either { .. } => None,
    }
}

/// The positions that `fits`, with regard to letter case if any does so.
fn matching(name: &str, known: &[&str], fits: fn(&str, &str) -> bool) -> Vec<usize> {
    let under = |form: fn(&str) -> String| -> Vec<usize> {
        let wanted = form(name);
        let positions = 0..known.len();
        positions
            .filter(|&index| fits(&form(known[index]), &wanted))
            .collect()
    };
    Some(under(tidy))
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| under(folded))
}

fn unknown(name: &str, known: &[&str], kind: &str) -> String {
    let short = |text: &str| folded(&output::shortened(text, 100));
    let likeness = |other: &str| strsim::jaro_winkler(&short(name), &short(other));
    let closest = known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let name = quoted(name);
    match closest.filter(|closest| likeness(closest) > LIKENESS) {
        Some(closest) => format!(
            "no {kind} is called {name}; did you mean {}?",
            quoted(closest)
        ),
        None => format!("no {kind} is called {name}; there are {}", listed(known)),
    }
}
