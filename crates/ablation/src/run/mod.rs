//! Trains the missing runs, here or on a cluster.

mod child;
mod coverage;
pub(crate) mod local;
mod progress;
pub(crate) mod slurm;
mod training;

use std::{env, io, path::PathBuf};

pub(crate) use progress::note;

/// A path to the program that is running. On Linux it still leads there after a rebuild has
/// replaced the file, which the path from `current_exe` does not.
fn this_program() -> io::Result<PathBuf> {
    let link = PathBuf::from("/proc/self/exe");
    if cfg!(target_os = "linux") && link.exists() {
        return Ok(link);
    }
    env::current_exe()
}

/// Trains for the sweep that started this process, if one did, and says whether one did.
pub(crate) fn serve() -> crate::error::Result<bool> {
    Ok(child::serve()? || slurm::serve()?)
}
