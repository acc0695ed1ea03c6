//! What an initializer must pass on to the frontier that it wraps.

use dessca_core::{Error, InitializerConfig, Request, Visits};

use super::{Declined, Outcome, Test, experienced, fresh, require, wanted};
use crate::Frontier;

pub(super) const TESTS: [(&str, Test); 6] = [
    ("passes on visits, `keeps` and `kept`", passes_visits),
    ("passes on `observe_end`", passes_ends),
    ("passes on the whole request", passes_requests),
    ("passes on `set_reference`", passes_references),
    ("passes on `save` and `restore`", passes_snapshots),
    ("passes on `capacity`, as a bank needs", passes_capacity),
];

/// A state within the region that initializers are built for, and one outside it.
const INSIDE: [f64; 4] = [0.3, 0.3, 0.3, 0.5];
const OUTSIDE: [f64; 4] = [0.9, 0.9, 0.3, 0.5];
/// Starts enough for the frontier to get a turn among other parts.
const TURNS: usize = 50;

fn passes_visits(config: &dyn InitializerConfig) -> Outcome {
    let mut wrapper = fresh(config, 1)?;
    wrapper.observe(&INSIDE)?;
    wrapper.observe_many(&OUTSIDE)?;
    let kept = wrapper.kept();
    require(
        kept == [INSIDE, OUTSIDE].concat(),
        format_args!("`kept` is {kept:?}"),
    )?;
    require(wrapper.keeps(&INSIDE), "`keeps` denies a kept state")
}

fn passes_ends(config: &dyn InitializerConfig) -> Outcome {
    let mut wrapper = fresh(config, 2)?;
    wrapper.observe(&INSIDE)?;
    wrapper.observe_end(&INSIDE)?;
    require(
        wrapper.kept().is_empty(),
        "the end of an episode is still kept",
    )
}

struct Buffer;

impl Visits for Buffer {
    fn count(&self) -> usize {
        1
    }

    fn read(&self, _: usize, out: &mut [f64]) {
        out.copy_from_slice(&INSIDE);
    }
}

fn passes_requests(config: &dyn InitializerConfig) -> Outcome {
    let mut wrapper = experienced(config, 3)?;
    let starts = wrapper.suggest_with(&Request::new(TURNS).visits(&Buffer))?;
    require(
        starts.contains(&INSIDE.into()),
        "the request's visits were lost",
    )?;
    let cancel = || Err(Error::other("cancelled"));
    let answer = wrapper.suggest_with(&Request::new(TURNS).watch(&cancel));
    require(answer.is_err(), "the request's watch was lost")
}

fn passes_references(config: &dyn InitializerConfig) -> Outcome {
    let mut wrapper = fresh(config, 4)?;
    wrapper.observe_many(&[INSIDE, OUTSIDE].concat())?;
    wrapper.set_reference(&wanted("x + angle > 1.5")?)?;
    let starts = wrapper.suggest_with(&Request::new(TURNS))?;
    require(
        starts.contains(&OUTSIDE.into()),
        "the old region still holds",
    )
}

fn passes_snapshots(config: &dyn InitializerConfig) -> Outcome {
    let (original, mut restored) = (experienced(config, 5)?, fresh(config, 5)?);
    restored.restore(&original.save()?)?;
    require(
        restored.kept() == original.kept(),
        "the kept states were lost",
    )
}

/// A wrapper that leaves the default works with all but the bank of a batch, which refuses it.
fn passes_capacity(config: &dyn InitializerConfig) -> Outcome {
    match fresh(config, 6)?.capacity() {
        0 => Err(Declined.into()),
        found => require(
            found >= fresh(&Frontier::default(), 6)?.capacity(),
            format_args!("`capacity` is {found}, which is less than the inner one's"),
        ),
    }
}
