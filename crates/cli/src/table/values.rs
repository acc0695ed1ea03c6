//! One pass over a table, which keeps only the values of the axes.

use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;

use anyhow::Result;

use super::Wanted;
use super::format::Format;
use super::layout::{Aside, Layout};
use super::names::find_label;
use super::number::{Decimal, Reading};
use super::row::Row;
use super::survey::Survey;
use crate::failure::{bad_input, refuse};
use crate::output::{number, quoted};

/// The most values of axes in one table: 800 MB.
const MAX_VALUES: usize = 100_000_000;
/// How many of the bad rows a message names.
const NAMED_ROWS: usize = 5;
/// How many spellings of the labels of one axis are remembered.
const REMEMBERED_LABELS: usize = 10_000;

/// What to read, which is guessed from the first rows and known only after the last.
#[derive(Debug, PartialEq)]
pub(super) struct Plan {
    /// The column of each axis.
    pub(super) columns: Vec<usize>,
    /// The mark by which each axis reads a number like 1.234.
    marks: Vec<Decimal>,
}

/// Some rows that have something wrong with them.
#[derive(Default)]
pub(super) struct BadRows {
    pub(super) count: usize,
    numbers: Vec<usize>,
    /// The place and the cause of the first.
    pub(super) first: String,
}

impl BadRows {
    fn add(&mut self, row: &Row, why: impl FnOnce() -> String) {
        self.count += 1;
        if self.count == 1 {
            self.first = why();
        }
        if self.count <= NAMED_ROWS {
            self.numbers.push(row.number);
        }
    }

    /// The first few places, and the cause of the first.
    pub(super) fn places(&self) -> String {
        let others: Vec<_> = self.numbers[1..].iter().map(usize::to_string).collect();
        let more = if self.count > NAMED_ROWS { ", …" } else { "" };
        match others.len() {
            0 => self.first.clone(),
            1 => format!("{}; also row {}", self.first, others[0]),
            _ => format!("{}; also rows {}{more}", self.first, others.join(", ")),
        }
    }
}

/// What one pass found.
#[derive(Default)]
pub(super) struct Pass {
    /// Row after row.
    pub(super) values: Vec<f64>,
    /// For each row of data, whether it gave values.
    pub(super) kept: Vec<bool>,
    pub(super) survey: Survey,
    /// The rows that gave no values.
    pub(super) bad: BadRows,
    /// The rows that gave values, which may be wrong.
    pub(super) doubtful: BadRows,
    /// The first of each kind of row that is not data, and the number of them.
    pub(super) asides: BTreeMap<Aside, (Row, usize)>,
    /// The most cells in a row, blank ones included.
    pub(super) longest: usize,
    /// Whether the first bad row has a formula with no result, which skipping does not mend.
    has_formula: bool,
}

pub(super) struct Reader<'a> {
    pub(super) format: &'a Format,
    pub(super) layout: &'a Layout,
    pub(super) wanted: &'a [Wanted<'a>],
    /// The column of each of those, or `None` if every column of numbers that vary is an axis.
    pub(super) columns: Option<Vec<usize>>,
    pub(super) max_rows: usize,
    /// The mark, if the user gave one.
    pub(super) decimal: Option<Decimal>,
    pub(super) skip_bad_rows: bool,
}

impl Reader<'_> {
    /// Reads the table, and once more if its first rows misled.
    pub(super) fn read(&self) -> Result<(Plan, Pass)> {
        let mut plan = self.plan(&Survey::of(&self.layout.sample));
        let mut pass = self.pass(&plan)?;
        // Other columns make other rows bad, and the good rows tell the marks.
        for _ in 0..2 {
            let known = self.plan(&pass.survey);
            if known != plan {
                drop(pass);
                (pass, plan) = (self.pass(&known)?, known);
            }
        }
        if pass.bad.count > 0 && !self.skip_bad_rows {
            return Err(self.refusal(&pass));
        }
        if pass.bad.count > 0 && pass.values.is_empty() {
            refuse!("every row is bad; {}", pass.bad.first);
        }
        self.check_marks(&plan, &pass.survey)?;
        Ok((plan, pass))
    }

    fn plan(&self, survey: &Survey) -> Plan {
        let marks = survey.marks(self.layout.delimiter);
        let mark = |column: usize| self.decimal.or(*marks.get(column)?);
        let is_axis = |&index: &usize| {
            let column = &survey.columns[index];
            // A column that is mostly empty would cost most of the rows.
            let is_full = 2 * column.numbers >= survey.rows;
            let is_numeric = is_full && (self.skip_bad_rows || column.holds_numbers());
            is_numeric && column.varies(mark(index)) && !self.layout.is_index(index)
        };
        let columns = self.columns.clone();
        let columns = columns.unwrap_or_else(|| (0..marks.len()).filter(is_axis).collect());
        let marks = columns.iter().map(|&c| mark(c).unwrap_or(Decimal::Point));
        Plan {
            marks: marks.collect(),
            columns,
        }
    }

    fn pass(&self, plan: &Plan) -> Result<Pass> {
        let (mut pass, mut asides) = (Pass::default(), BTreeMap::new());
        let mut labels = vec![HashMap::new(); plan.columns.len()];
        let mut state = Vec::new();
        let mut set_aside = |aside, row: &Row| {
            asides.entry(aside).or_insert_with(|| (row.clone(), 0)).1 += 1;
        };
        self.layout.walk(self.format, &mut set_aside, &mut |row| {
            let readings = pass.survey.count(row);
            state.clear();
            let mut fault = None;
            for (axis, &column) in plan.columns.iter().enumerate() {
                let reading = readings.get(column).copied().flatten();
                let value = match self.wanted.get(axis).and_then(Wanted::labels) {
                    Some(known) => label(row, column, known, &mut labels[axis]),
                    None => self.number(row, column, reading, plan.marks[axis])?,
                };
                match value {
                    Some(value) => state.push(value),
                    None => fault = fault.or(Some((axis, column))),
                }
            }
            let doubt = self.layout.doubt(row, &plan.columns);
            let with_place = |why| format!("row {}: {why}", row.number);
            let is_bad = fault.is_some() || doubt.is_some() && self.skip_bad_rows;
            if let Some((axis, column)) = fault {
                pass.has_formula |= pass.bad.count == 0 && row.formula(column).is_some();
                pass.bad.add(row, || self.fault(row, axis, column));
            } else if let Some(why) = doubt {
                let rows = if is_bad {
                    &mut pass.bad
                } else {
                    &mut pass.doubtful
                };
                rows.add(row, || with_place(why));
            }
            if !is_bad {
                pass.survey.trust(row);
                pass.values.extend(&state);
            }
            pass.kept.push(!is_bad);
            pass.longest = pass.longest.max(row.len());
            self.check_size(&pass)?;
            // With no axes given, later rows may yet show that the column is none.
            if is_bad && !self.skip_bad_rows && self.columns.is_some() {
                return Err(self.refusal(&pass));
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(Pass { asides, ..pass })
    }

    fn number(
        &self,
        row: &Row,
        column: usize,
        reading: Option<Reading>,
        mark: Decimal,
    ) -> Result<Option<f64>> {
        if let Some(Reading::Only(shown, _)) = reading
            && self.decimal.is_some_and(|given| given != shown)
        {
            let (place, text) = (self.place(row.number, column), quoted(&row.text(column)));
            refuse!("{place}: {text} does not have the mark that --decimal gives");
        }
        Ok(reading.map(|reading| reading.under(mark)))
    }

    fn check_size(&self, pass: &Pass) -> Result<()> {
        if pass.kept.len() - pass.bad.count > self.max_rows {
            let hint = match self.max_rows < super::MAX_ROWS {
                true => "; `dessca thin` keeps a part that stands for all",
                false => "",
            };
            refuse!(
                "there are more rows than this command's limit of {}{hint}",
                self.max_rows
            );
        }
        if pass.values.len() > MAX_VALUES {
            refuse!("rows times axes is more than the limit of {MAX_VALUES}; give fewer axes");
        }
        Ok(())
    }

    fn check_marks(&self, plan: &Plan, survey: &Survey) -> Result<()> {
        let marks = survey.marks(self.layout.delimiter);
        for (axis, &column) in plan.columns.iter().enumerate() {
            if self.decimal.is_none()
                && self.wanted.get(axis).and_then(Wanted::labels).is_none()
                && let Some((cell, reading)) = survey
                    .columns
                    .get(column)
                    .and_then(|c| c.first_doubt.as_ref())
                && marks[column].is_none()
            {
                refuse!(
                    "{}: {} is {} with --decimal point and {} with --decimal comma; give one of them",
                    self.place(cell.row, column),
                    quoted(&cell.text),
                    number(reading.under(Decimal::Point)),
                    number(reading.under(Decimal::Comma))
                );
            }
        }
        Ok(())
    }

    /// Where and why a cell gives no value.
    fn fault(&self, row: &Row, axis: usize, column: usize) -> String {
        let labels = self.wanted.get(axis).and_then(Wanted::labels);
        let why = match (row.formula(column), labels) {
            (Some(formula), _) => format!(
                "the formula in {formula} was never calculated; open the workbook in a \
                 spreadsheet, recalculate all formulas, and save it"
            ),
            _ if row.is_blank(column) => "the cell is empty".to_owned(),
            (_, Some(labels)) => find_label(&row.text(column), labels)
                .err()
                .unwrap_or_default(),
            _ => format!("{} is not a finite number", quoted(&row.text(column))),
        };
        format!("{}: {why}", self.place(row.number, column))
    }

    fn refusal(&self, pass: &Pass) -> anyhow::Error {
        let skip = match pass.has_formula {
            true => "",
            false => "; --skip-bad-rows passes over such rows",
        };
        let choose = match self.columns {
            None => "; --axis chooses the columns",
            Some(_) => "",
        };
        bad_input!("{}{skip}{choose}", pass.bad.first)
    }

    fn place(&self, row: usize, column: usize) -> String {
        format!(
            "row {row}, column {}",
            quoted(&self.layout.column_name(column))
        )
    }
}

/// The position of the cell's label. `seen` saves comparing each row with every label.
fn label(
    row: &Row,
    column: usize,
    labels: &[String],
    seen: &mut HashMap<String, Option<f64>>,
) -> Option<f64> {
    let text = row.text(column);
    if let Some(&position) = seen.get(text.as_ref()) {
        return position;
    }
    let position = find_label(&text, labels).ok().map(|index| index as f64);
    if seen.len() < REMEMBERED_LABELS {
        seen.insert(text.into_owned(), position);
    }
    position
}
