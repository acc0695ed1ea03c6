//! A bounded set of visited states that is spread over all that was visited.
//!
//! It keeps one state for each cell of a grid, and widens the cells when it is full. A sample of the
//! visits would be as crowded as they are.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use serde::{Deserialize, Serialize};

use super::grid::Grid;
use crate::axis::TILE;
use crate::hashing::ByWords;
use crate::{Error, Result};

/// The first state that was visited in each cell of a grid over the box.
///
/// When there are more states than it has room for, the cells double in width, along one axis at a
/// time. Neighbours then share a cell and one of them goes, while a state far from others stays.
pub(super) struct Archive {
    grid: Grid,
    capacity: usize,
    contents: Contents,
    /// The cell of each row of [`Contents::states`], and the row that each cell holds.
    keys: Vec<u64>,
    rows: HashMap<u64, usize, ByWords>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Contents {
    /// In the user's units, as they were observed.
    states: Vec<f64>,
    /// How often the cells have doubled, over all axes.
    doublings: usize,
}

impl Archive {
    /// An empty archive, whose grid has not doubled.
    pub(super) fn new(mut grid: Grid, capacity: usize) -> Self {
        grid.set_doublings(0);
        Self {
            grid,
            capacity,
            contents: Contents::default(),
            keys: Vec::new(),
            rows: HashMap::default(),
        }
    }

    /// An empty archive of the same settings.
    pub(super) fn emptied(&self) -> Self {
        Self::new(self.grid.clone(), self.capacity)
    }

    /// An archive of the same settings that holds what [`contents`](Self::contents) gave.
    pub(super) fn holding(&self, contents: Contents) -> Result<Self> {
        let count = self.grid.space().check(&contents.states)?;
        let mut archive = self.emptied();
        archive.contents.doublings = contents.doublings;
        archive.grid.set_doublings(contents.doublings);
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
        self.keys.len()
    }

    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(super) fn states(&self) -> &[f64] {
        &self.contents.states
    }

    pub(super) fn state(&self, row: usize) -> &[f64] {
        &self.contents.states[row * self.dims()..][..self.dims()]
    }

    /// Takes those of the checked `states` that can be starts and are the first in their cell.
    pub(super) fn add(&mut self, mut states: &[f64]) {
        let (dims, mut points) = (self.dims(), Vec::new());
        while !states.is_empty() {
            let tile = &states[..states.len().min(TILE * dims)];
            for (state, key) in tile.chunks(dims).zip(self.grid.keys(tile, &mut points)) {
                states = &states[dims..];
                if !self.rows.contains_key(&key) && self.can_start(state) {
                    self.rows.insert(key, self.len());
                    self.keys.push(key);
                    self.contents.states.extend_from_slice(state);
                    if self.len() > self.capacity {
                        // The other keys of the tile are about to be out of date.
                        break;
                    }
                }
            }
            while self.len() > self.capacity {
                self.widen();
            }
        }
    }

    /// The row that holds exactly this state.
    pub(super) fn find(&self, state: &[f64]) -> Option<usize> {
        let key = (state.len() == self.dims()).then(|| self.grid.key(state))?;
        let row = *self.rows.get(&key)?;
        let bits = |value: &f64| value.to_bits();
        let kept = self.state(row).iter().map(bits);
        kept.eq(state.iter().map(bits)).then_some(row)
    }

    /// Drops exactly this state, if it is kept.
    pub(super) fn remove(&mut self, state: &[f64]) {
        let Some(row) = self.find(state) else { return };
        let (last, dims) = (self.len() - 1, self.dims());
        self.rows.insert(self.keys[last], row);
        self.rows.remove(&self.keys.swap_remove(row));
        self.contents.states.copy_within(last * dims.., row * dims);
        self.contents.states.truncate(last * dims);
    }

    fn dims(&self) -> usize {
        self.grid.space().dims()
    }

    /// Doubles the cells along the next axis, and keeps the first row in each.
    fn widen(&mut self) {
        let dims = self.dims();
        let Contents { states, doublings } = &mut self.contents;
        self.grid.double(*doublings % dims, states, &mut self.keys);
        *doublings += 1;
        self.rows.clear();
        for row in 0..self.keys.len() {
            let (key, place) = (self.keys[row], self.rows.len());
            if let Entry::Vacant(cell) = self.rows.entry(key) {
                cell.insert(place);
                if place < row {
                    self.keys[place] = key;
                    states.copy_within(row * dims..(row + 1) * dims, place * dims);
                }
            }
        }
        self.keys.truncate(self.rows.len());
        states.truncate(self.rows.len() * dims);
    }

    /// A periodic axis has no bounds to leave.
    fn can_start(&self, state: &[f64]) -> bool {
        let mut values = self.grid.space().axes().iter().zip(state);
        values.all(|(axis, &value)| {
            let inside = (axis.low()..=axis.high()).contains(&value);
            if axis.is_continuous() {
                inside || axis.is_periodic()
            } else {
                inside && axis.check_start(value).is_ok()
            }
        })
    }
}
