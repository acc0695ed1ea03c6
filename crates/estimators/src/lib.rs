//! Density estimators for DESSCA.
//!
//! | config | choose it for | forgets by |
//! |---|---|---|
//! | [`Exact`] | the kernel density estimate itself | window |
//! | [`KdTree`] | the same within a stated tolerance, sooner when visits are many; the default | window |
//! | [`Recursive`] | a ceiling on memory and time, however long the run | half-life |
//! | [`Gmm`] | a smooth model with no bandwidth to choose | window |
//! | [`Sketch`] | millions of visits, at a small and fixed cost for each | half-life |
//!
//! Estimators work on mapped points, in the box [-1, 1]^d.
//!
//! ```
//! use dessca_core::{Domain, EstimatorConfig};
//! use dessca_estimators::{Exact, Kernel};
//!
//! let config = Exact::default().kernel(Kernel::Rectangular).bandwidth(0.25);
//! let mut estimator = config.build(&Domain::linear(1), 0)?;
//! estimator.add(&[-0.5, 0.5])?;
//!
//! let mut density = [0.0; 2];
//! estimator.density(&[0.4, 0.0], &mut density)?;
//! assert!((density[0] - 1.0).abs() < 1e-6 && density[1] == 0.0);
//! # Ok::<(), dessca_core::Error>(())
//! ```

mod bandwidth;
mod exact;
mod fading;
mod gmm;
mod history;
mod kd_tree;
mod kde;
mod kernel;
mod lanes;
mod queries;
mod recursive;
mod sketch;
#[cfg(feature = "suite")]
pub mod suite;
mod tally;

pub use bandwidth::{Bandwidth, Scale};
pub use exact::Exact;
pub use gmm::Gmm;
pub use kd_tree::KdTree;
pub use kernel::Kernel;
pub use lanes::vector_path;
pub use recursive::Recursive;
pub use sketch::Sketch;
