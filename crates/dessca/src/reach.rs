//! Learns where a plant cannot be sent, from the starts that it missed.

use std::collections::VecDeque;

use dessca_core::{Domain, Region, Result, Space, check};
use serde::{Deserialize, Serialize};

pub(crate) const DEFAULT_TOLERANCE: f64 = 0.05;
/// Only this many of the newest hits, and of the newest misses, are kept.
const MEMORY: usize = 1000;
/// A miss rules out points that are less than this many times as far from it as from the nearest
/// hit. At 1 the border would run halfway between them, and half of the probes along it would miss.
const CAUTION: f64 = 3.0;
/// A miss says nothing about points further away than this share of the box's diagonal.
const RANGE: f64 = 0.2;

/// A nearest-neighbour classifier on the mapped box.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reach {
    /// A share of each axis.
    tolerance: f64,
    hits: VecDeque<Vec<f64>>,
    misses: VecDeque<Vec<f64>>,
    /// Whether the next visit is the first since a start was given, and so shows a reachable place.
    awaiting: bool,
}

impl Reach {
    pub(crate) fn new(tolerance: f64) -> Result<Self> {
        check::positive("tolerance", tolerance)?;
        Ok(Self {
            tolerance,
            hits: VecDeque::new(),
            misses: VecDeque::new(),
            awaiting: false,
        })
    }

    pub(crate) fn forget(&mut self) {
        self.hits.clear();
        self.misses.clear();
        self.awaiting = false;
    }

    pub(crate) fn start_given(&mut self) {
        self.awaiting = true;
    }

    pub(crate) fn is_awaiting(&self) -> bool {
        self.awaiting
    }

    /// The plant got to `point`, which overrules earlier misses at that place.
    pub(crate) fn hit(&mut self, domain: &Domain, point: Vec<f64>) {
        let tolerance = self.tolerance;
        self.misses
            .retain(|miss| !is_near(domain, tolerance, miss, &point));
        remember(&mut self.hits, point);
        self.awaiting = false;
    }

    /// The plant did not get to `start`, which overrules earlier hits at that place.
    pub(crate) fn miss(&mut self, domain: &Domain, start: Vec<f64>) {
        let tolerance = self.tolerance;
        self.hits
            .retain(|hit| !is_near(domain, tolerance, hit, &start));
        remember(&mut self.misses, start);
    }

    /// The plant was sent to `start` and got to `state`.
    pub(crate) fn landed(&mut self, domain: &Domain, start: Vec<f64>, state: Vec<f64>) {
        if !is_near(domain, self.tolerance, &start, &state) {
            self.miss(domain, start);
        }
        self.hit(domain, state);
    }

    /// The states that are still worth asking for; `None` while nothing was missed.
    pub(crate) fn region(&self, space: &Space) -> Option<Region> {
        if self.misses.is_empty() {
            return None;
        }
        let (reach, space) = (self.clone(), space.clone());
        Some(Region::vectorised("reachable", move |states, allowed| {
            let points = space.to_mapped(states)?;
            for (allowed, point) in allowed.iter_mut().zip(points.chunks(space.dims())) {
                *allowed = reach.allows(space.domain(), point);
            }
            Ok(())
        }))
    }

    fn allows(&self, domain: &Domain, point: &[f64]) -> bool {
        let squared = |other: &Vec<f64>| domain.distance_squared(other, point);
        let to_miss = self
            .misses
            .iter()
            .map(squared)
            .fold(f64::INFINITY, f64::min);
        let diagonal_squared = 4.0 * domain.dims() as f64;
        to_miss > RANGE.powi(2) * diagonal_squared
            || self
                .hits
                .iter()
                .any(|hit| CAUTION.powi(2) * squared(hit) < to_miss)
    }

    /// Whether a loaded classifier belongs to this domain.
    pub(crate) fn fits(&self, domain: &Domain) -> bool {
        self.hits
            .iter()
            .chain(&self.misses)
            .all(|point| point.len() == domain.dims())
    }
}

fn is_near(domain: &Domain, tolerance: f64, a: &[f64], b: &[f64]) -> bool {
    // A mapped axis is 2 long.
    (0..domain.dims()).all(|axis| domain.offset(axis, a[axis], b[axis]).abs() <= 2.0 * tolerance)
}

fn remember(points: &mut VecDeque<Vec<f64>>, point: Vec<f64>) {
    if points.len() >= MEMORY {
        points.pop_front();
    }
    points.push_back(point);
}
