//! Matches the names that a user gives to those in a file.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::number::{self, Decimal};
use super::{Row, Sought};
use crate::output::{self, inert, listed, quoted};

/// How alike (Jaro-Winkler) two names must be for one to be offered in place of the other.
const LIKENESS: f64 = 0.8;

/// A name without what may differ between two spellings of it but letter case.
pub(super) fn tidy(name: &str) -> String {
    let words: Vec<_> = name.split_whitespace().collect();
    let name = words.join(" ").replace(['\u{feff}', '\u{200b}'], "");
    // The apostrophe is what `inert` puts before a formula.
    let bare = name.strip_prefix('\'').filter(|rest| inert(rest) == name);
    bare.unwrap_or(&name).trim_start().to_owned()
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

/// The names in a header, without the mark of a comment: NumPy and MATLAB write theirs as one.
pub(super) fn titles(header: &Row, sought: &[Sought<'_>]) -> Vec<String> {
    let mut titles: Vec<String> = (0..header.width()).map(|c| header.text(c).into()).collect();
    let is_sought = |title: &str| sought.iter().any(|axis| folded(axis.name) == folded(title));
    // The sign in %RH belongs to the name.
    if let Some(name) = header.after_mark()
        && !name.trim().is_empty()
        && !is_sought(&titles[0])
        && (titles[0].starts_with('#') || name.starts_with(' ') || is_sought(name))
    {
        titles[0] = name.trim_start().to_owned();
    }
    titles
}

/// By position, a free name for each title that came before: `t_2`, `t_3`, ….
pub(super) fn suffixed(titles: &[String]) -> BTreeMap<usize, String> {
    let titles: Vec<_> = titles.iter().map(|title| tidy(title)).collect();
    let (taken, mut counts) = (HashSet::<&String>::from_iter(&titles), HashMap::new());
    let mut renamed = BTreeMap::new();
    for (column, title) in titles.iter().enumerate().filter(|(_, t)| !t.is_empty()) {
        let is_known = counts.contains_key(title);
        let mut names = counts
            .entry(title)
            .or_insert(2..)
            .map(|n| format!("{title}_{n}"));
        if is_known && let Some(name) = names.find(|name| !taken.contains(name)) {
            renamed.insert(column, name);
        }
    }
    renamed
}

/// The position of `name` among `known`. Letter case counts only where it tells two apart.
pub(crate) fn find(name: &str, known: &[impl AsRef<str>], kind: &str) -> Result<usize, String> {
    match matching(name, known, |title, name| title == name)[..] {
        [only] => Ok(only),
        [] => Err(unknown(name, known, kind)),
        _ => Err(format!("more than one {kind} is called {}", quoted(name))),
    }
}

/// Like [`find`], but failing that a title may have a unit.
pub(super) fn find_column(name: &str, titles: &[String]) -> Result<usize, String> {
    let is_exact = titles.iter().any(|title| folded(title) == folded(name));
    match &matching(name, titles, has_unit)[..] {
        &[only] if !is_exact => Ok(only),
        several @ [_, ..] if !is_exact => Err(format!(
            "{} may be any of the columns {}; give the axis the whole name",
            quoted(name),
            listed(several.iter().map(|&index| &titles[index]))
        )),
        _ => find(name, titles, "column"),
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
    let [point, comma] = number::read(text)?.values();
    (point == comma).then_some(point)
}

/// The positions that `fits`, with regard to letter case if any does so.
fn matching(name: &str, known: &[impl AsRef<str>], fits: fn(&str, &str) -> bool) -> Vec<usize> {
    let under = |form: fn(&str) -> String| {
        let name = form(name);
        Vec::from_iter((0..known.len()).filter(|&i| fits(&form(known[i].as_ref()), &name)))
    };
    let exact = Some(under(tidy)).filter(|found| !found.is_empty());
    exact.unwrap_or_else(|| under(folded))
}

fn unknown(name: &str, known: &[impl AsRef<str>], kind: &str) -> String {
    let short = |text: &str| folded(&output::shortened(text, 100));
    let likeness = |other: &str| strsim::jaro_winkler(&short(name), &short(other));
    let others = known.iter().map(AsRef::as_ref);
    let hint = match others.max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(other) if likeness(other) > LIKENESS => format!("did you mean {}?", quoted(other)),
        _ => format!("there are {}", listed(known)),
    };
    format!("no {kind} is called {}; {hint}", quoted(name))
}
