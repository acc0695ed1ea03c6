//! An estimator and an environment that dessca's libraries do not know of.
//!
//! A config struct tagged with typetag is all that it takes: once this crate is linked, TOML can
//! name `histogram` and `sledge` wherever it can name `exact` and `cartpole`.

mod histogram;
mod sledge;

pub use histogram::Histogram;
pub use sledge::Sledge;
