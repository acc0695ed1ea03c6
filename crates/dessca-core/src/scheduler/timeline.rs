//! The share of exploring steps over a run of any length.

use serde::{Deserialize, Serialize};

const MAX_PARTS: usize = 32;

/// The exploring steps in each of a few equal parts of the run. When they are too many, neighbours
/// are joined.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Timeline {
    steps: u64,
    /// A part has `2^doublings` steps.
    doublings: u8,
    exploring: Vec<u64>,
}

impl Timeline {
    pub(super) fn add(&mut self, explores: bool) {
        if self.steps.unbounded_shr(self.doublings.into()) >= self.exploring.len() as u64 {
            if self.exploring.len() >= MAX_PARTS {
                // In place, since a step of training allocates nothing.
                for part in 0..MAX_PARTS / 2 {
                    self.exploring[part] = self.exploring[2 * part] + self.exploring[2 * part + 1];
                }
                self.exploring.truncate(MAX_PARTS / 2);
                self.doublings += 1;
            }
            self.exploring.push(0);
        }
        self.steps += 1;
        if let Some(last) = self.exploring.last_mut() {
            *last += u64::from(explores);
        }
    }

    /// The steps at the end of each part, and its share.
    pub(super) fn shares(&self) -> Vec<(u64, f64)> {
        let width = 1u64.unbounded_shl(self.doublings.into());
        let parts = (0..).zip(&self.exploring).map(|(part, &exploring)| {
            let end = self.steps.min((part + 1) * width);
            (end, exploring as f64 / (end - part * width) as f64)
        });
        parts.collect()
    }
}
