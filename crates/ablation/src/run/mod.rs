//! Trains the missing runs, here or on a cluster.

mod coverage;
pub(crate) mod local;
mod progress;
pub(crate) mod slurm;
mod training;

pub(crate) use progress::note;
