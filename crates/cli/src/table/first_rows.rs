//! How many rows tell the shape of a table, and what most of them have in common.

use std::collections::BTreeMap;

use super::row::Row;

/// Tells when enough rows were seen to decide the separator and the header.
#[derive(Default)]
pub(super) struct Quota {
    spent: usize,
    bytes: usize,
}

impl Quota {
    pub(super) const ROWS: usize = 500;
    /// A row that begins with a word may be one of a long list of settings, so it counts for less.
    const WORDS_PER_ROW: usize = 10;
    const BYTES: usize = 16 << 20;

    /// Counts a row by its first cell, and says whether it is the last.
    pub(super) fn spend(&mut self, is_word: bool, bytes: usize) -> bool {
        self.spent += if is_word { 1 } else { Self::WORDS_PER_ROW };
        self.bytes += bytes;
        self.spent >= Self::ROWS * Self::WORDS_PER_ROW || self.bytes > Self::BYTES
    }
}

/// The most common number of cells in a row; of two, the larger.
pub(super) fn usual_length<'a>(rows: impl IntoIterator<Item = &'a Row>) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    let usual = counts.into_iter().max_by_key(|&(_, count)| count);
    usual.map_or(0, |(length, _)| length)
}

/// The columns that hold a number in at least half of the rows that hold any.
pub(super) fn number_columns<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<usize> {
    let (mut numbers, mut all) = (BTreeMap::new(), 0);
    for row in rows.into_iter().filter(|row| row.has_number()) {
        all += 1;
        for column in row.numbers() {
            *numbers.entry(column).or_insert(0) += 1;
        }
    }
    numbers.retain(|_, count| 2 * *count >= all);
    numbers.into_keys().collect()
}
