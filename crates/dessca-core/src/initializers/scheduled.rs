//! An initializer that brings its own schedule.

use super::parts::{Parts, Policy, compose};
use crate::{Error, Initializer, InitializerConfig, Request, Result, Schedule, Setting};

/// The working object of `auto`: the starts of `of`, for a scheduler that keeps to `schedule`.
pub fn scheduled(
    setting: &Setting,
    of: &dyn InitializerConfig,
    schedule: Schedule,
) -> Result<Box<dyn Initializer>> {
    schedule.check()?;
    compose(setting, [of], schedule, ())
}

impl Policy for Schedule {
    type Cursor = ();

    fn schedule(&self) -> Option<Schedule> {
        Some(*self)
    }

    fn suggest(
        &self,
        (): &mut (),
        parts: &mut Parts,
        request: &Request<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        // A request that holds an axis is made within an episode.
        let mut request = request.clone();
        if request.schedule.take() != Some(*self) && request.held().is_empty() {
            return Err(Error::unsupported(
                "`auto` decides about the episodes of a training run, so only its own scheduler can \
                 ask it for starts, and it cannot be part of another initializer",
            ));
        }
        parts.take_turns(&vec![0; request.count()], &request)
    }
}
