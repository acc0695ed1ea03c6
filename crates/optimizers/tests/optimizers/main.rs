//! One suite that every optimizer must pass.

mod contract;
mod functions;
mod optima;

use dessca_core::{Domain, Generator, Objective, OptimizerConfig, Optimum, Result, generator};
use dessca_optimizers as _;
use rand::RngExt;

const NAMES: [&str; 4] = ["pso", "annealing", "cma-es", "best-of"];
/// Those that search, and so find optima.
const SEARCHERS: [&str; 3] = ["pso", "annealing", "cma-es"];

fn config(name: &str, settings: &str) -> Box<dyn OptimizerConfig> {
    toml::from_str(&format!("name = '{name}'\n{settings}")).unwrap()
}

/// A function that is minus infinity where infeasible, and the points it was asked about.
struct Probe<F> {
    function: F,
    dims: usize,
    asked: Vec<f64>,
    /// Whether a value below its mark comes out as wrong as the contract allows: as the mark.
    cuts_corners: bool,
}

impl<F: Fn(&[f64]) -> f64> Probe<F> {
    fn new(dims: usize, function: F) -> Self {
        Self {
            function,
            dims,
            asked: Vec::new(),
            cuts_corners: true,
        }
    }

    fn search(&mut self, config: &dyn OptimizerConfig, domain: &Domain, seed: u64) -> Optimum {
        let optimizer = config.build().unwrap();
        optimizer
            .maximise(domain, self, &mut generator(seed, "test"))
            .unwrap()
    }
}

impl<F: Fn(&[f64]) -> f64> Objective for Probe<F> {
    fn evaluate(&mut self, points: &[f64], to_beat: &[f64], values: &mut [f64]) -> Result<()> {
        assert_eq!(
            (points.len(), to_beat.len()),
            (self.dims * values.len(), values.len())
        );
        self.asked.extend(points);
        for ((point, value), mark) in points.chunks(self.dims).zip(values).zip(to_beat) {
            *value = (self.function)(point);
            if self.cuts_corners && value.is_finite() {
                *value = value.max(*mark);
            }
        }
        Ok(())
    }

    fn draw(&mut self, rng: &mut Generator, points: &mut [f64]) -> Result<()> {
        for point in points.chunks_mut(self.dims) {
            loop {
                point.fill_with(|| rng.random_range(-1.0..1.0));
                if (self.function)(point) != f64::NEG_INFINITY {
                    break;
                }
            }
        }
        Ok(())
    }
}

/// The best point that the optimizer `name` finds in a box with no periodic axis.
fn maximise(
    name: &str,
    settings: &str,
    dims: usize,
    seed: u64,
    f: impl Fn(&[f64]) -> f64,
) -> Optimum {
    Probe::new(dims, f).search(&*config(name, settings), &Domain::linear(dims), seed)
}
