//! The second step: one pass over a table, which keeps only the values of the axes.

mod faults;
mod walk;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use anyhow::Result;

use super::first_rows::Quota;
use super::layout::Layout;
use super::names::{find_label, folded, has_unit, tidy};
use super::number::{Decimal, Reading};
use super::survey::Survey;
use super::{MAX_ROWS, Notes, Options, Row, Sought, Table};
use crate::failure::{bad_input, refuse};
use crate::output::{listed, number, quoted};
use crate::source::Source;
use faults::{BadRows, Fault};
use walk::Aside;

/// The most values of axes in one table: 800 MB.
const MAX_VALUES: usize = 100_000_000;
/// How many spellings of the labels of one axis are remembered.
const REMEMBERED_LABELS: usize = 10_000;

/// Gives the table, and the values of its axes row after row.
pub(super) fn table(
    source: &Rc<Source>,
    mut layout: Layout,
    options: &Options<'_>,
    notes: &mut Notes,
) -> Result<(Table, Vec<f64>)> {
    let named = layout.columns_of(options.sought).map_err(|why| {
        bad_input!("{why}; if the layout is misread, give --header, --first-row or --separator")
    })?;
    layout.carried = options.fill_forward.then(|| named.clone());
    let reader = Reader {
        layout: &layout,
        options,
        named,
    };
    let mut pass = reader.pass(reader.plan(&Survey::of(&layout.sample)))?;
    // The first rows may have misled. Other columns make other rows bad, and the good tell the marks.
    for _ in 0..2 {
        let known = reader.plan(&pass.survey);
        if known != pass.plan {
            drop(pass);
            pass = reader.pass(known)?;
        }
    }
    reader.note_names(&pass.plan, notes);
    reader.report(&pass, notes)?;
    reader.check_marks(&pass)?;
    layout.sample = Vec::new();
    layout.width = layout.width.max(pass.survey.columns.len());
    let columns = Vec::from_iter(pass.plan.iter().map(|&(column, _)| column));
    // A column that proved to be no axis keeps its gaps.
    layout.carried = options.fill_forward.then(|| columns.clone());
    let table = Table {
        source: Rc::clone(source),
        layout,
        columns,
        len: pass.kept.len() - pass.bad.count,
        kept: pass.kept,
        survey: pass.survey,
    };
    Ok((table, pass.values))
}

/// The column of each axis, and the mark by which it reads a number like 1.234. It is guessed from
/// the first rows, and known only after the last.
type Plan = Vec<(usize, Decimal)>;

/// What one pass found.
#[derive(Default)]
struct Pass {
    plan: Plan,
    /// Row after row.
    values: Vec<f64>,
    /// For each row of data, whether it gave values.
    kept: Vec<bool>,
    survey: Survey,
    /// The rows that gave no values. If any of them may not be skipped, these begin with that one.
    bad: BadRows,
    is_refused: bool,
    /// The rows that gave values, which may be wrong.
    doubtful: BadRows,
    /// The first of each kind of row that is not data, and the number of them.
    asides: BTreeMap<Aside, (Row, usize)>,
    /// The most cells in a row, blank ones included.
    longest: usize,
    /// For each axis, the position of the label that a text names. This saves searching them all.
    labels: Vec<HashMap<String, Option<f64>>>,
}

struct Reader<'a> {
    layout: &'a Layout,
    options: &'a Options<'a>,
    /// The column of each axis that is sought.
    named: Vec<usize>,
}

impl Reader<'_> {
    fn sought(&self, axis: usize) -> Sought<'_> {
        self.options.sought.get(axis).copied().unwrap_or_default()
    }

    /// With no axes named, a column is one if at least half of its cells hold a number, and also half
    /// of its first filled cells.
    fn plan(&self, survey: &Survey) -> Plan {
        let marks = survey.marks(&self.layout.dialect);
        let mark = |column: usize| *marks.get(column)?;
        let is_axis = |&index: &usize| {
            let column = &survey.columns[index];
            // A column that is mostly empty would cost most of the rows.
            let is_full = 2 * column.numbers >= survey.rows;
            let is_numeric = is_full && (self.options.skip_bad_rows || column.holds_numbers());
            is_numeric && column.varies(mark(index)) && !self.layout.is_index(index)
        };
        let with_mark = |column| (column, mark(column).unwrap_or(Decimal::Point));
        match self.named[..] {
            [] => (0..marks.len()).filter(is_axis).map(with_mark).collect(),
            _ => self.named.iter().copied().map(with_mark).collect(),
        }
    }

    fn pass(&self, plan: Plan) -> Result<Pass> {
        let mut pass = Pass {
            labels: vec![HashMap::new(); plan.len()],
            plan,
            ..Pass::default()
        };
        // With no axes given, later rows may yet show that a bad cell's column is none.
        let mut is_final = !self.named.is_empty();
        let (mut good, mut len, skip) = (None, 0, self.options.skip_bad_rows);
        self.layout.walk(|row, aside| {
            let fault = match aside {
                Some(Aside::OtherHeader) => Some(Fault::OtherHeader),
                Some(aside) => {
                    let entry = pass.asides.entry(aside);
                    entry.or_insert_with(|| (row.clone(), 0)).1 += 1;
                    return Ok(true);
                }
                None if self.layout.is_too_long(row) => Some(Fault::Long),
                None => self.push_values(row, &mut pass)?,
            };
            let is_kept = fault.is_none_or(|fault| matches!(fault, Fault::Short(_)) && !skip);
            if is_kept {
                fault.inspect(|&fault| self.add(&mut pass.doubtful, row, fault, None));
                pass.survey.trust(row);
                pass.bad.after = pass
                    .bad
                    .after
                    .or((pass.bad.count > 0).then_some(row.number));
                good = row.total_cell().map_or(Some(row.number), |_| good);
                len += 1;
            } else if let Some(fault) = fault {
                let may_skip = match fault {
                    // Above the first value of a signal, there is nothing to carry.
                    Fault::Cell(_, c) => skip || self.options.fill_forward && row.is_blank(c),
                    fault => matches!(fault, Fault::Short(_)),
                };
                if !may_skip && !pass.is_refused {
                    (pass.bad, pass.is_refused) = (BadRows::default(), true);
                }
                is_final |= matches!(fault, Fault::OtherHeader | Fault::Long);
                self.add(&mut pass.bad, row, fault, good);
                pass.values.truncate(len * pass.plan.len());
            }
            pass.kept.push(is_kept);
            pass.longest = pass.longest.max(row.len());
            self.check_size(len, pass.values.len())?;
            // What follows a bad row tells which flag would help.
            let has_seen_enough = pass.bad.after.is_some() || pass.bad.count > Quota::ROWS;
            Ok(!(pass.is_refused && is_final && has_seen_enough))
        })?;
        Ok(pass)
    }

    /// Adds the row's values as far as it has them, and tells what is wrong with it.
    fn push_values(&self, row: &Row, pass: &mut Pass) -> Result<Option<Fault>> {
        let readings = pass.survey.count(row);
        for (axis, &(column, mark)) in pass.plan.iter().enumerate() {
            let Sought { labels, log, .. } = self.sought(axis);
            let value = match (labels, readings.get(column).copied().flatten()) {
                (Some(labels), _) => label(&row.text(column), labels, &mut pass.labels[axis]),
                (_, Some(Reading::Only(shown, _)))
                    if self.layout.dialect.decimal.is_some_and(|d| d != shown) =>
                {
                    let (place, text) = (self.place(row.number, column), quoted(&row.text(column)));
                    refuse!("{place}: {text} does not have the mark that --decimal gives");
                }
                (_, reading) => reading.map(|reading| reading.under(mark)),
            };
            match value {
                Some(value) if !log || value > 0.0 => pass.values.push(value),
                _ => return Ok(Some(Fault::Cell(axis, column))),
            }
        }
        let ends_in_axis = || pass.plan.iter().any(|&(c, _)| c + 1 == row.len());
        let is_cut = row.unfinished && ends_in_axis();
        Ok(self.layout.doubt(row, is_cut).map(Fault::Short))
    }

    fn check_size(&self, rows: usize, values: usize) -> Result<()> {
        let most = self.options.max_rows;
        if rows > MAX_ROWS {
            refuse!("there are more rows than the limit of {MAX_ROWS}");
        } else if rows > most {
            refuse!("there are more rows than this command's limit of {most}; try `dessca thin`");
        } else if values > MAX_VALUES {
            refuse!("rows times axes is more than the limit of {MAX_VALUES}; give fewer axes");
        }
        Ok(())
    }

    /// Refuses a number whose decimal mark nothing shows.
    fn check_marks(&self, pass: &Pass) -> Result<()> {
        let marks = pass.survey.marks(&self.layout.dialect);
        for (axis, &(column, _)) in pass.plan.iter().enumerate() {
            if self.sought(axis).labels.is_none()
                && marks.get(column) == Some(&None)
                && let Some(((row, text), reading)) = &pass.survey.columns[column].first_doubt
            {
                let [point, comma] = reading.values().map(number);
                refuse!(
                    "{}: {text} is {point} with --decimal point and {comma} with --decimal comma; \
                     give one of them",
                    self.place(*row, column)
                );
            }
        }
        Ok(())
    }

    /// Tells of each axis whose name is not simply the title of one column.
    fn note_names(&self, plan: &Plan, notes: &mut Notes) {
        let (layout, titles) = (self.layout, &self.layout.titles);
        let used: HashSet<_> = plan
            .iter()
            .filter_map(|&(c, _)| titles.get(c))
            .map(|t| tidy(t))
            .collect();
        let is_used = |(column, _): &(&usize, _)| used.contains(&tidy(&titles[**column]));
        let twins = listed(layout.renamed.iter().filter(is_used).map(|(_, name)| name));
        if !twins.is_empty() {
            notes.warn(format!("columns share a name; the later ones are {twins}"));
        }
        let with_unit = |(axis, &column): (&Sought<'_>, &usize)| {
            let title = layout.column_name(column);
            let note = format!("{} is {}", quoted(axis.name), quoted(&title));
            has_unit(&folded(&title), &folded(axis.name)).then_some(note)
        };
        let pairs = self.options.sought.iter().zip(&self.named);
        let with_units: Vec<_> = pairs.filter_map(with_unit).collect();
        if !with_units.is_empty() {
            notes.note(format!("{}; no unit is converted", with_units.join(", ")));
        }
    }

    fn place(&self, row: usize, column: usize) -> String {
        let name = quoted(&self.layout.column_name(column));
        format!("row {row}, column {name}")
    }
}

/// The position of the label that `text` names.
fn label(text: &str, labels: &[String], seen: &mut HashMap<String, Option<f64>>) -> Option<f64> {
    if let Some(&position) = seen.get(text) {
        return position;
    }
    let position = find_label(text, labels).ok().map(|index| index as f64);
    if seen.len() < REMEMBERED_LABELS {
        seen.insert(text.to_owned(), position);
    }
    position
}
