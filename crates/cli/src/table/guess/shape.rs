//! Finds the header where no axis names it: the fullest row of words above the numbers.

use std::collections::HashSet;

use super::units;
use crate::table::first_rows::{number_columns, usual_length};
use crate::table::row::Row;

/// The position of the header, and of another row that may just as well be it.
type Header = (usize, Option<usize>);

/// Looks at the rows from `start` on. `spaced` says that spaces are the separator.
pub(super) fn find(rows: &[Row], start: usize, spaced: bool, needs_names: bool) -> Option<Header> {
    let table = &rows[start..];
    let numeric = number_columns(table);
    if numeric.is_empty() {
        return needs_names.then_some((start, None));
    }
    let length = usual_length(table);
    let is_data = |row: &&Row| numeric.iter().any(|&column| row.is_number(column));
    let data = || table.iter().filter(is_data);
    let columns = usual_length(data());
    let has_columns = data().any(|row| row.width() > 1);
    let has_index = data().take(2).map(|row| row.text(0)).eq(["0", "1"]);
    // The header so far, with its number of names.
    let (mut best, mut rival, mut last_words) = (None::<(usize, usize)>, None, start);
    for (position, row) in rows.iter().enumerate().skip(start) {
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
        let filled = row.filled().count() + usize::from(has_index && row.is_blank(0));
        let follows = (last_words + 1..position).all(|between| rows[between].is_comment());
        last_words = position;
        let Some((upper, most)) = best else {
            best = Some((position, filled));
            continue;
        };
        let (above, is_comment) = (&rows[upper], row.after_mark().is_some());
        let may_be_prose = columns == 1 || spaced && filled == columns;
        let is_title = most > columns && (may_be_prose || !could_name(above, &numeric));
        let is_weighed = follows || spaced && is_comment;
        if filled < most && !is_title
            || is_comment && rows[upper + 1..position].iter().any(is_units)
        {
            continue;
        } else if is_weighed && has_names(above, row, &rows[position + 1..], &numeric, spaced) {
            let is_plain_units = is_units(row) && !is_comment && row.number == above.number + 1;
            rival = rival.or((!is_plain_units && could_name(row, &numeric)).then_some(position));
        } else {
            best = Some((position, filled));
            rival = (is_weighed && most == filled && could_name(above, &numeric)).then_some(upper);
        }
    }
    let (position, _) = best?;
    match &rows[..=position] {
        [.., above, row] if are_numbered_channels(above, row) => Some((position - 1, None)),
        _ => Some((position, rival)),
    }
}

/// Whether a row is symbols of units and nothing else. A lone `%` is an empty comment.
fn is_units(row: &Row) -> bool {
    let has_symbols = |column| row.text(column).split_whitespace().all(units::is_symbol);
    let is_empty = row.is_comment() && row.text(0).trim() == "%";
    !is_empty && row.filled().all(has_symbols)
}

/// Whether `above` has the names, and not the `row` of words that follows it. The other is a title,
/// a setting, a remark or units.
fn has_names(above: &Row, row: &Row, below: &[Row], numeric: &[usize], spaced: bool) -> bool {
    let (upper, lower) = (texts(above, numeric), texts(row, numeric));
    if lower.iter().any(|text| units::is_sign(text)) || repeats(&lower) && !repeats(&upper) {
        return true;
    }
    let has = |name: &str| lower.iter().any(|text| text == name);
    if !fills(above, numeric) || has("x") && has("y") {
        return false;
    }
    let (is_marked, is_comment) = (above.after_mark().is_some(), row.after_mark().is_some());
    let most = above.filled().count();
    let next = below.iter().find(|row| !row.is_comment());
    let spacing = below.windows(2).map(|pair| pair[1].number - pair[0].number);
    let is_set_apart = row.number - above.number > spacing.min().unwrap_or(1);
    let is_small = |text: &String| text.starts_with(char::is_lowercase);
    let begins_small = upper.first().is_some_and(is_small);
    let is_sentence = spaced && !begins_small && upper.iter().any(is_small);
    let is_phrase = most == 1 && upper.iter().any(|text| text.contains([' ', ',', ';', '|']));

    // Names such as T and V are symbols too. Then their own units may follow.
    let has_units = next.is_some_and(|next| is_units(next) && !next.has_number());
    if lower.iter().all(|text| units::is_symbol(text)) && !has_units && !(is_comment && is_phrase) {
        return true;
    }
    // Between spaces, any comment of so many words has a cell for each column.
    let is_wide_title = most > row.width() && (is_sentence || !could_name(above, numeric));
    let is_title = is_wide_title || is_sentence && above.has_number();
    let is_remark = spaced && is_comment && !is_marked && !is_title;
    if is_remark && (begins_small || next.is_none_or(Row::has_number)) {
        return true;
    }
    let is_narrow = most < row.filled().count() && !above.is_blank(0);
    if !could_name(above, numeric) || is_set_apart || is_narrow || is_marked && is_comment {
        return false;
    }
    // A title begins with a whole word. It is a sentence, or a setting such as `Operator,Bob`.
    let mut parts = lower.iter().flat_map(|text| text.split('/'));
    let may_be_title = upper.first().is_some_and(|first| first.chars().count() > 1)
        && (most <= 2 || is_sentence)
        && !(begins_small && parts.any(units::is_symbol));
    !is_marked && !may_be_title
}

/// In how many of the `numeric` columns the row has text. `Na` beside `K` is a name too.
pub(super) fn words(row: &Row, numeric: &[usize]) -> usize {
    let is_text = |&&column: &&usize| !row.is_blank(column) && !row.is_number(column);
    let text = || numeric.iter().filter(is_text);
    match text().filter(|&&column| !row.is_missing(column)).count() {
        1.. if !row.has_number() => text().count(),
        words => words,
    }
}

/// Whether `row` repeats a word, and so holds the units of names like `t,1,2` above it.
fn are_numbered_channels(above: &Row, row: &Row) -> bool {
    let columns: Vec<_> = row.filled().collect();
    let is_numbered = above.is_word(0) && above.has_number() && above.filled().eq(row.filled());
    is_numbered && repeats(&texts(row, &columns)) && !repeats(&texts(above, &columns))
}

/// The text of a row in the columns of numbers, without the mark of a comment.
fn texts(row: &Row, numeric: &[usize]) -> Vec<String> {
    let text = |&column: &usize| match row.after_mark().map(str::trim) {
        Some(rest) if column == 0 && !rest.is_empty() => rest.to_owned(),
        _ => row.text(column).trim().to_owned(),
    };
    let filled = numeric.iter().filter(|&&column| !row.is_blank(column));
    filled.map(text).collect()
}

fn repeats(texts: &[String]) -> bool {
    HashSet::<&String>::from_iter(texts).len() < texts.len()
}

/// Whether a row has a cell for each column of numbers but an index, and is not plainly a setting:
/// `Site:,Lab` or `Date,2026-01-01`.
fn fills(row: &Row, numeric: &[usize]) -> bool {
    let value = row.text(1);
    let has_digits = value.contains(char::is_numeric) && !value.contains(char::is_alphabetic);
    let is_dated = row.width() == 2 && value.contains(['-', '/', ':']) && has_digits;
    let is_setting = is_dated || row.is_key(0) && !row.is_key(1);
    !is_setting && numeric.iter().all(|&c| c == 0 || !row.is_blank(c))
}

/// Whether a row is all words, with a different one for each column of numbers but an index.
pub(super) fn could_name(row: &Row, numeric: &[usize]) -> bool {
    let is_words = row.filled().all(|column| row.is_word(column));
    is_words && fills(row, numeric) && !repeats(&texts(row, numeric))
}
