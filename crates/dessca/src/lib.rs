//! Where should the next episode, or the next experiment, start?
//!
//! dessca estimates the density of the states visited so far, and picks the state that is furthest
//! below the wanted coverage (Schenke and Wallscheid 2021, arXiv:2105.08990).
//!
//! ```
//! use dessca::{Axis, Dessca, Space};
//!
//! let space = Space::new([Axis::new("position", -1.2, 0.6), Axis::new("velocity", -0.07, 0.07)])?;
//! let mut starts = Dessca::builder(space).region(|x| x[0] < 0.45).seed(7).build()?;
//!
//! let start = starts.suggest()?;
//! starts.observe(&start)?; // and every other state of the episode
//! assert_ne!(starts.suggest()?, start);
//! # Ok::<(), dessca::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | let the rewards decide how much to explore | [`Auto`], [`Scheduler`] |
//! | serve a simulator that steps thousands of environments as arrays | [`Batch`] |
//! | get starts, report visits, save and load | [`Starts`] |
//! | say where starts may be, and how visits should spread | [`Reference`] |
//! | choose an initializer | [`Dessca`], [`Frontier`], [`Balanced`], [`Uniform`], [`Sobol`], [`List`] |
//! | combine initializers | [`Mix`], [`Sequence`], [`Filter`] |
//! | plan, thin or judge a design of experiments | [`design`] |
//! | write an estimator, an optimizer or an initializer | [`plugin`] |

mod auto;
mod builder;
pub mod design;
mod dessca;
mod frontier;
pub mod plugin;
mod reach;
mod saving;
mod shared;
mod starts;
#[cfg(feature = "suite")]
pub mod suite;

pub use dessca_core::{
    Answer, Axis, Balanced, Batch, Closures, Density, Ending, Error, EstimatorConfig, Filter,
    InitializerConfig, List, Mix, OptimizerConfig, Origin, Reference, Region, Request, Result,
    Schedule, Scheduler, Sequence, Sobol, Space, Uniform, Visits,
};
#[doc(hidden)]
pub use dessca_core::{AxisKind, Shape, Spacing, Stepped};
pub use dessca_estimators::{
    Bandwidth, Exact, Gmm, KdTree, Kernel, Recursive, Scale, Sketch, vector_path,
};
pub use dessca_optimizers::{Annealing, BestOf, CmaEs, Pso};

pub use crate::auto::Auto;
pub use crate::builder::Builder;
pub use crate::dessca::Dessca;
pub use crate::frontier::Frontier;
#[doc(hidden)]
pub use crate::saving::write_atomically;
pub use crate::starts::Starts;
