//! The settings of `auto`, with its defaults.

use std::sync::Arc;

use dessca_core::{Initializer, InitializerConfig, Result, Schedule, Setting, Uniform, scheduled};
use serde::{Deserialize, Serialize};

use crate::shared;

/// `auto`: episodes from the plant's own start, which run whole, and short exploring ones between
/// them. The rewards decide how many of the steps explore. A [`Scheduler`](crate::Scheduler) must
/// ask it for its starts, and [`Schedule`] states the rule.
///
/// The example `auto` has a whole training loop.
///
/// ```
/// use dessca::{Auto, Axis, Ending, Origin, Schedule, Scheduler, Space, Starts};
///
/// let auto = Auto::default().schedule(Schedule::default().share(1.0).short(2));
/// let mut starts = Starts::builder(Space::new([Axis::new("x", 0.0, 10.0)])?, auto).build()?;
/// let mut scheduler = Scheduler::of(&starts)?;
///
/// let start = scheduler.suggest(&mut starts, &[0])?.remove(0).expect("every episode explores");
/// scheduler.begin(&mut starts, 0, &start, Origin::Exploring)?;
/// let mut is_cut = || scheduler.step(&mut starts, 0, &start, 0.0, Ending::None);
/// assert_eq!([is_cut()?, is_cut()?], [false, true]);
/// # Ok::<(), dessca::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Written")]
pub struct Auto {
    #[serde(with = "shared")]
    of: Arc<dyn InitializerConfig>,
    #[serde(flatten)]
    schedule: Schedule,
}

impl Default for Auto {
    fn default() -> Self {
        Self {
            of: Arc::new(Uniform::default()),
            schedule: Schedule::default(),
        }
    }
}

impl Auto {
    /// Where exploring episodes begin; [`Uniform`] by default. Take [`Frontier`](crate::Frontier)
    /// for a simulator that can only be restored, and [`Dessca`](crate::Dessca) to follow a wanted
    /// density.
    #[must_use]
    pub fn of(self, of: impl Into<Box<dyn InitializerConfig>>) -> Self {
        let of = of.into().into();
        Self { of, ..self }
    }

    /// Such as a fixed share of the steps, or another length of the exploring episodes.
    #[must_use]
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }
}

#[typetag::serde(name = "auto")]
impl InitializerConfig for Auto {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        scheduled(setting, self.of.as_ref(), self.schedule)
    }
}

/// The keys are listed, since an error in a flattened struct names neither its key nor the known ones.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    of: Option<Box<dyn InitializerConfig>>,
    share: Option<f64>,
    own: Option<f64>,
    short: Option<u64>,
    skip_doomed: Option<bool>,
    visit_starts: Option<bool>,
    fall_back: Option<bool>,
}

impl From<Written> for Auto {
    fn from(written: Written) -> Self {
        let mut schedule = Schedule::default();
        schedule = set(schedule, written.share, Schedule::share);
        schedule = set(schedule, written.own, Schedule::own);
        schedule = set(schedule, written.short, Schedule::short);
        schedule = set(schedule, written.skip_doomed, Schedule::skip_doomed);
        schedule = set(schedule, written.visit_starts, Schedule::visit_starts);
        schedule = set(schedule, written.fall_back, Schedule::fall_back);
        set(Self::default(), written.of, Self::of).schedule(schedule)
    }
}

fn set<C, T>(config: C, value: Option<T>, setter: impl FnMut(C, T) -> C) -> C {
    value.into_iter().fold(config, setter)
}
