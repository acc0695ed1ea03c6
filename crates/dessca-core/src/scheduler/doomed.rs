//! The kept states whose latest step ended the episode.

use std::collections::HashSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::hashing::ByWords;
use crate::{Initializer, Region};

/// States that have left the initializer's archive are looked for once there are so many in all.
const FIRST_PRUNING: usize = 64;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<u64>", into = "Vec<u64>")]
pub(super) struct Doomed {
    fingerprints: Arc<HashSet<u64, ByWords>>,
    after_pruning: usize,
}

impl Doomed {
    /// Learns whether the step from `state` ended its episode.
    pub(super) fn stepped(&mut self, state: &[f64], ended: bool, starts: &dyn Initializer) {
        if !ended {
            if !self.fingerprints.is_empty() && self.fingerprints.contains(&fingerprint(state)) {
                Arc::make_mut(&mut self.fingerprints).remove(&fingerprint(state));
            }
        } else if starts.keeps(state) {
            Arc::make_mut(&mut self.fingerprints).insert(fingerprint(state));
            if self.fingerprints.len() > FIRST_PRUNING.max(2 * self.after_pruning) {
                let kept = starts.kept();
                let kept = kept.chunks(state.len()).map(fingerprint);
                let still = kept.filter(|state| self.fingerprints.contains(state));
                self.fingerprints = Arc::new(still.collect());
                self.after_pruning = self.fingerprints.len();
            }
        }
    }

    /// All other states, if any is doomed.
    pub(super) fn others(&self) -> Option<Region> {
        let doomed = Arc::clone(&self.fingerprints);
        (!doomed.is_empty()).then(|| {
            Region::closure("not doomed", move |state| {
                !doomed.contains(&fingerprint(state))
            })
        })
    }
}

impl From<Vec<u64>> for Doomed {
    fn from(fingerprints: Vec<u64>) -> Self {
        Self {
            after_pruning: fingerprints.len(),
            fingerprints: Arc::new(fingerprints.into_iter().collect()),
        }
    }
}

impl From<Doomed> for Vec<u64> {
    fn from(doomed: Doomed) -> Self {
        let mut fingerprints = Self::from_iter(doomed.fingerprints.iter().copied());
        fingerprints.sort_unstable();
        fingerprints
    }
}

/// Saved schedulers hold these, so the formula must stay.
fn fingerprint(state: &[f64]) -> u64 {
    state.iter().fold(0, |hash: u64, value| {
        let mixed = (hash ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed ^ (mixed >> 32)
    })
}
