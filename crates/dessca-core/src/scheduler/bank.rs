//! Which slot of the caller's bank holds the snapshot of which state.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::hashing::ByWords;
use crate::{Error, Initializer, Result};

/// A state, to the bit.
type Bits = Box<[u64]>;

/// A slot keeps its state until the bank is full. Then all slots are freed whose states the
/// initializer has dropped.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Saved", into = "Saved")]
pub(super) struct Bank {
    size: usize,
    slots: HashMap<Bits, usize, ByWords>,
    /// The freed slots, the lowest last. Those that were never used are not listed.
    free: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    size: usize,
    slots: Vec<(Bits, usize)>,
    free: Vec<usize>,
}

impl Bank {
    pub(super) fn new(size: usize, starts: &dyn Initializer) -> Result<Self> {
        let (capacity, kept) = (starts.capacity(), starts.kept().len());
        let reason = if capacity == 0 {
            "the initializer keeps no states to restart from; leave the bank out, or take a frontier"
                .into()
        } else if size < capacity {
            format!(
                "has {size} slots, but the initializer keeps up to {capacity} states; make the \
                 bank that large, or lower the frontier's `capacity`"
            )
        } else if kept > 0 {
            format!(
                "has no snapshots of the {} states that the initializer already keeps; take a new \
                 initializer, or load the batch that was saved with this one",
                kept / starts.space().dims()
            )
        } else {
            let (slots, free) = Default::default();
            return Ok(Self { size, slots, free });
        };
        Err(Error::parameter("bank", reason))
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn find(&self, state: &[f64]) -> Option<usize> {
        self.slots.get(&bits(state)).copied()
    }

    /// A slot for the snapshot of `state`, if the initializer keeps it and it has none yet.
    pub(super) fn admit(&mut self, state: &[f64], starts: &dyn Initializer) -> Option<usize> {
        if !starts.keeps(state) || self.find(state).is_some() {
            return None;
        }
        if self.slots.len() >= self.size {
            self.sweep(starts);
        }
        let unused = (self.slots.len() < self.size).then_some(self.slots.len());
        let slot = self.free.pop().or(unused)?;
        self.slots.insert(bits(state), slot);
        Some(slot)
    }

    fn sweep(&mut self, starts: &dyn Initializer) {
        let mut state = Vec::new();
        let dropped = self.slots.extract_if(|bits, _| {
            state.clear();
            state.extend(bits.iter().map(|&bits| f64::from_bits(bits)));
            !starts.keeps(&state)
        });
        self.free.extend(dropped.map(|(_, slot)| slot));
        self.free.sort_unstable_by(|a, b| b.cmp(a));
    }
}

fn bits(state: &[f64]) -> Bits {
    state.iter().map(|value| value.to_bits()).collect()
}

impl From<Saved> for Bank {
    fn from(Saved { size, slots, free }: Saved) -> Self {
        let slots = slots.into_iter().collect();
        Self { size, slots, free }
    }
}

impl From<Bank> for Saved {
    fn from(Bank { size, slots, free }: Bank) -> Self {
        let mut slots = Vec::from_iter(slots);
        slots.sort_unstable_by_key(|&(_, slot)| slot);
        Self { size, slots, free }
    }
}
