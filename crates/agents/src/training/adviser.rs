//! An initializer as the training loop uses it.

use std::time::{Duration, Instant};

use dessca_core::{Error, Initializer, Request, Result, Space};

/// The most values that wait to be observed, however long an episode is.
const MAX_PENDING: usize = 1 << 16;

/// Hands visits to an initializer in bulk, always before it is next asked, and times it.
pub(super) struct Adviser<'a> {
    initializer: &'a mut dyn Initializer,
    pending: Vec<f64>,
    time: Duration,
}

impl<'a> Adviser<'a> {
    /// Refuses an initializer that was built for other axes than those of `space`.
    pub(super) fn new(
        key: &str,
        initializer: &'a mut dyn Initializer,
        space: &Space,
    ) -> Result<Self> {
        let names = |space: &Space| {
            space
                .axes()
                .iter()
                .map(|axis| axis.name().to_owned())
                .collect::<Vec<_>>()
        };
        let (expected, found) = (names(space), names(initializer.space()));
        if found != expected {
            let reason = format!("the initializer must have the axes {expected:?}, not {found:?}");
            return Err(Error::parameter(key, reason));
        }
        Ok(Self {
            initializer,
            pending: Vec::new(),
            time: Duration::ZERO,
        })
    }

    /// Hands over the last visits, and returns all the time spent in the initializer.
    pub(super) fn finish(mut self) -> Result<Duration> {
        self.flush()?;
        Ok(self.time)
    }

    fn flush(&mut self) -> Result<()> {
        if !self.pending.is_empty() {
            let began = Instant::now();
            self.initializer.observe_many(&self.pending)?;
            self.time += began.elapsed();
            self.pending.clear();
        }
        Ok(())
    }

    /// Does `work` after the visits that wait, and times it.
    fn timed<T>(&mut self, work: impl FnOnce(&mut dyn Initializer) -> Result<T>) -> Result<T> {
        self.flush()?;
        let began = Instant::now();
        let result = work(self.initializer);
        self.time += began.elapsed();
        result
    }

    /// The one state that `request` asks for.
    pub(super) fn answer(&mut self, request: &Request<'_>) -> Result<Vec<f64>> {
        let state = self.suggest_with(request)?.into_iter().next();
        state.ok_or_else(|| Error::Exhausted("the initializer suggested nothing".into()))
    }
}

/// `keeps` and `kept` lag behind the visits that wait. A scheduler asks them only after an end, when
/// none does.
impl Initializer for Adviser<'_> {
    fn space(&self) -> &Space {
        self.initializer.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        let states = self.timed(|initializer| initializer.suggest_with(request))?;
        for state in &states {
            self.space().check_one(state)?;
        }
        Ok(states)
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.pending.extend(states);
        if self.pending.len() >= MAX_PENDING {
            self.flush()?;
        }
        Ok(())
    }

    fn observe_end(&mut self, state: &[f64]) -> Result<()> {
        self.timed(|initializer| initializer.observe_end(state))
    }

    fn keeps(&self, state: &[f64]) -> bool {
        self.initializer.keeps(state)
    }

    fn kept(&self) -> Vec<f64> {
        self.initializer.kept()
    }
}

/// The nearest state within the bounds of `space`, where a request may hold it.
pub(super) fn confined(space: &Space, state: &[f64]) -> Vec<f64> {
    let values = space.axes().iter().zip(state).map(|(axis, &value)| {
        let (low, high) = (axis.low(), axis.high());
        let wraps = axis.is_periodic() && !(low..=high).contains(&value);
        if wraps {
            low + (value - low).rem_euclid(high - low)
        } else {
            value
        }
        .clamp(low, high)
    });
    values.collect()
}
