//! The settings of a scheduler.

use serde::{Deserialize, Serialize};

use crate::{Error, Result, check};

/// How a [`Scheduler`](crate::Scheduler) divides training between the plant's own start and
/// exploring episodes, which begin at an initializer's. The default is the rule of `auto`:
///
/// ```text
/// share of the steps that explore = 0.1 + 0.7 · pays · max(gap, 0.3 · stall)
/// ```
///
/// An episode's *height* is how far its best reward lies above the usual reward of a step from the
/// own start. A step that terminates counts as giving up 50 usual rewards. Each term is from 0 to 1,
/// and recent episodes weigh most:
///
/// - `gap`: how far own episodes stay below the heights that exploring ones have found.
/// - `stall`: 1 if the returns of own episodes have stopped rising.
/// - `pays`: exploring's height for each step that it takes, over the own start's. While neither has
///   any, it is `n / (n + 5)` after `n` own episodes.
///
/// ```
/// use dessca_core::Schedule;
///
/// let half_the_steps = Schedule::default().share(0.5).short(80);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Schedule {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) share: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) own: Option<f64>,
    pub(super) short: u64,
    pub(super) skip_doomed: bool,
    pub(super) visit_starts: bool,
    pub(super) fall_back: bool,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            share: None,
            own: None,
            short: 40,
            skip_doomed: true,
            visit_starts: true,
            fall_back: true,
        }
    }
}

impl Schedule {
    /// Every episode begins where the initializer says, and runs whole.
    pub const PLAIN: Self = Self {
        share: None,
        own: Some(0.0),
        short: u64::MAX,
        skip_doomed: false,
        visit_starts: false,
        fall_back: false,
    };

    /// Spends this share of the steps in exploring episodes, whatever the rewards are.
    #[must_use]
    pub fn share(self, share: f64) -> Self {
        let share = Some(share);
        Self { share, ..self }
    }

    /// Counts episodes in place of steps: this share of each environment's episodes, evenly
    /// spaced, begins at the own start.
    #[must_use]
    pub fn own(self, own: f64) -> Self {
        let own = Some(own);
        Self { own, ..self }
    }

    /// Cuts an exploring episode after so many steps, 40 by default.
    #[must_use]
    pub fn short(self, short: u64) -> Self {
        Self { short, ..self }
    }

    /// Whether a kept state is passed over while the latest step from it has ended its episode, as
    /// it is by default. A robot's rarest states are those in which it is about to fall.
    #[must_use]
    pub fn skip_doomed(self, skip_doomed: bool) -> Self {
        Self {
            skip_doomed,
            ..self
        }
    }

    /// Whether the first state of an episode counts as a visit, as it does by default. Otherwise a
    /// start that no step leads back to stays rare for ever.
    #[must_use]
    pub fn visit_starts(self, visit_starts: bool) -> Self {
        Self {
            visit_starts,
            ..self
        }
    }

    /// Whether an episode begins at the own start when the initializer has none to give, as it does
    /// by default. Otherwise that is an error.
    #[must_use]
    pub fn fall_back(self, fall_back: bool) -> Self {
        Self { fall_back, ..self }
    }

    /// The steps after which an exploring episode is cut.
    pub fn short_steps(&self) -> u64 {
        self.short
    }

    /// Whether the share of exploring steps depends on the rewards.
    pub fn reads_rewards(&self) -> bool {
        self.share.is_none() && self.own.is_none()
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.share.is_some() && self.own.is_some() {
            let reason = "give `share`, which counts steps, or `own`, which counts episodes";
            return Err(Error::parameter("own", reason));
        }
        check::within("share", self.share.unwrap_or(0.0), 0.0..=1.0)?;
        check::within("own", self.own.unwrap_or(0.0), 0.0..=1.0)?;
        check::count("short", usize::from(self.short > 0), 1..=usize::MAX)
    }
}
