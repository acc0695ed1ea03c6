//! The replay buffer.

use dessca_core::Generator;
use rand::RngExt;

/// One step of experience.
pub(crate) struct Transition<'a> {
    pub observation: &'a [f32],
    pub action: &'a [f32],
    pub reward: f32,
    /// What the value of `next` counts for: the discount, or 0 at the end of an episode.
    pub discount: f32,
    pub next: &'a [f32],
}

/// Transitions as row-major columns, ready for a network.
#[derive(Default)]
pub(crate) struct Batch {
    pub observations: Vec<f32>,
    pub actions: Vec<f32>,
    pub rewards: Vec<f32>,
    pub discounts: Vec<f32>,
    pub next: Vec<f32>,
}

impl Batch {
    /// Fills `wanted` with `r + γ V(s')`, given each `V(s')`.
    pub(crate) fn bellman(&self, next_values: impl Iterator<Item = f32>, wanted: &mut [f32]) {
        for (row, value) in next_values.enumerate() {
            wanted[row] = self.rewards[row] + self.discounts[row] * value;
        }
    }
}

/// The newest transitions, one row each. It grows as it is filled.
pub(crate) struct Replay {
    rows: Vec<f32>,
    capacity: usize,
    pushed: usize,
    observed: usize,
    width: usize,
    batch: Batch,
}

impl Replay {
    pub(crate) fn new(capacity: usize, observed: usize, action_width: usize) -> Self {
        let width = 2 + 2 * observed + action_width;
        Self {
            rows: Vec::new(),
            capacity,
            pushed: 0,
            observed,
            width,
            batch: Batch::default(),
        }
    }

    pub(crate) fn push(&mut self, transition: &Transition<'_>) {
        if self.pushed < self.capacity {
            self.rows.resize(self.rows.len() + self.width, 0.0);
        }
        let mut row = &mut self.rows[self.pushed % self.capacity * self.width..];
        let Transition {
            observation,
            action,
            reward,
            discount,
            next,
        } = *transition;
        for part in [&[reward, discount], observation, next, action] {
            let (place, rest) = row.split_at_mut(part.len());
            place.copy_from_slice(part);
            row = rest;
        }
        self.pushed += 1;
    }

    /// Draws uniformly, with replacement, from a buffer that is not empty.
    pub(crate) fn sample(&mut self, count: usize, rng: &mut Generator) -> &Batch {
        let Batch {
            observations,
            actions,
            rewards,
            discounts,
            next,
        } = &mut self.batch;
        [&mut *observations, actions, rewards, discounts, next]
            .into_iter()
            .for_each(Vec::clear);
        for _ in 0..count {
            let index = rng.random_range(0..self.pushed.min(self.capacity));
            let row = &self.rows[index * self.width..][..self.width];
            rewards.push(row[0]);
            discounts.push(row[1]);
            observations.extend_from_slice(&row[2..][..self.observed]);
            next.extend_from_slice(&row[2 + self.observed..][..self.observed]);
            actions.extend_from_slice(&row[2 + 2 * self.observed..]);
        }
        &self.batch
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_whole_transitions_evenly_from_the_newest() {
        let mut replay = Replay::new(3, 2, 1);
        for reward in [0.0, 1.0, 2.0, 3.0, 4.0] {
            let (observation, next) = (
                &[reward + 10.0, reward + 20.0],
                &[reward + 30.0, reward + 40.0],
            );
            replay.push(&Transition {
                observation,
                action: &[-reward],
                reward,
                discount: reward / 8.0,
                next,
            });
        }
        let batch = replay.sample(3_000, &mut dessca_core::generator(0, "replay"));
        let mut counts = [0; 5];
        for (row, &reward) in batch.rewards.iter().enumerate() {
            counts[reward as usize] += 1;
            assert_eq!(
                batch.observations[2 * row..][..2],
                [reward + 10.0, reward + 20.0]
            );
            assert_eq!(batch.next[2 * row..][..2], [reward + 30.0, reward + 40.0]);
            assert_eq!(
                (batch.actions[row], batch.discounts[row]),
                (-reward, reward / 8.0)
            );
        }
        assert_eq!(counts[..2], [0, 0]);
        assert!(
            counts[2..].iter().all(|count| (900..1_100).contains(count)),
            "{counts:?}"
        );
    }
}
