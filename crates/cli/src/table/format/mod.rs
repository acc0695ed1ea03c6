//! The kinds of file, each as a series of rows.

mod array;
pub(super) mod delimited;
mod scalar;
mod workbook;

use std::rc::Rc;

use anyhow::Result;

use super::Dialect;
use super::row::{Row, Visit};
use crate::source::Source;
pub(super) use array::Array;
pub(super) use workbook::{Sheet, Workbook};

pub(super) enum Format {
    Text(Rc<Source>),
    Sheet(Sheet),
    Array(Array),
}

impl Format {
    /// Reads the file anew down to the dialect's last row, and visits each row that is not empty.
    pub(super) fn scan(&self, dialect: &Dialect, visit: Visit<'_>) -> Result<()> {
        let last = dialect.last_row.unwrap_or(usize::MAX);
        let visit = &mut |row: &Row| Ok(row.number <= last && visit(row)?);
        match self {
            Self::Text(source) => delimited::scan(source, dialect, visit),
            Self::Sheet(sheet) => sheet.scan(visit),
            Self::Array(array) => array.scan(visit),
        }
    }
}
