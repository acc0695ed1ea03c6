//! What it takes to write an estimator, an optimizer or an initializer.
//!
//! | a config that implements | builds an | which works with |
//! |---|---|---|
//! | [`EstimatorConfig`](crate::EstimatorConfig) | [`Estimator`] | mapped points in a [`Domain`] |
//! | [`OptimizerConfig`](crate::OptimizerConfig) | [`Optimizer`] | an [`Objective`] on a [`Domain`] |
//! | [`InitializerConfig`](crate::InitializerConfig) | [`Initializer`] | a [`Setting`], and a [`Slice`] for each request |
//!
//! The config is a serde struct with a `typetag` name, by which TOML finds it.
//!
//! ```
//! use dessca::plugin::{Domain, Generator, Objective, Optimizer, Optimum};
//! use dessca::{Axis, Dessca, OptimizerConfig, Result, Space};
//!
//! /// Takes one random feasible point.
//! #[derive(Debug, serde::Serialize, serde::Deserialize)]
//! struct Guess {}
//!
//! #[typetag::serde(name = "guess")]
//! impl OptimizerConfig for Guess {
//!     fn build(&self) -> Result<Box<dyn Optimizer>> {
//!         Ok(Box::new(Guess {}))
//!     }
//! }
//!
//! impl Optimizer for Guess {
//!     fn maximise(&self, domain: &Domain, objective: &mut dyn Objective, rng: &mut Generator) -> Result<Optimum> {
//!         let (mut point, mut value) = (vec![0.0; domain.dims()], [0.0]);
//!         objective.draw(rng, &mut point)?;
//!         objective.evaluate(&point, &[f64::NEG_INFINITY], &mut value)?;
//!         Ok(Optimum::new(point, value[0]))
//!     }
//! }
//!
//! let space = Space::new([Axis::new("x", 0.0, 1.0)])?;
//! let mut starts = Dessca::builder(space).optimizer(Guess {}).region(|x| x[0] < 0.1).build()?;
//! assert!(starts.suggest()?[0] < 0.1);
//! # Ok::<(), dessca::Error>(())
//! ```

pub use dessca_core::{
    Capabilities, Domain, Estimator, Forgetting, Generator, Initializer, Objective, Optimizer,
    Optimum, Setting, Slice, Snapshot, Wanted, check, default_budget, derive_seed, generator,
};
/// The version of `rand` whose traits a [`Generator`] implements.
pub use rand;
