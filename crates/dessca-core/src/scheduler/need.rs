//! The rule of `auto`: the share of the steps that exploring deserves, by the rewards so far.

use serde::{Deserialize, Serialize};

/// A step that terminates its episode gives up the usual reward of so many more.
const FORGONE_STEPS: f64 = 50.0;

/// The rewards of one episode so far.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Rewards {
    total: f64,
    /// The highest worth of any step.
    peak: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Need {
    /// The mean reward of a step in own episodes, and the number of those.
    usual: f64,
    own_steps: f64,
    own: Peaks,
    exploring: Peaks,
    returns: Trend,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Peaks {
    episodes: f64,
    height: f64,
    square: f64,
    steps: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Trend {
    recent: f64,
    earlier: f64,
    variance: f64,
}

fn weight(pace: f64, count: f64) -> f64 {
    pace / (pace + count - 1.0)
}

impl Need {
    pub(super) fn step(&mut self, rewards: &mut Rewards, own: bool, reward: f64, ends: bool) {
        if own {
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
        let peaks = if own {
            &mut self.own
        } else {
            &mut self.exploring
        };
        peaks.episodes += 1.0;
        let w = weight(if own { 8.0 } else { 3.0 }, peaks.episodes);
        peaks.height += w * (height - peaks.height);
        peaks.square += w * (height * height - peaks.square);
        peaks.steps += w * (steps as f64 - peaks.steps);
        if own {
            let slow = weight(3.0, peaks.episodes);
            let trend = &mut self.returns;
            let offset = rewards.total - trend.earlier;
            trend.recent += w * (rewards.total - trend.recent);
            trend.earlier += slow * offset;
            trend.variance = (1.0 - slow) * (trend.variance + slow * offset * offset);
        }
    }

    pub(super) fn share(&self) -> f64 {
        let Self {
            own,
            exploring,
            returns,
            ..
        } = self;
        if own.episodes == 0.0 {
            return 0.5;
        }
        let gap = if exploring.square > 0.0 {
            1.0 - own.height * exploring.height / exploring.square
        } else if own.height > 0.0 {
            0.0
        } else {
            1.0
        };
        let rise = if returns.variance > 0.0 {
            (returns.recent - returns.earlier) / returns.variance.sqrt()
        } else {
            0.0
        };
        let stall = (1.0 - rise / 0.5).clamp(0.0, 1.0);
        let pays = if own.height > 0.0 && exploring.steps > 0.0 {
            (exploring.height / exploring.steps / (own.height / own.steps)).min(1.0)
        } else {
            1.0
        };
        let (least, most) = (0.1, 0.8);
        least + (most - least) * pays * gap.max(0.6 * stall)
    }
}
