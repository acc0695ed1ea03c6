//! What is wrong with a row, and which flag would help.

use anyhow::Result;

use super::{Aside, Pass, Reader};
use crate::failure::refuse;
use crate::output::{listed, quoted, shortened};
use crate::table::first_rows::Quota;
use crate::table::names::{find_label, folded};
use crate::table::{Notes, Row};

/// How many of the bad rows a message names.
const NAMED_ROWS: usize = 5;
/// How many of a column's labels a message shows.
const SHOWN_LABELS: usize = 12;
/// What a column of free text is called.
const FREE_TEXT: [&str; 3] = ["comment", "note", "remark"];
const SKIP: &str = "; --skip-bad-rows passes over such rows";
const FILL: &str = "; --fill-forward takes the value above; --skip-bad-rows passes over such rows";
const QUOTE: &str = "; quote a cell that holds the separator, or give --separator or --header";

#[derive(Clone, Copy)]
pub(super) enum Fault {
    OtherHeader,
    Long,
    /// With the reason why its numbers may be wrong.
    Short(&'static str),
    /// In this axis and column.
    Cell(usize, usize),
}

/// Some rows that have something wrong with them.
#[derive(Default)]
pub(super) struct BadRows {
    pub(super) count: usize,
    /// The numbers of the next few after the first.
    others: Vec<String>,
    /// The place and cause of the first, and what helps against such a row.
    first: (String, &'static str),
    /// The good rows above and below the first.
    before: Option<usize>,
    pub(super) after: Option<usize>,
    /// Whether the first begins with a word, and a row from there to `after` that has only words.
    is_worded: bool,
    names: Option<usize>,
}

impl BadRows {
    /// The first few places, and the cause of the first.
    fn places(&self) -> String {
        let (first, others) = (&self.first.0, self.others.join(", "));
        match self.count {
            1 => first.clone(),
            2 => format!("{first}; also row {others}"),
            ..=NAMED_ROWS => format!("{first}; also rows {others}"),
            _ => format!("{first}; also rows {others}, …"),
        }
    }

    /// The flag that takes the first rows for a header, if data follows them.
    fn header_flag(&self) -> String {
        let names = self
            .names
            .filter(|_| self.after.is_some() || self.count > 1);
        advice("the names are", "--header", names)
    }

    /// The flags that leave the first rows out, if they stand at an end of the table.
    fn row_flags(&self) -> String {
        let is_footer = self.after.is_none() && self.count <= Quota::ROWS;
        let last = self.before.filter(|_| is_footer || self.names.is_some());
        let is_top = self.before.or(self.names).is_none() && self.is_worded;
        let first = self.after.filter(|_| is_top);
        advice("the table ends", "--last-row", last)
            + &advice("the data begins", "--first-row", first)
    }
}

fn advice(what: &str, flag: &str, row: Option<usize>) -> String {
    let advice = row.map(|row| format!("; if {what} in row {row}, give {flag} {row}"));
    advice.unwrap_or_default()
}

impl Reader<'_> {
    /// Counts `row` among `rows`. The last good row was `before`.
    pub(super) fn add(&self, rows: &mut BadRows, row: &Row, fault: Fault, before: Option<usize>) {
        rows.count += 1;
        if rows.count == 1 {
            (rows.before, rows.is_worded) = (before, row.is_word(0));
            rows.first = self.explain(row, fault);
        } else if rows.count <= NAMED_ROWS {
            rows.others.push(row.number.to_string());
        }
        if rows.after.or(rows.names).is_none() && row.filled().all(|c| row.is_word(c)) {
            rows.names = row.filled().nth(1).map(|_| row.number);
        }
    }

    /// The place and cause of a fault, and what helps against it.
    fn explain(&self, row: &Row, fault: Fault) -> (String, &'static str) {
        let (n, cells, length) = (row.number, row.len(), self.layout.length());
        let (axis, column) = match fault {
            Fault::OtherHeader => {
                return (format!("row {n} is another header, with other columns"), "");
            }
            Fault::Long => {
                return (
                    format!("row {n} has {cells} cells, and not {length}"),
                    QUOTE,
                );
            }
            Fault::Short(why) => return (format!("row {n}: {why}"), SKIP),
            Fault::Cell(axis, column) => (axis, column),
        };
        let (text, place) = (quoted(&row.text(column)), self.place(n, column));
        let (why, remedy) = if let Some(formula) = row.formula(column) {
            let how = "open the workbook in a spreadsheet, recalculate all formulas, and save it";
            (
                format!("the formula in {formula} was never calculated; {how}"),
                "",
            )
        } else if row.is_blank(column) {
            ("the cell is empty".to_owned(), FILL)
        } else if let Some(labels) = self.sought(axis).labels {
            let why = find_label(&row.text(column), labels).err();
            (why.unwrap_or_default(), SKIP)
        } else if row.is_number(column) {
            (format!("{text} has no logarithm"), SKIP)
        } else if let Some(flag) = self.labels_flag(axis, column) {
            (
                format!("{text} is text; list labels as in --axis {flag}"),
                "",
            )
        } else {
            (format!("{text} is not a finite number"), SKIP)
        };
        (format!("{place}: {why}"), remedy)
    }

    /// `core=N87,N95` as a shell takes it, if the axis was sought in a column of text.
    fn labels_flag(&self, axis: usize, column: usize) -> Option<String> {
        let (name, mut labels, mut lead) = (self.options.sought.get(axis)?.name, Vec::new(), 0);
        for row in &self.layout.sample {
            if row.is_number(column) {
                lead -= 1;
            } else if !row.is_blank(column) && !row.is_missing(column) {
                let label = shortened(&row.text(column), 60);
                labels.extend((!labels.contains(&label)).then_some(label));
                lead += 1;
            }
        }
        if !(2..=SHOWN_LABELS).contains(&labels.len()) {
            labels.splice(labels.len().min(SHOWN_LABELS).., ["…".to_owned()]);
        }
        let mut flag = format!("{name}={}", labels.join(","));
        if flag.contains(|c: char| !c.is_alphanumeric() && !"=,._-…".contains(c)) {
            flag = format!("'{}'", flag.replace('\'', r"'\''"));
        }
        (lead > 0).then_some(flag)
    }

    /// Refuses a table with bad rows, or tells what was passed over and what may be wrong.
    pub(super) fn report(&self, pass: &Pass, notes: &mut Notes) -> Result<()> {
        let (bad, all) = (&pass.bad, pass.kept.len());
        let (places, header) = (bad.places(), bad.header_flag());
        if pass.is_refused {
            let ((cause, remedy), rows) = (&bad.first, bad.row_flags());
            let choose = (self.named.is_empty() && remedy.ends_with(SKIP))
                .then_some("; --axis chooses the columns");
            refuse!("{cause}{header}{rows}{remedy}{}", choose.unwrap_or(""));
        } else if bad.count > 0 && bad.count == all {
            let (cause, remedy) = &bad.first;
            let may_fill = *remedy == FILL && !self.options.fill_forward;
            let fill = FILL.strip_suffix(SKIP).filter(|_| may_fill);
            refuse!("every row is bad; {cause}{header}{}", fill.unwrap_or(""));
        }
        for (aside, (first, count)) in &pass.asides {
            notes.note(aside.note(first, *count));
        }
        if let Some(titles) = self.unreached_titles(pass).map(listed) {
            notes.warn(format!(
                "every row is shorter than the header, which leaves {titles} empty; \
                 check that no column has its neighbour's name"
            ));
        }
        if bad.count > 0 {
            let count = bad.count;
            notes.warn(format!("skipped {count} of {all} rows: {places}{header}"));
        }
        if pass.doubtful.count > 0 {
            notes.warn(pass.doubtful.places() + SKIP);
        }
        if self.named.is_empty() {
            self.warn_of_lost_columns(pass, notes);
        }
        Ok(())
    }

    /// The titles that no row of a text reaches, unless the last explains it. A column for comments
    /// may stay empty, as may one that has a single number in the row of units.
    fn unreached_titles(&self, pass: &Pass) -> Option<&[String]> {
        let (layout, titles) = (self.layout, &self.layout.titles);
        let is_text = layout.dialect.separator.is_some() && pass.longest > 0;
        let rest = titles.get(pass.longest..).filter(|_| is_text)?;
        let is_free = FREE_TEXT.contains(&folded(rest.last()?).trim_end_matches('s'));
        let (last, units) = (titles.len() - 1, pass.asides.get(&Aside::Units));
        let has_unit = units.is_some_and(|(row, _)| row.is_number(last));
        (!(has_unit || is_free && layout.numeric.contains(&(last - 1)))).then_some(rest)
    }

    /// Warns of each column that is no axis, but is numbers for the most part or has only gaps.
    fn warn_of_lost_columns(&self, pass: &Pass, notes: &mut Notes) {
        let (layout, rows) = (self.layout, pass.survey.rows);
        if pass.plan.is_empty() && layout.width == 1 && layout.dialect.separator.is_some() {
            notes.note("the text is read as one column; if it has more, give --separator");
        }
        for (index, column) in pass.survey.columns.iter().enumerate() {
            let (numbers, filled) = (column.numbers, column.filled);
            if (2 * numbers >= filled || numbers + column.missing == filled)
                && column.varies(layout.dialect.decimal)
                && !(layout.is_index(index) || pass.plan.iter().any(|&(c, _)| c == index))
            {
                let (name, others) = (quoted(&layout.column_name(index)), rows - numbers);
                let way = match &column.first_text {
                    Some((row, text)) => format!(", such as {text} in row {row}; to use it,"),
                    None => "; to use it, give --fill-forward, or".to_owned(),
                };
                notes.warn(format!(
                    "column {name} is no axis, as {others} of its {rows} cells are not numbers{way} \
                     give the axes with --axis, and --skip-bad-rows"
                ));
            }
        }
    }
}
