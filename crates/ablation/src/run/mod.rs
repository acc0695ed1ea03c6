//! Trains the missing runs, here or on a cluster.

mod child;
mod coverage;
pub(crate) mod local;
mod progress;
pub(crate) mod slurm;
mod training;

pub(crate) use progress::note;

/// Trains for the sweep that started this process, if one did, and says whether one did.
pub(crate) fn serve() -> crate::error::Result<bool> {
    Ok(child::serve()? || slurm::serve()?)
}
