//! Tells the separator of a text from its first lines.

use std::cmp::Reverse;

use anyhow::Result;

use crate::source::{Lines, Source};
use crate::table::first_rows::{Quota, usual_length};
use crate::table::format::delimited::{Splitter, declared};
use crate::table::names::{folded, tidy};
use crate::table::row::{Row, is_word};
use crate::table::{Decimal, Dialect, Notes, Sought, number};

/// In order of preference. A space stands for any run of white space.
const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', ' '];

/// How well a separator fits a text. Of two fits, the better is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// By the digits that it frees as numbers, and then by the rows of unusual length.
    Partial(usize, Reverse<usize>),
    /// It frees numbers, and every row has the length of the first.
    Perfect,
}

/// A text that has no separator is one column, and gets the tab.
pub(super) fn detect(
    source: &Source,
    dialect: &Dialect,
    sought: &[Sought<'_>],
    notes: &mut Notes,
) -> Result<char> {
    let (mut reader, mut quota, mut lines) = (Lines::of(source)?, Quota::default(), Vec::new());
    for number in 1..=dialect.last_row.unwrap_or(usize::MAX) {
        let Some(line) = reader.next()? else { break };
        if let Some(separator) = declared(&line).filter(|_| lines.is_empty()) {
            return Ok(separator);
        } else if number >= dialect.top() && !line.trim().is_empty() {
            lines.push(line.to_string());
            if quota.spend(is_word(&line), 8 * line.len()) {
                break;
            }
        }
    }
    if is_ours(&lines, sought) {
        return Ok(',');
    } else if is_one_named_column(&lines, dialect.decimal, sought, notes) {
        return Ok('\t');
    }
    let table = table_in(&lines);
    // Commas that fit poorly may be decimal marks.
    let is_column = 2 * table.iter().filter_map(|line| number::read(line)).count() > table.len();
    Ok(match (best(&lines), best(table)) {
        (Some((separator, Fit::Perfect)), _) | (_, Some((separator, Fit::Perfect))) => separator,
        (_, Some((separator, _))) if separator != ',' || !is_column => separator,
        (all, _) => all.map_or('\t', |(separator, _)| separator),
    })
}

/// The lines from the header on, since prose or settings above it may outnumber the data and have
/// other separators. The data is the longest run of lines that begin with a number, or else the last
/// run of lines that have as many signs which may be separators.
fn table_in(lines: &[String]) -> &[String] {
    let signs = |line: &str| is_word(line).then(|| line.matches(&SEPARATORS[..4]).count());
    let (mut position, mut start, mut longest) = (0usize, 0, 1);
    for run in lines.chunk_by(|a, b| signs(a) == signs(b)) {
        match signs(&run[0]) {
            None if run.len() > longest => (start, longest) = (position, run.len()),
            Some(1..) if longest == 1 && run.len() > 2 => start = position,
            _ => {}
        }
        position += run.len();
    }
    &lines[start.saturating_sub(1)..]
}

/// Whether commas give even rows under exactly the axes' names, as `sample` prints them. Labels
/// such as `N 87` would suggest another separator where there are few numbers.
fn is_ours(lines: &[String], sought: &[Sought<'_>]) -> bool {
    let mut splitter = Splitter::new(',');
    let mut rows = lines.iter().filter_map(|l| splitter.feed(l).ok()?.cloned());
    let has = |header: &Row, name| (0..header.len()).any(|c| tidy(&header.text(c)) == tidy(name));
    let has_names = |h: Row| h.len() == sought.len() && sought.iter().all(|a| has(&h, a.name));
    sought.iter().any(|axis| axis.labels.is_some())
        && rows.next().is_some_and(has_names)
        && rows.all(|row| row.len() == sought.len())
}

fn best(lines: &[String]) -> Option<(char, Fit)> {
    let with_fit = |separator| Some((separator, fit(lines, separator)?));
    let mut fits: Vec<_> = SEPARATORS.into_iter().filter_map(with_fit).collect();
    // Spaces part whatever tabs do, and the words of a note as well.
    if let Some(('\t', Fit::Perfect | Fit::Partial(1.., _))) = fits.first() {
        fits.retain(|&(separator, _)| separator != ' ');
    }
    fits.into_iter().min_by_key(|&(_, fit)| Reverse(fit))
}

/// Nothing if `separator` makes no table of the text.
fn fit(lines: &[String], separator: char) -> Option<Fit> {
    // A broken quote is reported later, under the separator that the lines favour without it.
    let unquoted = lines.iter().map(|line| line.replace('"', ""));
    let rows = split(lines, separator).or_else(|| split(&Vec::from_iter(unquoted), separator))?;
    let length = usual_length(&rows);
    let mut numbers = Vec::new();
    for row in &rows {
        numbers.extend(row.numbers().map(|column| row.text(column)));
    }
    let is_prose = separator == ' ' && numbers.len() * 4 < rows.len() * length;
    if length < 2 || is_prose {
        return None;
    }
    let digits = numbers.concat().matches(char::is_numeric).count();
    // A separator may end the header and not the rows, or the rows and not the header.
    let width = rows.iter().find(|row| row.len() == length).map(Row::width);
    let is_even = |row: &Row| row.len() == length || Some(row.width()) == width.filter(|&w| w > 1);
    let uneven = Reverse(rows.iter().filter(|row| !is_even(row)).count());
    // Decimal commas make even rows too, unless there is a header.
    let by_chance = separator == ',' && rows[0].has_number();
    let is_perfect = digits > 0 && uneven.0 == 0 && !by_chance && separator != ' ';
    let fit = Fit::Partial(digits, uneven);
    Some(if is_perfect { Fit::Perfect } else { fit })
}

/// The rows that are no comments, unless a quote is broken.
fn split(lines: &[String], separator: char) -> Option<Vec<Row>> {
    let (mut splitter, mut rows) = (Splitter::new(separator), Vec::new());
    for line in lines {
        let row = splitter.feed(line).ok()?;
        rows.extend(row.filter(|row| !row.is_comment()).cloned());
    }
    // The lines may well end within a quoted cell, but not after a great many of them.
    (splitter.finish().is_ok() || rows.len() >= Quota::ROWS / 10).then_some(rows)
}

/// Under a lone name, `1,5` is one number and not two, unless a line above has commas too.
fn is_one_named_column(
    lines: &[String],
    decimal: Option<Decimal>,
    sought: &[Sought<'_>],
    notes: &mut Notes,
) -> bool {
    let (top, rest) = lines.split_at(lines.iter().take_while(|line| is_word(line)).count());
    let values = Vec::from_iter(rest.iter().filter(|line| !line.starts_with(['#', '%'])));
    let (Some(last), [others @ .., _]) = (top.last(), &values[..]) else {
        return false;
    };
    let name = last.trim_start_matches(['#', '%']);
    let is_value = |line: &&String| !line.contains(' ') && number::read(line).is_some();
    let is_parted = name.trim().contains(['\t', ';', '|']) || top.concat().contains(',');
    let is_axis = sought.iter().any(|axis| folded(axis.name) == folded(name));
    let is_alone = values.len() + 1 == lines.len() && last.starts_with(char::is_alphabetic);
    // Among other lines of text, a phrase is more likely a title.
    let is_title = !is_axis && !is_alone && name.trim().contains(' ');
    if is_parted || is_title || !values.iter().all(is_value) {
        return false;
    }
    // A comment may stand above anything. The last row proves nothing, as it may be cut.
    let has_commas = others.iter().chain(&values[..1]).all(|l| l.contains(','));
    let may_be_pairs = !is_axis && name.len() < last.len() && has_commas;
    if may_be_pairs && decimal.is_none() {
        notes.warn("commas are read as parting two columns; for one, give --decimal comma");
    }
    !may_be_pairs || decimal == Some(Decimal::Comma)
}
