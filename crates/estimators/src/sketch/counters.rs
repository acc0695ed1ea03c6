//! The weight of the visits on each counter.

use serde::{Deserialize, Serialize};

/// The weight of a visit at which all weights are scaled down.
const HEAVIEST: f64 = 1e150;
/// A counter with less than this share of one new visit is emptied then.
const FADED: f64 = 1e-20;

/// A table of counters for each grid. To fade the old visits, each new one weighs a little more.
///
/// Single precision would not do: it stops counting at 17 million.
pub(super) struct Counters {
    counts: Vec<f64>,
    /// The counters in a table.
    size: usize,
    /// What each visit weighs, over the one before.
    growth: f64,
    /// That of the next visit.
    weight: f64,
    total: f64,
    /// Those of the visits that are being added.
    weights: Vec<f64>,
}

/// The counters that are not empty.
#[derive(Deserialize, Serialize)]
pub(super) struct Sparse {
    weight: f64,
    total: f64,
    /// The empty counters before each.
    gaps: Vec<usize>,
    counts: Vec<f64>,
}

impl Counters {
    /// Empty tables, in which a visit's weight halves `rate` times with each later one.
    pub(super) fn new(tables: usize, size: usize, rate: f64) -> Self {
        Self {
            counts: vec![0.0; tables * size],
            size,
            growth: rate.exp2(),
            weight: 1.0,
            total: 0.0,
            weights: Vec::new(),
        }
    }

    /// Weighs the next visits, from one to `most` of them, and returns their number. Each table
    /// must then [`add`](Self::add) them.
    pub(super) fn weigh(&mut self, most: usize) -> usize {
        if self.weight > HEAVIEST {
            for count in self.counts.iter_mut().filter(|count| **count > 0.0) {
                let scaled = *count / self.weight;
                *count = if scaled < FADED { 0.0 } else { scaled };
            }
            (self.total, self.weight) = (self.total / self.weight, 1.0);
        }
        self.weights.clear();
        while self.weights.len() < most && self.weight <= HEAVIEST {
            self.weights.push(self.weight);
            self.total += self.weight;
            self.weight *= self.growth;
        }
        self.weights.len()
    }

    pub(super) fn add(&mut self, table: usize, slots: &[u32]) {
        let counts = &mut self.counts[table * self.size..][..self.size];
        for (&slot, weight) in slots.iter().zip(&self.weights) {
            counts[slot as usize] += weight;
        }
    }

    /// Multiplies each of `shares` by the share of all visits that is on its slot.
    pub(super) fn multiply(&self, table: usize, slots: &[u32], shares: &mut [f64]) {
        let counts = &self.counts[table * self.size..][..self.size];
        let per_weight = self.total.max(f64::MIN_POSITIVE).recip();
        for (&slot, share) in slots.iter().zip(shares) {
            *share *= counts[slot as usize] * per_weight;
        }
    }

    pub(super) fn sparse(&self) -> Sparse {
        let (mut gaps, mut counts, mut next) = (Vec::new(), Vec::new(), 0);
        for (index, &count) in self.counts.iter().enumerate() {
            if count > 0.0 {
                gaps.push(index - next);
                counts.push(count);
                next = index + 1;
            }
        }
        Sparse {
            weight: self.weight,
            total: self.total,
            gaps,
            counts,
        }
    }

    /// Tables like these that hold `sparse`, unless it does not fit them or is damaged.
    pub(super) fn holding(&self, sparse: Sparse) -> Option<Self> {
        let sound = sparse.gaps.len() == sparse.counts.len()
            && (1.0..=HEAVIEST * self.growth).contains(&sparse.weight)
            && (0.0..f64::MAX).contains(&sparse.total);
        let (mut counts, mut next) = (vec![0.0; self.counts.len()], 0_usize);
        for (gap, count) in sparse.gaps.into_iter().zip(sparse.counts) {
            let index = next.checked_add(gap)?;
            *counts.get_mut(index)? = (0.0..f64::MAX).contains(&count).then_some(count)?;
            next = index + 1;
        }
        sound.then_some(Self {
            counts,
            weight: sparse.weight,
            total: sparse.total,
            weights: Vec::new(),
            ..*self
        })
    }
}
