//! Finds the header where no axis names it: the fullest row of words above the numbers.

use std::collections::HashSet;

use super::units;
use crate::table::first_rows::{number_columns, usual_length};
use crate::table::row::Row;

/// Which of two rows of words has the names. The other is a title, a setting, a remark or units.
#[derive(Clone, Copy, PartialEq)]
enum Names {
    Upper,
    LikelyUpper,
    LikelyLower,
    Lower,
}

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
    let mut best: Option<(Header, usize)> = None;
    let mut last_words = start;
    for (position, row) in rows.iter().enumerate().skip(start) {
        let numbers = numeric.iter().filter(|&&c| row.is_number(c)).count();
        // Below a full header, a row with any number is data, however broken.
        let headed = best.is_some_and(|(_, filled)| filled >= length);
        if numbers == numeric.len() || headed && numbers > 0 {
            break;
        }
        let is_phrase = row.text(0).split_whitespace().count() > 2;
        let is_named = best.is_some_and(|((above, _), _)| !rows[above].is_comment());
        let is_remark = row.is_comment() && (has_columns || is_named && is_phrase);
        // pandas leaves its index without a name.
        let nameable = numeric.len() - usize::from(numeric[0] == 0 && row.is_blank(0));
        if 2 * words(row, &numeric) <= nameable || is_remark {
            continue;
        }
        let filled = row.filled().count() + usize::from(has_index && row.is_blank(0));
        let names = best.map_or(Names::Lower, |((above, _), most)| {
            let (above, between) = (&rows[above], &rows[above + 1..position]);
            let is_comment = row.after_mark().is_some();
            let may_be_prose = columns == 1 || spaced && filled == columns;
            let is_title = most > columns && (may_be_prose || !could_name(above, &numeric));
            let follows = rows[last_words + 1..position].iter().all(Row::is_comment);
            if filled < most && !is_title || is_comment && between.iter().any(is_units) {
                Names::Upper
            } else if follows || spaced && is_comment {
                weigh(above, row, &rows[position + 1..], &numeric, spaced)
            } else {
                Names::Lower
            }
        });
        last_words = position;
        match (names, &mut best) {
            (Names::Upper, _) => {}
            (Names::LikelyUpper, Some(((_, rival), _))) => *rival = rival.or(Some(position)),
            _ => {
                let rival = best.map(|((above, _), _)| above);
                let rival = rival.filter(|_| names == Names::LikelyLower);
                best = Some(((position, rival), filled));
            }
        }
    }
    let ((position, rival), _) = best?;
    let is_units = has_numbered_channels(&rows[..=position]);
    Some(if is_units {
        (position - 1, None)
    } else {
        (position, rival)
    })
}

/// Whether a row is symbols of units and nothing else. A lone `%` is an empty comment.
fn is_units(row: &Row) -> bool {
    let has_symbols = |column| row.text(column).split_whitespace().all(units::is_symbol);
    let is_empty = row.is_comment() && row.text(0).trim() == "%";
    !is_empty && row.filled().all(has_symbols)
}

/// Weighs two rows of words, of which `row` follows `above`.
fn weigh(above: &Row, row: &Row, below: &[Row], numeric: &[usize], spaced: bool) -> Names {
    let (upper, lower) = (texts(above, numeric), texts(row, numeric));
    if lower.iter().any(|text| units::is_sign(text)) || repeats(&lower) && !repeats(&upper) {
        return Names::Upper;
    }
    let has = |name: &str| lower.iter().any(|text| text == name);
    if !fills(above, numeric) || has("x") && has("y") {
        return Names::Lower;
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
        return match is_set_apart || is_comment {
            true => Names::LikelyUpper,
            false => Names::Upper,
        };
    }
    // Between spaces, any comment of so many words has a cell for each column.
    let is_wide_title = most > row.width() && (is_sentence || !could_name(above, numeric));
    let is_title = is_wide_title || is_sentence && above.has_number();
    let is_remark = spaced && is_comment && !is_marked && !is_title;
    if is_remark && (begins_small || next.is_none_or(Row::has_number)) {
        return Names::LikelyUpper;
    }
    let is_narrow = most < row.filled().count() && !above.is_blank(0);
    if !could_name(above, numeric) || is_set_apart || is_narrow || is_marked && is_comment {
        return Names::Lower;
    }
    // A title begins with a whole word. It is a sentence, or a setting such as `Operator,Bob`.
    let mut parts = lower.iter().flat_map(|text| text.split('/'));
    let may_be_title = upper.first().is_some_and(|first| first.chars().count() > 1)
        && (most <= 2 || is_sentence)
        && !(begins_small && parts.any(units::is_symbol));
    match is_marked || may_be_title {
        true => Names::LikelyLower,
        false => Names::LikelyUpper,
    }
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
    let is_dated = row.width() == 2
        && value.contains(['-', '/', ':'])
        && value.contains(char::is_numeric)
        && !value.contains(char::is_alphabetic);
    !(is_dated || row.is_key(0) && !row.is_key(1))
        && numeric
            .iter()
            .all(|&column| column == 0 || !row.is_blank(column))
}

/// Whether a row is all words, with a different one for each column of numbers but an index.
pub(super) fn could_name(row: &Row, numeric: &[usize]) -> bool {
    fills(row, numeric)
        && row.filled().all(|column| row.is_word(column))
        && !repeats(&texts(row, numeric))
}
