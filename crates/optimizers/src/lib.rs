//! Optimizers that find the next start: [`Pso`] (the paper's), [`Annealing`], [`CmaEs`], and
//! [`BestOf`], which does not search.
//!
//! Each maximises an objective over the box [-1, 1]ᵈ, wraps periodic axes and starts from feasible
//! points. Of equally good points it keeps the first it met, which is a random one. The three that
//! search spend the same budget of evaluations by default.
//!
//! ```
//! use dessca_core::{Domain, Objective, OptimizerConfig, Result, generator};
//! use dessca_optimizers::CmaEs;
//!
//! struct Hill;
//!
//! impl Objective for Hill {
//!     fn evaluate(&mut self, points: &[f64], _to_beat: &[f64], values: &mut [f64]) -> Result<()> {
//!         for (x, value) in points.chunks(2).zip(values) {
//!             *value = -(x[0] - 0.3).hypot(x[1]);
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let optimizer = CmaEs::default().budget(2_000).build()?;
//! let best = optimizer.maximise(&Domain::linear(2), &mut Hill, &mut generator(7, "search"))?;
//! assert!((best.point[0] - 0.3).abs() < 0.01);
//! # Ok::<(), dessca_core::Error>(())
//! ```

mod annealing;
mod best_of;
mod cma_es;
mod pso;
mod search;

pub use annealing::Annealing;
pub use best_of::BestOf;
pub use cma_es::CmaEs;
pub use pso::Pso;
