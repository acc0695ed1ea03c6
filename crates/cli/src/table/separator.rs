//! Tells the separator of a text from its first lines.

use std::cmp::Reverse;

use anyhow::Result;

use super::delimited::{Splitter, declared};
use super::first_rows::{Quota, usual_length};
use super::names::{folded, tidy};
use super::number::Decimal;
use super::row::{Row, is_word};
use super::{Wanted, number};
use crate::output::tell;
use crate::source::{Lines, Source};

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = *b"\t;,| ";

/// How well a separator fits a text. Of two fits, the better is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// By the digits that it frees as numbers, and then by the rows of unusual length.
    Partial {
        digits: usize,
        uneven: Reverse<usize>,
    },
    /// It frees numbers, and every row has the length of the first.
    Perfect,
}

/// A text that has no separator is one column, and gets the tab.
pub(super) fn detect(
    source: &Source,
    wanted: &[Wanted<'_>],
    decimal: Option<Decimal>,
) -> Result<u8> {
    let (mut reader, mut quota, mut lines) = (Lines::of(source)?, Quota::default(), Vec::new());
    while let Some(line) = reader.next()? {
        if !line.trim().is_empty() {
            let full = quota.spend(is_word(&line), 8 * line.len());
            lines.push(line.into_owned());
            if full {
                break;
            }
        }
    }
    if let Some(delimiter) = lines.first().and_then(|line| declared(line)) {
        return Ok(delimiter);
    }
    if is_ours(&lines, wanted) {
        return Ok(b',');
    }
    match (is_one_named_column(&lines, wanted), decimal) {
        (Verdict::Yes, _) | (Verdict::Perhaps, Some(Decimal::Comma)) => return Ok(b'\t'),
        (Verdict::Perhaps, None) => tell(
            "warning",
            format_args!(
                "{}: commas are read as parting two columns; if they are decimal marks, give --decimal comma",
                source.name
            ),
        ),
        _ => {}
    }
    // Lines of prose or settings may outnumber the rows below them, and have other separators.
    let numbers_start = lines.iter().position(|line| !is_word(line));
    let table = &lines[numbers_start.unwrap_or(0).saturating_sub(1)..];
    Ok(match (best(&lines), best(table)) {
        (Some((delimiter, Fit::Perfect)), _)
        | (_, Some((delimiter @ (b';' | b',' | b'|'), Fit::Perfect)))
        | (Some((delimiter, _)), _)
        | (_, Some((delimiter @ (b';' | b'|' | b' '), _))) => delimiter,
        // Commas that fit so poorly are decimal marks.
        _ => b'\t',
    })
}

/// Whether commas give even rows under exactly the axes' names, as `sample` prints them. Labels
/// such as `N 87` would suggest another separator where there are few numbers.
fn is_ours(lines: &[String], wanted: &[Wanted<'_>]) -> bool {
    let mut splitter = Splitter::new(b',');
    let mut rows = lines
        .iter()
        .filter_map(|line| Some(splitter.feed(line).ok()??.clone()));
    let has_names = |header: Row| {
        let titles: Vec<_> = (0..header.len())
            .map(|column| tidy(&header.text(column)))
            .collect();
        titles.len() == wanted.len() && wanted.iter().all(|axis| titles.contains(&tidy(axis.name)))
    };
    wanted.iter().any(|axis| axis.labels().is_some())
        && rows.next().is_some_and(has_names)
        && rows.all(|row| row.len() == wanted.len())
}

fn best(lines: &[String]) -> Option<(u8, Fit)> {
    let fits = DELIMITERS
        .into_iter()
        .filter_map(|delimiter| Some((delimiter, fit(lines, delimiter)?)));
    let mut fits: Vec<_> = fits.collect();
    // Spaces part whatever tabs do, and the words of a note as well.
    if let [
        (b'\t', Fit::Perfect | Fit::Partial { digits: 1.., .. }),
        ..,
        (b' ', _),
    ] = fits[..]
    {
        fits.pop();
    }
    fits.into_iter().min_by_key(|&(_, fit)| Reverse(fit))
}

/// Nothing if `delimiter` makes no table of the text.
fn fit(lines: &[String], delimiter: u8) -> Option<Fit> {
    // A broken quote is reported later, under the separator that the lines favour without it.
    let unquoted = lines.iter().map(|line| line.replace('"', ""));
    let rows = split(lines, delimiter).or_else(|_| split(unquoted, delimiter));
    let rows = rows.ok()?;
    let length = usual_length(&rows);
    let numbers = rows.iter().flat_map(|row| {
        let columns = (0..row.len()).filter(|&column| row.is_number(column));
        columns.map(|column| row.text(column))
    });
    let numbers: Vec<_> = numbers.collect();
    let is_prose = delimiter == b' ' && numbers.len() * 4 < rows.len() * length;
    if length < 2 || is_prose {
        return None;
    }
    let digits = numbers
        .iter()
        .map(|text| text.matches(char::is_numeric).count())
        .sum();
    let uneven = rows.iter().filter(|row| row.len() != length).count();
    // Decimal commas make even rows too, unless there is a header.
    let by_chance = delimiter == b',' && rows[0].has_number();
    Some(match (digits, uneven) {
        (1.., 0) if !by_chance && delimiter != b' ' => Fit::Perfect,
        _ => Fit::Partial {
            digits,
            uneven: Reverse(uneven),
        },
    })
}

/// The rows that are no comments.
fn split(lines: impl IntoIterator<Item = impl AsRef<str>>, delimiter: u8) -> Result<Vec<Row>> {
    let (mut splitter, mut rows) = (Splitter::new(delimiter), Vec::new());
    for line in lines {
        let row = splitter.feed(line.as_ref())?;
        rows.extend(row.filter(|row| !row.is_comment()).cloned());
    }
    // The lines may well end within a quoted cell, but not after a great many of them.
    match splitter.finish() {
        Err(error) if rows.len() < Quota::ROWS / 10 => Err(error),
        _ => Ok(rows),
    }
}

enum Verdict {
    Yes,
    Perhaps,
    No,
}

/// Under a lone name, `1,5` is one number and not two, unless a line above has commas too.
fn is_one_named_column(lines: &[String], wanted: &[Wanted<'_>]) -> Verdict {
    let start = lines.iter().take_while(|line| is_word(line)).count();
    let (top, rest) = lines.split_at(start);
    let values: Vec<_> = rest
        .iter()
        .filter(|line| !line.starts_with(['#', '%']))
        .collect();
    let (Some(last), [others @ .., _]) = (top.last(), &values[..]) else {
        return Verdict::No;
    };
    let name = last.trim_start_matches(['#', '%']);
    let is_value = |line: &&String| !line.contains(' ') && number::read(line).is_some();
    if name.trim().contains(['\t', ';', '|'])
        || top.iter().any(|line| line.contains(','))
        || !values.iter().all(is_value)
    {
        return Verdict::No;
    }
    let is_axis = wanted.iter().any(|axis| folded(axis.name) == folded(name));
    let is_alone = values.len() + 1 == lines.len() && last.starts_with(char::is_alphabetic);
    // A comment may stand above anything. The last row proves nothing, as it may be cut.
    let may_be_pairs = name.len() < last.len()
        && others.iter().all(|line| line.contains(','))
        && values[0].contains(',');
    if is_axis || is_alone {
        Verdict::Yes
    } else if name.trim().contains(' ') {
        // Among other lines of text, a phrase is more likely a title.
        Verdict::No
    } else if may_be_pairs {
        Verdict::Perhaps
    } else {
        Verdict::Yes
    }
}
