//! A bounded set of visited states that is spread over all that was visited.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::extent::Extent;
use crate::{Error, Result};

/// The number of an axis's first cell. Its bits alternate, so however often cells are joined, the
/// box stays clear of the coarsest borders and ends up in one cell.
const FIRST_CELL: u32 = 0x5555_5555;

/// The first state that was visited in each cell of a grid over the box.
///
/// When there are more states than it has room for, the cells double in width, along one axis at a
/// time. Neighbours then share a cell and one of them goes, while a state far from others stays.
pub(super) struct Archive {
    extent: Extent,
    cells: usize,
    capacity: usize,
    contents: Contents,
    /// The row of [`Contents::states`] that each cell holds.
    rows: HashMap<Box<[u32]>, usize>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Contents {
    /// In the user's units, as they were observed.
    states: Vec<f64>,
    /// How often the cells have doubled, over all axes.
    doublings: usize,
}

impl Archive {
    /// An empty archive, whose grid begins with `cells` to an axis.
    pub(super) fn new(extent: &Extent, cells: usize, capacity: usize) -> Self {
        Self {
            extent: extent.clone(),
            cells,
            capacity,
            contents: Contents::default(),
            rows: HashMap::new(),
        }
    }

    /// An empty archive of the same settings.
    pub(super) fn emptied(&self) -> Self {
        Self::new(&self.extent, self.cells, self.capacity)
    }

    /// An archive of the same settings that holds what [`contents`](Self::contents) gave.
    pub(super) fn holding(&self, contents: Contents) -> Result<Self> {
        let count = self.extent.space.check(&contents.states)?;
        let mut archive = self.emptied();
        archive.contents.doublings = contents.doublings;
        archive.add(&contents.states);
        if archive.len() != count {
            return Err(Error::Saved(
                "the saved state is of a frontier with other settings".into(),
            ));
        }
        Ok(archive)
    }

    pub(super) fn contents(&self) -> &Contents {
        &self.contents
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn states(&self) -> &[f64] {
        &self.contents.states
    }

    pub(super) fn state(&self, row: usize) -> &[f64] {
        &self.contents.states[row * self.extent.space.dims()..][..self.extent.space.dims()]
    }

    /// Takes those of the checked `states` that can be starts and are the first in their cell.
    pub(super) fn add(&mut self, states: &[f64]) {
        for state in states.chunks(self.extent.space.dims()) {
            self.insert(state);
            while self.len() > self.capacity {
                self.contents.doublings += 1;
                self.rows.clear();
                for state in std::mem::take(&mut self.contents.states).chunks(state.len()) {
                    self.insert(state);
                }
            }
        }
    }

    /// The row that holds exactly this state.
    pub(super) fn find(&self, state: &[f64]) -> Option<usize> {
        let row = *self.rows.get(&self.cell(state))?;
        let bits = |value: &f64| value.to_bits();
        let kept = self.state(row).iter().map(bits);
        kept.eq(state.iter().map(bits)).then_some(row)
    }

    /// Drops exactly this state, if it is kept.
    pub(super) fn remove(&mut self, state: &[f64]) {
        let Some(row) = self.find(state) else { return };
        let (last, dims) = (self.len() - 1, state.len());
        self.rows.insert(self.cell(self.state(last)), row);
        self.rows.remove(&self.cell(state));
        self.contents.states.copy_within(last * dims.., row * dims);
        self.contents.states.truncate(last * dims);
    }

    fn insert(&mut self, state: &[f64]) {
        let cell = self.cell(state);
        if !self.rows.contains_key(&cell) && self.can_start(state) {
            self.rows.insert(cell, self.len());
            self.contents.states.extend_from_slice(state);
        }
    }

    /// A periodic axis has no bounds to leave.
    fn can_start(&self, state: &[f64]) -> bool {
        let mut values = self.extent.space.axes().iter().zip(state);
        values.all(|(axis, &value)| {
            (axis.is_periodic() && axis.levels().is_none()) || axis.check_start(value).is_ok()
        })
    }

    fn cell(&self, state: &[f64]) -> Box<[u32]> {
        let (dims, doublings) = (self.extent.space.dims(), self.contents.doublings);
        let values = self.extent.space.axes().iter().zip(state).enumerate();
        let numbers = values.map(|(index, (axis, &value))| {
            // Labels are not near each other, so each begins with a cell of its own.
            let cells = axis
                .labels()
                .map_or(self.cells * self.extent.factors[index] as usize, <[_]>::len)
                as u32;
            let share = (axis.to_mapped(value) + 1.0) / 2.0;
            let number = ((share * f64::from(cells)) as u32).min(cells - 1);
            let doubled = doublings / dims + usize::from(index < doublings % dims);
            (FIRST_CELL + number).unbounded_shr(doubled.min(32) as u32)
        });
        numbers.collect()
    }
}
