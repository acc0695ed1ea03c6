//! `dessca_rs._native`, the private half of the Python package.
//!
//! The public half, in `python/`, checks the shapes of arrays and turns its classes into the plain
//! dicts and lists that serde reads here.

mod arrays;
mod batch;
mod config;
mod design;
mod error;
mod functions;
mod interrupt;
mod plant;
mod scheduler;
mod space;
mod starts;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        batch::Batch,
        design::{coverage, density, plan, thin},
        error::NoStart,
        plant::Plant,
        scheduler::Scheduler,
        space::Space,
        starts::Starts,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The vector instructions in use. Results are equal to the bit only within one of them.
    #[pyo3::pyfunction]
    fn vector_path() -> String {
        dessca::vector_path().to_string()
    }
}
