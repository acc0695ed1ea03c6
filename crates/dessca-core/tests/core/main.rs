//! Tests of the core through its public interface.

mod composition;
mod linalg;
mod reference;
mod simple;
mod space;

use dessca_core::{Axis, Initializer, InitializerConfig, Reference, Setting, Space};
use proptest::test_runner::{Config, RngSeed};

fn square() -> Space {
    Space::new([Axis::new("x", -1.0, 1.0), Axis::new("y", -1.0, 1.0)]).unwrap()
}

fn build(config: impl InitializerConfig, reference: &Reference) -> Box<dyn Initializer> {
    config
        .build(&Setting::new(square(), reference, 1).unwrap())
        .unwrap()
}

fn seeded() -> Config {
    Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

#[track_caller]
fn assert_refused<T>(result: dessca_core::Result<T>, words: &str) {
    let message = result.map(drop).expect_err(words).to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
