//! Which slot of the caller's bank holds the snapshot of which state.

use std::collections::HashMap;
use std::mem::take;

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
    /// The states of the latest answer, whose snapshots the caller may not have copied yet.
    pending: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    size: usize,
    slots: Vec<(Bits, usize)>,
    free: Vec<usize>,
    pending: Vec<f64>,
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
            let (slots, free, pending) = Default::default();
            return Ok(Self {
                size,
                slots,
                free,
                pending,
            });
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
        self.pending.extend_from_slice(state);
        Some(slot)
    }

    /// Learns that the latest answer was carried out.
    pub(super) fn confirm(&mut self) {
        self.pending.clear();
    }

    /// Takes back the slots of the latest answer, and drops their states from `starts`.
    pub(super) fn withdraw(&mut self, starts: &mut dyn Initializer) -> Result<()> {
        let pending = take(&mut self.pending);
        let mut states = pending.chunks(starts.space().dims());
        for state in states.clone() {
            self.free.extend(self.slots.remove(&bits(state)));
        }
        self.free.sort_unstable_by(|a, b| b.cmp(a));
        states.try_for_each(|state| starts.observe_end(state))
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
    fn from(
        Saved {
            size,
            slots,
            free,
            pending,
        }: Saved,
    ) -> Self {
        let slots = slots.into_iter().collect();
        Self {
            size,
            slots,
            free,
            pending,
        }
    }
}

impl From<Bank> for Saved {
    fn from(
        Bank {
            size,
            slots,
            free,
            pending,
        }: Bank,
    ) -> Self {
        let mut slots = Vec::from_iter(slots);
        slots.sort_unstable_by_key(|&(_, slot)| slot);
        Self {
            size,
            slots,
            free,
            pending,
        }
    }
}
