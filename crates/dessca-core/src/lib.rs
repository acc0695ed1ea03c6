//! The concepts that every part of dessca shares. Programs and plugins depend on the `dessca`
//! crate, which re-exports them.
//!
//! - A [`Space`] maps the user's units to and from the box [-1, 1]ᵈ, the [`Domain`].
//! - A [`Reference`] says which coverage is wanted.
//! - An [`Estimator`] gives the density of the visits, and an [`Optimizer`] searches the box.
//! - An [`Initializer`] suggests starts, and observes the visits.
//! - A [`Scheduler`] says which episodes begin at those starts, and when they are cut.
//!
//! Batches of points are flat slices, one whole point after another.

mod axis;
pub mod check;
mod domain;
mod draw;
mod envelope;
mod error;
mod estimator;
mod expression;
mod hashing;
#[doc(hidden)]
pub mod herding;
mod initializer;
mod initializers;
#[doc(hidden)]
pub mod linalg;
mod optimizer;
mod progress;
mod random;
mod reference;
mod request;
mod scheduler;
mod setting;
mod slice;
mod snapshot;
mod space;
mod visited;

pub use axis::Axis;
pub use domain::Domain;
pub use error::{Error, Result};
pub use estimator::{Capabilities, Estimator, EstimatorConfig, Forgetting, Visits};
pub use initializer::{Initializer, InitializerConfig};
pub use initializers::{Balanced, Filter, List, Mix, Sequence, Sobol, Uniform};
pub use optimizer::{Objective, Optimizer, OptimizerConfig, Optimum, default_budget};
pub use random::{Generator, derive_seed, generator};
pub use reference::{Closures, Density, Reference, Region, Wanted};
pub use request::Request;
pub use scheduler::{Answer, Batch, Ending, Origin, Schedule, Scheduler};
pub use setting::Setting;
pub use slice::Slice;
pub use snapshot::Snapshot;
pub use space::Space;

// Hidden items, here and elsewhere, serve the other dessca crates and may change in any release.
#[doc(hidden)]
pub use {
    axis::AxisKind, axis::Shape, axis::Spacing, domain::wrap, envelope::Envelope,
    expression::names_in, initializers::Restarts, initializers::Rule, initializers::scheduled,
    progress::Progress, scheduler::Stepped, setting::Sampler,
};

use {expression::Expression, random::SobolPoints};
