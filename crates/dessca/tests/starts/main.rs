//! Tests of `Starts` as a user's loop calls it.

mod auto;
mod batch;
mod frontier;
mod reach;
mod requests;
mod saving;
mod suite;

use dessca::{Axis, Dessca, EstimatorConfig, Exact, Gmm, KdTree, Recursive, Space, Starts};

fn square() -> Space {
    Space::new([Axis::new("x", -1.0, 1.0), Axis::new("y", -1.0, 1.0)]).unwrap()
}

fn default_starts(seed: u64) -> Starts {
    Dessca::builder(square()).seed(seed).build().unwrap()
}

fn estimators() -> [Box<dyn EstimatorConfig>; 4] {
    [
        Exact::default().into(),
        KdTree::default().into(),
        Recursive::default().into(),
        Gmm::default().into(),
    ]
}

/// A 30 × 30 grid of visits over the square, but for those in `hole`.
fn grid_without(hole: impl Fn(f64, f64) -> bool) -> Vec<f64> {
    let place = |index: i32| (f64::from(index) - 14.5) / 12.0;
    (0..900)
        .map(|cell| [place(cell / 30), place(cell % 30)])
        .filter(|&[x, y]| !hole(x, y))
        .flatten()
        .collect()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: dessca::Result<T>, words: &str) {
    let message = result.expect_err(words).to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
