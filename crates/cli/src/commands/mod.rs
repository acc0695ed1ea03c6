//! The commands on tables: each reads its flags and files, calls `dessca::design`, and prints.

pub(crate) mod coverage;
pub(crate) mod density;
mod estimator;
pub(crate) mod sample;
pub(crate) mod thin;
