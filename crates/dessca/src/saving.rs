//! The file of a saved initializer: its recipe and its state.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use dessca_core::{Closures, Envelope, Error, Initializer, Result, Snapshot};
use serde::{Deserialize, Serialize};

use crate::Starts;
use crate::reach::{DEFAULT_TOLERANCE, Reach};
use crate::starts::Recipe;

const ENVELOPE: Envelope = Envelope {
    kind: "saved dessca initializer",
    magic: b"DESSCA-I",
    format: 1,
};

#[derive(Serialize, Deserialize)]
struct Body<R> {
    recipe: R,
    state: Snapshot,
    #[serde(default, skip_serializing_if = "is_zero")]
    visits: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Starts {
    /// Writes the settings, the visits and the generator to a file. The file is replaced in one
    /// step, so a crash leaves either the old one or the new one.
    ///
    /// ```
    /// use dessca::{Axis, Closures, Dessca, Region, Space, Starts};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("starts.dessca");
    /// let safe = |x: &[f64]| x[0] < 0.8;
    /// let mut starts = Dessca::builder(Space::new([Axis::new("load", 0.0, 1.0)])?).region(safe).build()?;
    /// starts.observe(&[0.3])?;
    /// starts.save(&path)?;
    ///
    /// let closures = Closures::default().region("region", Region::closure("region", safe));
    /// let mut loaded = Starts::load(&path, &closures)?;
    /// assert_eq!(loaded.suggest()?, starts.suggest()?);
    /// # Ok::<(), dessca::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        write_atomically(path, &self.to_bytes()?)
            .map_err(|error| Error::Saved(format!("cannot write {}: {error}", path.display())))
    }

    /// Reads what [`save`](Self::save) wrote. `closures` must hold every closure that the saved
    /// initializer used, under its name.
    pub fn load(path: impl AsRef<Path>, closures: &Closures) -> Result<Self> {
        let path = path.as_ref();
        let bytes = File::open(path)
            .and_then(|file| ENVELOPE.gather(file))
            .map_err(|error| Error::Saved(format!("cannot read {}: {error}", path.display())))?;
        Self::from_bytes(&bytes, closures).map_err(|error| match error {
            Error::Saved(reason) => Error::Saved(format!("{}: {reason}", path.display())),
            other => other,
        })
    }

    /// The bytes that [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let body = Snapshot::of(&Body {
            recipe: &self.recipe,
            state: Initializer::save(self)?,
            visits: self.visits,
        })?;
        Ok(ENVELOPE.seal(&body))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave; see [`load`](Self::load).
    pub fn from_bytes(bytes: &[u8], closures: &Closures) -> Result<Self> {
        let body: Body<Recipe> = ENVELOPE.open(bytes)?.read()?;
        let mut starts = Self::new(body.recipe, Reach::new(DEFAULT_TOLERANCE)?, closures)?;
        starts.restore(&body.state)?;
        starts.visits = body.visits;
        Ok(starts)
    }
}

/// Writes beside `path`, syncs and renames, so the file appears whole or not at all.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Made with `create_new`, it gets the user's usual permissions and not those of a private file.
    let mut file = tempfile::Builder::new()
        .prefix(".partial-")
        .make_in(path.parent().unwrap_or(path), |path| File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    match file.as_file().sync_all() {
        Err(error) if !cannot_sync(&error) => Err(error),
        // On Windows, tempfile's `persist` fails on a long path, and while anyone reads the old file.
        _ => fs::rename(file.path(), path),
    }
}

/// Whether the file system has no way to sync, as a network share on macOS has none.
fn cannot_sync(error: &io::Error) -> bool {
    // The standard library has no kind for it.
    const APPLES_ENOTSUP: i32 = 45;
    matches!(
        error.kind(),
        ErrorKind::Unsupported | ErrorKind::InvalidInput
    ) || (cfg!(target_vendor = "apple") && error.raw_os_error() == Some(APPLES_ENOTSUP))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_cannot_be_synced_is_told_from_a_full_disk() {
        let mut device = File::options().write(true).open("/dev/full").unwrap();
        assert!(cannot_sync(&device.sync_all().unwrap_err()));
        assert!(!cannot_sync(&device.write_all(b"x").unwrap_err()));
    }
}
