//! Reads a column that is no axis, so that a region can use it.

use std::collections::HashMap;

use anyhow::Result;
use dessca::Axis;

use super::names::{find_column, tidy};
use super::{Decimal, Table};
use crate::failure::refuse;
use crate::output::quoted;

impl Table {
    /// The column that `name` stands for.
    pub(crate) fn column_called(&self, name: &str) -> Result<usize, String> {
        let titles = (0..self.layout.width).map(|column| self.column_name(column));
        find_column(name, &Vec::from_iter(titles))
    }

    /// A column as an axis called `name`, whose labels are the column's texts unless it holds
    /// numbers. Each row has a value, which is NaN for a gap. From now on the column is filled
    /// forward if the axes are.
    pub(crate) fn further(&mut self, name: &str, column: usize) -> Result<(Axis, Vec<f64>)> {
        if let Some(carried) = &mut self.layout.carried {
            carried.push(column);
        }
        let seen = self.survey.columns.get(column).cloned().unwrap_or_default();
        let is_text = !seen.holds_numbers() && seen.numbers + seen.missing < seen.filled;
        let marks = self.survey.marks(&self.layout.dialect);
        let mark = marks.get(column).copied().flatten();
        if let (false, None, Some(((row, text), _))) = (is_text, mark, &seen.first_doubt) {
            let (file, name) = (self.name(), quoted(name));
            refuse!("{file}: row {row}, column {name}: {text} has two meanings; give --decimal");
        }
        let (mut labels, mut places, mut values) = (Vec::new(), HashMap::new(), Vec::new());
        self.scan(&mut |row| {
            let value = if is_text {
                let label = Some(tidy(&row.text(column))).filter(|label| !label.is_empty());
                label.map(|label| {
                    *places.entry(label).or_insert_with_key(|label| {
                        labels.push(label.clone());
                        (labels.len() - 1) as f64
                    })
                })
            } else {
                let reading = row.reading(column);
                reading.map(|reading| reading.under(mark.unwrap_or(Decimal::Point)))
            };
            values.push(value.unwrap_or(f64::NAN));
            Ok(true)
        })?;
        Ok(match labels[..] {
            [] => (Axis::new(name, 0.0, 1.0), values),
            _ => (Axis::categorical(name, labels), values),
        })
    }
}
