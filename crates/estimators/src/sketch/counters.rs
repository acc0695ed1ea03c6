//! The weight of the visits on each counter.

use std::hint::black_box;

use serde::{Deserialize, Serialize};

/// The weight of a visit at which all weights are scaled down.
const HEAVIEST: f64 = 1e150;
/// A counter with less than this share of one new visit is emptied then.
const FADED: f64 = 1e-20;
/// Counters in a cache line.
const PER_LINE: usize = 8;

/// A table of counters for each grid. To fade the old visits, each new one weighs a little more.
///
/// Single precision would not do: it stops counting at 17 million.
#[derive(Clone)]
pub(super) struct Counters {
    counts: Vec<f64>,
    /// The counters in a table.
    size: usize,
    /// What each visit weighs, over the one before.
    growth: f64,
    /// That of the next visit.
    weight: f64,
    total: f64,
    /// Those of the visits that are weighed and not yet added.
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

    /// Whether the next [`weigh`](Self::weigh) scales all counts down. No visit may be waiting then.
    pub(super) fn is_heavy(&self) -> bool {
        self.weight > HEAVIEST
    }

    /// Weighs the next visits, from one to `most` of them, and returns their number. They wait until
    /// each table has [added](Self::add) them, and [`added`](Self::added) is called.
    pub(super) fn weigh(&mut self, most: usize) -> usize {
        if self.is_heavy() {
            for count in self.counts.iter_mut().filter(|count| **count > 0.0) {
                let scaled = *count / self.weight;
                *count = if scaled < FADED { 0.0 } else { scaled };
            }
            (self.total, self.weight) = (self.total / self.weight, 1.0);
        }
        let waiting = self.weights.len();
        while self.weights.len() < waiting + most && !self.is_heavy() {
            self.weights.push(self.weight);
            self.total += self.weight;
            self.weight *= self.growth;
        }
        self.weights.len() - waiting
    }

    pub(super) fn added(&mut self) {
        self.weights.clear();
    }

    pub(super) fn add(&mut self, table: usize, slots: &[u32]) {
        let counts = &mut self.counts[table * self.size..][..self.size];
        // Memory gives a whole table in order sooner than half of its lines at random.
        if slots.len() >= self.size / (2 * PER_LINE) {
            let lines = counts.as_chunks::<PER_LINE>().0.iter();
            black_box(lines.fold(0, |any, line| any | line[0].to_bits()));
        }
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
