//! The kinds of file, each as a series of rows.

use anyhow::Result;

use super::delimited;
use super::npy::Array;
use super::row::Visit;
use super::workbook::Sheet;
use crate::source::Source;

pub(super) enum Format {
    /// With its separator.
    Text(std::rc::Rc<Source>, u8),
    Sheet(Sheet),
    Array(Array),
}

impl Format {
    /// Reads the file anew, and gives each row that is not empty to `visit`.
    pub(super) fn scan(&self, visit: Visit<'_>) -> Result<()> {
        match self {
            Self::Text(source, delimiter) => delimited::scan(source, *delimiter, visit),
            Self::Sheet(sheet) => sheet.scan(visit),
            Self::Array(array) => array.scan(visit),
        }
    }

    pub(super) fn delimiter(&self) -> Option<u8> {
        match self {
            Self::Text(_, delimiter) => Some(*delimiter),
            Self::Sheet(_) | Self::Array(_) => None,
        }
    }
}
