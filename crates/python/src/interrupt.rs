//! Long work without the GIL that Ctrl-C can still end.

use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use dessca::{Error, Result};
use pyo3::prelude::*;

use crate::error::OrRaise;

/// Each look at the signals waits for the GIL, which a busy thread holds for 5 ms at a time.
const PATIENCE: Duration = Duration::from_millis(100);

/// Runs `work` with the GIL released. It must call its argument often, and stop if that fails.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&(dyn Fn() -> Result<()> + Sync)) -> Result<T> + Send,
) -> PyResult<T> {
    let (caller, last_look) = (thread::current().id(), Mutex::new(Instant::now()));
    let watch = || {
        if thread::current().id() != caller {
            return Ok(());
        }
        let mut last_look = last_look.lock().unwrap_or_else(PoisonError::into_inner);
        if last_look.elapsed() < PATIENCE {
            return Ok(());
        }
        *last_look = Instant::now();
        Python::attach(|py| py.check_signals()).map_err(Error::other)
    };
    py.detach(|| work(&watch)).or_raise()
}
