//! The rule of `auto`, which [`Schedule`](crate::Schedule) states.

use serde::{Deserialize, Serialize};

/// The least and the greatest share of the steps that explore, and the share before the first own
/// episode has ended.
const LEAST: f64 = 0.1;
const MOST: f64 = 0.8;
const FIRST: f64 = 0.5;
/// A step that terminates its episode gives up the usual reward of so many more. So a goal is good
/// where each step costs, and a fall is bad where each step earns.
const FORGONE_STEPS: f64 = 50.0;
/// While no episode has had a peak, the need is a half after so many own episodes.
const PATIENCE: f64 = 5.0;
/// The need of a run that has stalled and has no gap.
const STALLED: f64 = 0.3;
/// A run has not stalled at all if its returns rise by so many standard deviations.
const RISE: f64 = 0.5;
/// The paces of the means; see [`weight`].
const FAST: f64 = 8.0;
const SLOW: f64 = 3.0;

/// The rewards of one episode so far.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Rewards {
    total: f64,
    /// The highest worth of any step.
    peak: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Need {
    /// The mean reward of the own episodes' steps that did not terminate, and the number of those.
    usual: f64,
    own_steps: f64,
    own: Peaks,
    exploring: Peaks,
    returns: Trend,
}

/// Means over the episodes of one kind.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Peaks {
    episodes: f64,
    /// How far an episode's peak is above the usual reward, and the square of that.
    height: f64,
    square: f64,
    steps: f64,
}

/// A fast and a slow mean of the own episodes' returns, and their variance around the slow one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Trend {
    recent: f64,
    earlier: f64,
    variance: f64,
}

/// The weight of the newest of `count` values in a mean that looks back over about `count / pace`
/// of them. A fixed window would be filled by one step of a thousand environments.
fn weight(pace: f64, count: f64) -> f64 {
    pace / (pace + count - 1.0)
}

impl Need {
    pub(super) fn step(&mut self, rewards: &mut Rewards, own: bool, reward: f64, ends: bool) {
        if own && !ends {
            self.own_steps += 1.0;
            self.usual += (reward - self.usual) / self.own_steps;
        }
        let worth = reward - f64::from(ends) * FORGONE_STEPS * self.usual;
        rewards.total += reward;
        rewards.peak = Some(rewards.peak.map_or(worth, |peak| peak.max(worth)));
    }

    pub(super) fn episode(&mut self, rewards: Rewards, own: bool, steps: u64) {
        let Some(peak) = rewards.peak else { return };
        let height = (peak - self.usual).max(0.0);
        if own {
            self.own.add(FAST, height, steps);
            self.returns.add(self.own.episodes, rewards.total);
        } else {
            self.exploring.add(SLOW, height, steps);
        }
    }

    /// The share of the steps that exploring deserves.
    pub(super) fn share(&self) -> f64 {
        if self.own.episodes == 0.0 {
            return FIRST;
        }
        LEAST + (MOST - LEAST) * self.pays() * self.gap().max(STALLED * self.returns.stall())
    }

    /// Exploring episodes count by their height here, so that the many that find nothing do not
    /// hide the few that do.
    fn gap(&self) -> f64 {
        let (own, exploring) = (&self.own, &self.exploring);
        if exploring.square > 0.0 {
            1.0 - own.height * exploring.height / exploring.square
        } else {
            f64::from(own.height == 0.0)
        }
    }

    fn pays(&self) -> f64 {
        let (own, exploring) = (&self.own, &self.exploring);
        if own.height > 0.0 && exploring.steps > 0.0 {
            (exploring.height / own.height * (own.steps / exploring.steps)).min(1.0)
        } else if exploring.height > 0.0 {
            1.0
        } else {
            own.episodes / (own.episodes + PATIENCE)
        }
    }
}

impl Peaks {
    fn add(&mut self, pace: f64, height: f64, steps: u64) {
        self.episodes += 1.0;
        let weight = weight(pace, self.episodes);
        self.height += weight * (height - self.height);
        self.square += weight * (height * height - self.square);
        self.steps += weight * (steps as f64 - self.steps);
    }
}

impl Trend {
    fn add(&mut self, count: f64, total: f64) {
        let (slow, offset) = (weight(SLOW, count), total - self.earlier);
        self.recent += weight(FAST, count) * (total - self.recent);
        self.earlier += slow * offset;
        self.variance = (1.0 - slow) * (self.variance + slow * offset * offset);
    }

    /// From 0 while the returns rise, to 1 when they do not.
    fn stall(&self) -> f64 {
        if self.variance == 0.0 {
            return 1.0;
        }
        let rise = (self.recent - self.earlier) / self.variance.sqrt();
        (1.0 - rise / RISE).clamp(0.0, 1.0)
    }
}
