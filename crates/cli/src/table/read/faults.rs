//! What is wrong with a row, and which flag would help.

use anyhow::Result;

use super::{Aside, Pass, Reader};
use crate::failure::refuse;
use crate::output::{listed, quoted, shortened};
use crate::table::first_rows::Quota;
use crate::table::names::{find_label, folded};
use crate::table::{Notes, Row, Table};

/// How many of the bad rows a message names.
const NAMED_ROWS: usize = 5;
/// How many of a column's labels a message shows, and how much of each.
const SHOWN_LABELS: (usize, usize) = (12, 60);
/// What a column of free text is called.
const FREE_TEXT: [&str; 3] = ["comment", "note", "remark"];

#[derive(Clone, Copy)]
pub(super) enum Fault {
    OtherHeader,
    Long,
    /// With the reason why its numbers may be wrong.
    Short(&'static str),
    /// In this column.
    Empty(usize),
    Cell {
        axis: usize,
        column: usize,
    },
}

/// Some rows that have something wrong with them.
#[derive(Default)]
pub(super) struct BadRows {
    pub(super) count: usize,
    first: Option<(Row, Fault)>,
    /// The numbers of the next few.
    others: Vec<String>,
    /// The good rows above and below the first.
    before: Option<usize>,
    pub(super) after: Option<usize>,
    /// The first row between those two that has only words.
    names: Option<usize>,
}

impl BadRows {
    pub(super) fn add(&mut self, row: &Row, fault: Fault, before: Option<usize>) {
        self.count += 1;
        if self.count == 1 {
            (self.first, self.before) = (Some((row.clone(), fault)), before);
        } else if self.count <= NAMED_ROWS {
            self.others.push(row.number.to_string());
        }
        let is_names = || row.filled().count() > 1 && row.filled().all(|c| row.is_word(c));
        if self.after.or(self.names).is_none() && is_names() {
            self.names = Some(row.number);
        }
    }

    /// Takes note of a good row.
    pub(super) fn close(&mut self, row: &Row) {
        self.after = self.after.or((self.count > 0).then_some(row.number));
    }
}

impl Reader<'_> {
    /// Refuses a table with bad rows, or tells what was passed over and what may be wrong.
    pub(super) fn report(&self, pass: &Pass, notes: &mut Notes) -> Result<()> {
        if let Some((row, fault)) = &pass.refused.first {
            let advice = self.advice(&pass.refused, true);
            refuse!("{}{advice}", self.cause(row, *fault));
        }
        for (aside, (first, count)) in &pass.asides {
            notes.note(aside.note(first, *count));
        }
        if let Some(titles) = self.empty_titles(pass) {
            notes.warn(format!(
                "every row is shorter than the header, which leaves {} empty; \
                 check that no column has its neighbour's name",
                listed(titles)
            ));
        }
        if let Some(places) = self.places(&pass.skipped) {
            let (count, all) = (pass.skipped.count, pass.kept.len());
            let advice = self.advice(&pass.skipped, false);
            if count == all {
                refuse!("every row is bad; {places}{advice}");
            }
            notes.warn(format!("skipped {count} of {all} rows: {places}{advice}"));
        }
        if let Some(places) = self.places(&pass.doubtful) {
            notes.warn(format!("{places}; --skip-bad-rows passes over such rows"));
        }
        Ok(())
    }

    /// The first few places, and the cause of the first.
    fn places(&self, rows: &BadRows) -> Option<String> {
        let (row, fault) = rows.first.as_ref()?;
        let (first, others) = (self.cause(row, *fault), rows.others.join(", "));
        Some(match rows.count {
            1 => first,
            2 => format!("{first}; also row {others}"),
            ..=NAMED_ROWS => format!("{first}; also rows {others}"),
            _ => format!("{first}; also rows {others}, …"),
        })
    }

    fn cause(&self, row: &Row, fault: Fault) -> String {
        let (number, cells, columns) = (row.number, row.len(), self.layout.length());
        let (axis, column) = match fault {
            Fault::OtherHeader => {
                return format!("row {number} is another header, with other columns");
            }
            Fault::Long => {
                return format!(
                    "row {number} has {cells} cells, but the table has {columns} columns"
                );
            }
            Fault::Short(why) => return format!("row {number}: {why}"),
            Fault::Empty(column) => return self.place(number, column) + ": the cell is empty",
            Fault::Cell { axis, column } => (axis, column),
        };
        let text = row.text(column);
        let why = match (row.formula(column), self.sought(axis).labels) {
            (Some(formula), _) => format!(
                "the formula in {formula} was never calculated; open the workbook in a \
                 spreadsheet, recalculate all formulas, and save it"
            ),
            (_, Some(labels)) => find_label(&text, labels).err().unwrap_or_default(),
            _ if row.is_number(column) => format!("{} has no logarithm", quoted(&text)),
            _ => format!("{} is not a finite number", quoted(&text)),
        };
        format!("{}: {why}", self.place(number, column))
    }

    /// The flags that would get past the first of `rows`, judged by the rows around it. If they are
    /// skipped and not `refused`, only those flags which would make another table of the file.
    fn advice(&self, rows: &BadRows, refused: bool) -> String {
        let Some((row, fault)) = &rows.first else {
            return String::new();
        };
        let mut advice = String::new();
        let is_alone = rows.before.or(rows.after).is_none();
        if let Fault::Cell { axis, column } = *fault {
            if row.formula(column).is_some() {
                return advice;
            } else if let Some(flag) = self.labels_flag(axis, column) {
                advice += &format!("; for an axis of labels, list them: --axis {flag}");
                if is_alone {
                    return advice;
                }
            }
        }
        let is_footer = rows.after.is_none() && rows.count <= Quota::ROWS;
        if let Some(names) = rows
            .names
            .filter(|_| rows.after.is_some() || rows.count > 1)
        {
            advice += &format!("; if the names are in row {names}, give --header {names}");
        }
        if !refused {
            return advice;
        }
        match (rows.before, rows.after) {
            (Some(last), _) if is_footer || rows.names.is_some() => {
                advice += &format!("; if the table ends in row {last}, give --last-row {last}");
            }
            (None, Some(first)) if rows.names.is_none() && row.is_word(0) => {
                advice += &format!("; if the data begins in row {first}, give --first-row {first}");
            }
            _ => {}
        }
        advice += match fault {
            Fault::OtherHeader => return advice,
            Fault::Long => {
                return advice
                    + "; put quotes around a cell that holds the separator, \
                                 or give --separator or --header";
            }
            Fault::Empty(_) => "; --fill-forward takes the value above, and ",
            _ if advice.is_empty() => "; ",
            _ => "; otherwise ",
        };
        advice += "--skip-bad-rows passes over such rows";
        if self.named.is_empty() {
            advice += "; --axis chooses the columns";
        }
        advice
    }

    /// `core=N87,N95` as a shell takes it, if numbers were sought in a column of text.
    fn labels_flag(&self, axis: usize, column: usize) -> Option<String> {
        let sought = self
            .options
            .sought
            .get(axis)
            .filter(|s| s.labels.is_none())?;
        let sample = self.layout.sample.iter();
        let filled = sample.filter(|row| !row.is_blank(column) && !row.is_missing(column));
        let numbers = filled.clone().filter(|row| row.is_number(column)).count();
        let mut labels = Vec::new();
        for label in filled
            .clone()
            .map(|row| shortened(&row.text(column), SHOWN_LABELS.1))
        {
            labels.extend((!labels.contains(&label)).then_some(label));
        }
        if !(2..=SHOWN_LABELS.0).contains(&labels.len()) {
            labels.truncate(SHOWN_LABELS.0);
            labels.push("…".to_owned());
        }
        let flag = format!("{}={}", sought.name, labels.join(","));
        let is_plain = flag
            .chars()
            .all(|c| c.is_alphanumeric() || "=,._-…".contains(c));
        let in_quotes = format!("'{}'", flag.replace('\'', r"'\''"));
        (2 * numbers < filled.count()).then_some(if is_plain { flag } else { in_quotes })
    }

    /// The titles that no row reaches, unless the last explains it. A column for comments may stay
    /// empty, as may one that has a single number in the row of units.
    fn empty_titles(&self, pass: &Pass) -> Option<&[String]> {
        let (titles, _) = self
            .layout
            .titles
            .as_ref()
            .zip(self.layout.dialect.separator)?;
        let empty = titles.get(pass.longest..).filter(|_| pass.longest > 0)?;
        let is_for_text = FREE_TEXT.contains(&folded(empty.last()?).trim_end_matches('s'));
        let (last, units) = (titles.len() - 1, pass.asides.get(&Aside::Units));
        let is_explained = is_for_text && self.layout.numeric.contains(&(last - 1))
            || units.is_some_and(|(row, _)| row.is_number(last));
        (!is_explained).then_some(empty)
    }
}

/// Warns of each column that is no axis, but is numbers for the most part or has only gaps.
pub(super) fn warn_of_lost_columns(table: &Table, notes: &mut Notes) {
    let (rows, dialect) = (table.survey.rows, &table.layout.dialect);
    if table.columns.is_empty() && table.layout.width == 1 && dialect.separator.is_some() {
        notes.note("the text is read as one column; if it has more, give --separator");
    }
    for (index, column) in table.survey.columns.iter().enumerate() {
        let is_numeric =
            2 * column.numbers >= column.filled || column.numbers + column.missing == column.filled;
        if is_numeric && column.varies(dialect.decimal) && table.is_other(index) {
            let way = match &column.first_text {
                Some(cell) => format!(
                    ", such as {} in row {}; to use it,",
                    quoted(&cell.text),
                    cell.row
                ),
                None => "; to use it, give --fill-forward, or".to_owned(),
            };
            notes.warn(format!(
                "column {} is no axis, as {} of its {rows} cells are not numbers{way} \
                 give the axes with --axis, and --skip-bad-rows",
                quoted(&table.column_name(index)),
                rows - column.numbers,
            ));
        }
    }
}
