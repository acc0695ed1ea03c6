//! Tests that any initializer can be put through. They need the feature `suite`.
//!
//! ```
//! use dessca::{Mix, Uniform, suite};
//!
//! suite::check(&Uniform::default());
//! suite::check_wrapper(|inner| Mix::default().part(1.0, inner).into());
//! ```
//!
//! The tests are the same in every run. Their [`space`] has four axes, each within 0 to 1.

mod promises;
mod wrapping;

use std::fmt;
use std::io::{self, Write};

use dessca_core::{
    Axis, Initializer, InitializerConfig, Reference, Region, Request, Result, Setting, Slice,
    Space, Wanted, generator,
};

use crate::Frontier;

/// What a test found wrong, or the error of a call that should have worked.
type Outcome<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Test = fn(&dyn InitializerConfig) -> Outcome;

/// The space of the tests: `x` is linear, `angle` periodic, `gain` logarithmic from 0.01, and
/// `level` is 0, 0.5 or 1.
pub fn space() -> Space {
    let axes = [
        Axis::new("x", 0.0, 1.0),
        Axis::new("angle", 0.0, 1.0).periodic(),
        Axis::new("gain", 0.01, 1.0).log(),
        Axis::new("level", 0.0, 1.0).step(0.5),
    ];
    Space::new(axes).expect("these axes are sound")
}

/// Checks all that [`Initializer`] promises. One may decline to change its reference or to be
/// saved, with [`Error::Unsupported`](crate::Error::Unsupported). The tests that this leaves out are
/// named on standard error.
///
/// # Panics
///
/// With the name of the first test that fails, and what it found.
pub fn check(config: &dyn InitializerConfig) {
    tell(config, &run(config));
}

fn tell(config: &dyn InitializerConfig, untested: &[&str]) {
    for name in untested {
        // Not `eprintln!`, whose output a test that passes would hide.
        let _ = writeln!(io::stderr(), "not tested for {config:?}: {name}");
    }
}

/// Does what [`check`] does, but returns the names of the tests that were left out.
///
/// # Panics
///
/// As [`check`] does.
#[must_use]
pub fn run(config: &dyn InitializerConfig) -> Vec<&'static str> {
    run_each(config, &promises::TESTS)
}

/// Checks that an initializer which holds another passes every call on, and all of [`check`].
/// `wrap` gives the wrapper's config around an inner one. Any other parts must not keep states.
///
/// # Panics
///
/// As [`check`] does.
pub fn check_wrapper(wrap: impl FnOnce(Box<dyn InitializerConfig>) -> Box<dyn InitializerConfig>) {
    // What a frontier keeps and suggests shows which calls have reached it.
    let config = wrap(Frontier::default().into());
    let untested = run_each(config.as_ref(), &wrapping::TESTS);
    tell(config.as_ref(), &untested);
    check(config.as_ref());
}

fn run_each(config: &dyn InitializerConfig, tests: &[(&'static str, Test)]) -> Vec<&'static str> {
    let mut untested = Vec::new();
    for &(name, test) in tests {
        match test(config) {
            Ok(()) => {}
            Err(failure) if failure.is::<Declined>() => untested.push(name),
            Err(failure) => panic!("{config:?} fails \"{name}\": {failure}"),
        }
    }
    untested
}

/// Ends a test of something that an initializer need not support, and does not.
#[derive(Debug)]
struct Declined;

impl fmt::Display for Declined {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the initializer does not support this")
    }
}

impl std::error::Error for Declined {}

fn require(holds: bool, otherwise: impl fmt::Display) -> Outcome {
    holds
        .then_some(())
        .ok_or_else(|| otherwise.to_string().into())
}

fn wanted(region: &str) -> Result<Wanted> {
    let reference = Reference::default().region(Region::expression(region));
    Wanted::new(&space(), &reference)
}

/// The region that initializers are built for.
const REGION: &str = "x + angle < 1.5";

/// An initializer that has seen nothing.
fn fresh(config: &dyn InitializerConfig, seed: u64) -> Result<Box<dyn Initializer>> {
    config.build(&Setting::new(space(), wanted(REGION)?.reference(), seed)?)
}

/// An initializer that has seen visits all over the box, and one outside it.
fn experienced(config: &dyn InitializerConfig, seed: u64) -> Result<Box<dyn Initializer>> {
    let mut initializer = fresh(config, seed)?;
    initializer.observe_many(&visits("first", 200)?)?;
    initializer.observe(&[7.0, 0.5, 0.5, 0.5])?;
    Ok(initializer)
}

fn visits(stream: &str, count: usize) -> Result<Vec<f64>> {
    let everywhere = Wanted::new(&space(), &Reference::default())?;
    let slice = Slice::new(&everywhere, &Request::new(1))?;
    Ok(slice.to_units(&slice.draw(&mut generator(0, stream), count)?))
}

/// The next starts, with visits between them as in training.
fn future(initializer: &mut dyn Initializer) -> Result<Vec<Vec<f64>>> {
    let mut starts = initializer.suggest_with(&Request::new(3))?;
    initializer.observe_many(&visits("later", 20)?)?;
    starts.push(initializer.suggest()?);
    Ok(starts)
}
