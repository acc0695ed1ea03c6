//! Finds the header among the first rows of a file.
//!
//! Given the axes, it is the row that names the most of them. Otherwise it is the fullest row of
//! words above the numbers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use super::names::{folded, has_unit};
use super::row::Row;

/// Tells when enough rows were seen to decide the separator and the header.
#[derive(Default)]
pub(super) struct Quota {
    spent: usize,
    bytes: usize,
}

impl Quota {
    pub(super) const ROWS: usize = 500;
    /// A row that begins with a word may be one of a long list of settings, so it counts for less.
    const WORDS_PER_ROW: usize = 10;
    const BYTES: usize = 16 << 20;

    /// Counts a row, and says whether it is the last.
    pub(super) fn spend(&mut self, begins_with_word: bool, bytes: usize) -> bool {
        self.spent += if begins_with_word {
            1
        } else {
            Self::WORDS_PER_ROW
        };
        self.bytes += bytes;
        self.spent >= Self::ROWS * Self::WORDS_PER_ROW || self.bytes > Self::BYTES
    }
}

/// The most common number of cells in a row; of two, the larger.
pub(super) fn usual_length<'a>(rows: impl IntoIterator<Item = &'a Row>) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    counts
        .into_iter()
        .max_by_key(|&(_, count)| count)
        .map_or(0, |(length, _)| length)
}

/// The columns that hold a number in at least half of the rows that hold any.
pub(super) fn number_columns<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<usize> {
    let (mut numbers, mut all) = (BTreeMap::new(), 0);
    for row in rows.into_iter().filter(|row| row.has_number()) {
        all += 1;
        for column in (0..row.len()).filter(|&column| row.is_number(column)) {
            *numbers.entry(column).or_insert(0) += 1;
        }
    }
    numbers.retain(|_, count| 2 * *count >= all);
    numbers.into_keys().collect()
}

/// The rows from the words directly above the numbers to the first numbers, if all that comes
/// before is an instrument's settings: rows that begin with a word, where the data's do not, or
/// with a key such as `Rate:`.
pub(super) fn below_settings(rows: &[Row]) -> Option<std::ops::Range<usize>> {
    let is_key = |row: &&Row| row.text(0).trim_end().ends_with([':', '=']);
    let keys = rows.iter().take_while(is_key).count();
    if keys > 1
        && rows.get(keys).is_some_and(|row| !row.has_number())
        && rows[keys..].iter().all(|row| row.is_word(0))
    {
        return Some(keys..keys + 1);
    }
    let start = rows
        .iter()
        .position(|row| !row.is_word(0) && row.has_number())?;
    let top = rows[..start].iter().rposition(Row::has_number)? + 1;
    let numeric = number_columns(&rows[start..]);
    let heads = |row: &Row| 2 * words(row, &numeric) > numeric.len();
    // A few runs with names, of which one failed, look much the same.
    let is_table = top <= 3 && heads(&rows[0]);
    let numbered = rows[start..].iter().filter(|row| !row.is_word(0)).count();
    let worded = rows[start..].iter().filter(|row| row.is_word(0));
    let known = |row: &&Row| rows[..start].iter().any(|old| old.text(0) == row.text(0));
    let few_words = worded.filter(|row| !known(row)).nth(numbered).is_none();
    (rows[top..start].iter().any(heads) && !is_table && few_words).then_some(top..start)
}

/// The position of the header in `rows`, of which the first `settings` are not of the table.
pub(super) fn find(rows: &[Row], settings: usize, names: &[&str]) -> Option<usize> {
    by_names(rows, settings, names)
        .or_else(|| counts_columns(rows).then_some(0))
        .or_else(|| {
            let position = settings + by_shape(&rows[settings..], names.is_empty())?;
            Some(position - usize::from(has_numbered_channels(&rows[..=position])))
        })
}

/// Whether the last of `rows` repeats a word, and so holds the units of names like `t,1,2` above it.
fn has_numbered_channels(rows: &[Row]) -> bool {
    let [.., above, row] = rows else {
        return false;
    };
    let columns: Vec<_> = row.filled().collect();
    above.is_word(0)
        && above.has_number()
        && above.filled().eq(row.filled())
        && repeats(&texts(row, &columns))
        && !repeats(&texts(above, &columns))
}

/// The names in a header, without the mark of a comment: NumPy and MATLAB write theirs as one.
pub(super) fn titles(header: &Row, names: &[&str]) -> Vec<String> {
    let mut titles: Vec<_> = (0..header.width())
        .map(|column| header.text(column).into_owned())
        .collect();
    let is_wanted = |title: &str| names.iter().any(|name| folded(name) == folded(title));
    // The sign in %RH belongs to the name.
    if let Some(name) = header.after_mark()
        && !name.trim().is_empty()
        && !is_wanted(&titles[0])
        && (titles[0].starts_with('#') || name.starts_with(' ') || is_wanted(name))
    {
        titles[0] = name.trim_start().to_owned();
    }
    titles
}

/// Parts anew the rows above the numbers that, read otherwise, have a name for each column: a
/// comment, or names that have spaces in them where spaces are the separator.
pub(super) fn part_names(rows: &mut [Row], spaced: bool, names: &[&str]) {
    let length = usual_length(rows.iter().filter(|row| row.has_number()));
    let is_data = |row: &Row| row.len() == length && row.has_number();
    let start = rows.iter().position(is_data).unwrap_or(rows.len());
    let length = if length == 0 {
        rows.last()
            .map_or(0, |row| row.line().split_whitespace().count())
    } else {
        length
    };
    let last_comment = rows.iter().take_while(|row| row.is_comment()).count();
    let is_headed = rows[..start]
        .iter()
        .any(|row| !row.is_comment() && row.len() == length);
    for (position, row) in rows[..start].iter_mut().enumerate() {
        let (marked, whole) = (row.is_comment(), row.line().to_owned());
        let line = match row.after_mark() {
            Some(rest) if marked => rest.trim().to_owned(),
            _ if spaced && !marked && row.len() > length && !row.has_number() => whole.clone(),
            _ => continue,
        };
        let wide_gaps = line.split('\t').flat_map(|part| part.split("  "));
        let ways: [Vec<String>; 5] = [
            line.split_whitespace().map(str::to_owned).collect(),
            with_units(&line),
            wide_gaps.map(|name| name.trim().to_owned()).collect(),
            line.split('"').map(|name| name.trim().to_owned()).collect(),
            // The sign is the name of the first column.
            whole.split_whitespace().map(str::to_owned).collect(),
        ];
        for mut way in ways {
            way.retain(|name| !name.is_empty());
            let mut parted = Row::default();
            parted.start(row.number);
            for (column, name) in way.iter().enumerate() {
                let keeps_mark = marked && column == 0 && !whole.starts_with(name);
                let mark = if keeps_mark { "# " } else { "" };
                parted.push_text(&format!("{mark}{}", name.trim_matches('"')));
            }
            let is_last = (position + 1 == last_comment || position + 1 == start && !is_headed)
                && way.first().is_some_and(|name| name != "#");
            let fits = !marked || spaced && is_last || named(&parted, names).0 > 0;
            if way.len() == length && fits {
                *row = parted;
                break;
            }
        }
    }
}

/// The words of `line`, each together with the unit that follows it: `T (K)`, `t / s`.
fn with_units(line: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        let is_open = |name: &str| {
            name.ends_with('/')
                || name.matches(['[', '(']).count() > name.matches([']', ')']).count()
        };
        match names.last_mut() {
            Some(name) if word.starts_with(['[', '(', '/']) || is_open(name) => {
                *name += &format!(" {word}");
            }
            _ => names.push(word.to_owned()),
        }
    }
    names
}

/// How many of `names` the row has, and how many of those without a unit.
fn named(row: &Row, names: &[&str]) -> (usize, usize) {
    if names.is_empty() {
        return (0, 0);
    }
    let titles: Vec<_> = titles(row, names).iter().map(|t| folded(t)).collect();
    let (mut found, mut exact) = (0, 0);
    for name in names.iter().map(|name| folded(name)) {
        let is_exact = titles.contains(&name);
        exact += usize::from(is_exact);
        found += usize::from(is_exact || titles.iter().any(|title| has_unit(title, &name)));
    }
    (found, exact)
}

/// The row that names the most axes. One with numbers too is more likely a setting: `speed,3000`.
fn by_names(rows: &[Row], settings: usize, names: &[&str]) -> Option<usize> {
    let scores = rows.iter().enumerate().filter_map(|(position, row)| {
        let (found, exact) = named(row, names);
        let numbers = (0..row.len()).filter(|&column| row.is_number(column));
        let is_setting = position < settings;
        (found > 0).then(|| {
            let plain = (numbers.count(), is_setting, Reverse((row.width(), exact)));
            (Reverse(found), plain, position)
        })
    });
    scores.min().map(|(.., position)| position)
}

pub(super) fn is_column_numbers(row: &Row) -> bool {
    let first = usize::from(row.is_blank(0));
    row.width() > 1
        && (first..row.width()).all(|column| row.text(column) == (column - first).to_string())
}

/// Whether pandas wrote `0,1,2` for want of names. It writes its floats with a mark, even `1.0`.
fn counts_columns(rows: &[Row]) -> bool {
    let fractional =
        |row: &Row| (0..row.len()).all(|column| row.text(column).contains(['.', ',', 'e']));
    is_column_numbers(&rows[0])
        && rows.len() > 1
        && (rows[0].is_blank(0) || rows[1..].iter().all(fractional))
}

/// In how many of the `numeric` columns the row has text. `Na` beside `K` is a name too.
fn words(row: &Row, numeric: &[usize]) -> usize {
    let is_text = |&&column: &&usize| !row.is_blank(column) && !row.is_number(column);
    let text = || numeric.iter().filter(is_text);
    match text().filter(|&&column| !row.is_missing(column)).count() {
        1.. if !row.has_number() => text().count(),
        words => words,
    }
}

/// The fullest row of words above the first row of numbers. Of equals it is the lowest, unless
/// that gives the units of the one above.
fn by_shape(rows: &[Row], needs_names: bool) -> Option<usize> {
    let numeric = number_columns(rows);
    if numeric.is_empty() {
        return needs_names.then_some(0);
    }
    let length = usual_length(rows);
    let has_columns = rows.iter().any(|row| row.width() > 1);
    let mut best: Option<(usize, usize)> = None;
    let mut last_words = 0;
    for (position, row) in rows.iter().enumerate() {
        let numbers = numeric.iter().filter(|&&c| row.is_number(c)).count();
        // Below a full header, a row with any number is data, however broken.
        let headed = best.is_some_and(|(_, filled)| filled >= length);
        if numbers == numeric.len() || headed && numbers > 0 {
            break;
        }
        let is_phrase = row.text(0).split_whitespace().count() > 2;
        let is_named = best.is_some_and(|(above, _)| !rows[above].is_comment());
        let is_remark = row.is_comment() && (has_columns || is_named && is_phrase);
        // pandas leaves its index without a name.
        let nameable = numeric.len() - usize::from(numeric[0] == 0 && row.is_blank(0));
        if 2 * words(row, &numeric) <= nameable || is_remark {
            continue;
        }
        let filled = row.filled().count();
        let better = best.is_none_or(|(above, most)| {
            let (above, below) = (&rows[above], &rows[position + 1..]);
            let is_title = most > length && (length == 1 || !could_name(above, &numeric));
            let follows = last_words + 1 == position;
            (filled >= most || is_title) && !(follows && gives_units(above, row, below, &numeric))
        });
        last_words = position;
        if better {
            best = Some((position, filled));
        }
    }
    best.map(|(position, _)| position)
}

/// The text of a row in the columns of numbers.
fn texts(row: &Row, numeric: &[usize]) -> Vec<String> {
    let filled = numeric.iter().filter(|&&column| !row.is_blank(column));
    filled.map(|&c| row.text(c).trim().to_owned()).collect()
}

fn repeats(texts: &[String]) -> bool {
    HashSet::<&String>::from_iter(texts).len() < texts.len()
}

/// Whether a row is all words, with a different one for each column of numbers but an index.
fn could_name(row: &Row, numeric: &[usize]) -> bool {
    let is_name = |column| row.is_word(column) && !row.text(column).trim().ends_with([':', '=']);
    row.filled().all(is_name)
        && numeric
            .iter()
            .all(|&column| column == 0 || !row.is_blank(column))
        && !repeats(&texts(row, numeric))
}

/// Whether `row` gives the units of `above`. If not, `above` is a title or a setting over the names.
fn gives_units(above: &Row, row: &Row, below: &[Row], numeric: &[usize]) -> bool {
    let (upper, lower) = (texts(above, numeric), texts(row, numeric));
    let is_sign = |text: &String| text.starts_with(['[', '(', '°']) || text == "%" || text == "-";
    if lower.iter().any(is_sign) || repeats(&lower) && !repeats(&upper) {
        return true;
    }
    let spacing = below.windows(2).map(|pair| pair[1].number - pair[0].number);
    let is_set_apart = row.number - above.number > spacing.min().unwrap_or(1);
    let (most, filled) = (above.filled().count(), row.filled().count());
    let is_title = above.after_mark().is_some()
        || most < filled && !above.is_blank(0)
        || most == 1
            && above.text(0).trim().contains([' ', ',', ';'])
            && !above.text(0).contains(['[', '(']);
    // A setting has two cells, as in `Operator,Bob`. Units are short, and none is x or y.
    let is_long = |text: &String| text.chars().count() > 3 && !text.contains('/');
    let is_last = below
        .iter()
        .find(|row| !row.is_comment())
        .is_none_or(Row::has_number);
    let is_setting = most <= 2
        && upper.first().is_some_and(is_long)
        && (!is_last
            || lower.iter().all(is_long)
            || lower.iter().any(|text| text == "x" || text == "y"));
    could_name(above, numeric) && !(is_set_apart || is_title || is_setting)
}
