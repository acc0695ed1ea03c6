//! Finds the names in a line that the separator does not part: a comment, or `T (K)  p (bar)`.

use super::header::named;
use super::units;
use crate::table::first_rows::{number_columns, usual_length};
use crate::table::{Row, Sought};

/// Parts anew the rows above the numbers that, read otherwise, have a name for each column: a
/// comment, or names that have spaces in them where spaces are the separator. Of several comments
/// only the last counts, with the one before if the last gives units, or one that names an axis.
/// `given` says that the first row is the header.
pub(super) fn part_names(rows: &mut [Row], spaced: bool, given: bool, sought: &[Sought<'_>]) {
    let length = usual_length(rows.iter().filter(|row| row.has_number()));
    let is_data = |row: &Row| row.len() == length && row.has_number() && !row.is_key(0);
    // A title may have a number too, as in `Test bench 4`.
    let numeric = number_columns(&*rows);
    let is_title = |row: &Row| row.is_word(0) && !numeric.iter().all(|&c| row.is_number(c));
    let first = usize::from(rows.first().is_some_and(is_title));
    let start = (first..rows.len()).find(|&position| is_data(&rows[position]));
    let length = match (length, rows.last()) {
        (0, Some(last)) => last.line().split_whitespace().count(),
        _ => length,
    };
    for position in 0..start.unwrap_or(rows.len()) {
        let is_last = rows.get(position + 1).is_none_or(|next| {
            let words = next.after_mark().unwrap_or_default().split_whitespace();
            !next.is_comment() || words.clone().count() > 0 && words.clone().all(units::is_symbol)
        });
        let row = &mut rows[position];
        let (marked, whole) = (row.is_comment(), row.line().to_owned());
        let line = match row.after_mark() {
            Some(rest) if marked => rest.trim().to_owned(),
            _ if spaced && !marked && row.len() > length && !row.has_number() => whole.clone(),
            _ => continue,
        };
        let wide_gaps = line.split('\t').flat_map(|part| part.split("  "));
        let with_units = with_units(&line);
        let ways: [Vec<&str>; 5] = [
            line.split_whitespace().collect(),
            with_units.iter().map(String::as_str).collect(),
            wide_gaps.map(str::trim).collect(),
            line.split('"').map(str::trim).collect(),
            // The sign is the name of the first column.
            whole.split_whitespace().collect(),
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
            let has_sign = way.first().is_some_and(|&name| name == "#" || name == "%");
            let may_name = spaced && is_last && way.first().is_some_and(|&name| name != "#");
            let names_axis = named(&parted, sought).0 > 0 && (spaced || !has_sign);
            let must_name = given && position == 0 && start.is_some() && length > 1;
            let fits = !marked || may_name || names_axis || must_name;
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
    let is_open = |name: &str| name.matches(['[', '(']).count() > name.matches([']', ')']).count();
    for word in line.split_whitespace() {
        match names.last_mut() {
            Some(name)
                if word.starts_with(['[', '(', '/']) || name.ends_with('/') || is_open(name) =>
            {
                *name += &format!(" {word}");
            }
            _ => names.push(word.to_owned()),
        }
    }
    names
}
