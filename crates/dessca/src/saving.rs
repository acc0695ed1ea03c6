//! The file of a saved initializer.
//!
//! | bytes | content |
//! |---|---|
//! | 8 | `DESSCA-I` |
//! | 4 | the format version, little-endian |
//! | 4 | the CRC-32 of the rest, little-endian |
//! | the rest | CBOR: the recipe and the state |

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use dessca_core::{Closures, Error, Initializer, Result, Snapshot};
use serde::{Deserialize, Serialize};

use crate::Starts;
use crate::reach::{DEFAULT_TOLERANCE, Reach};
use crate::starts::Recipe;

const MAGIC: &[u8; 8] = b"DESSCA-I";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Body<R> {
    recipe: R,
    state: Snapshot,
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
        let bytes = read(path)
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
        })?;
        let body = body.as_bytes();
        Ok([
            MAGIC.as_slice(),
            &VERSION.to_le_bytes(),
            &crc32fast::hash(body).to_le_bytes(),
            body,
        ]
        .concat())
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave; see [`load`](Self::load).
    pub fn from_bytes(bytes: &[u8], closures: &Closures) -> Result<Self> {
        let body: Body<Recipe> = Snapshot::from_bytes(checked_body(bytes)?.to_vec()).read()?;
        let mut starts = Self::new(body.recipe, Reach::new(DEFAULT_TOLERANCE)?, closures)?;
        starts.restore(&body.state)?;
        Ok(starts)
    }
}

fn checked_body(bytes: &[u8]) -> Result<&[u8]> {
    let damaged = || Error::Saved("the saved initializer is damaged or cut short".into());
    let rest = bytes
        .strip_prefix(MAGIC)
        .ok_or_else(|| Error::Saved("this is not a saved dessca initializer".into()))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
    let (checksum, body) = rest.split_first_chunk().ok_or_else(damaged)?;
    match u32::from_le_bytes(*version) {
        VERSION if u32::from_le_bytes(*checksum) == crc32fast::hash(body) => Ok(body),
        newer if newer > VERSION => Err(Error::Saved(format!(
            "it has format version {newer}, and this dessca reads up to {VERSION}; load it with a newer one"
        ))),
        _ => Err(damaged()),
    }
}

/// Stops after the first bytes of a file of another kind, which may be huge.
fn read(path: &Path) -> std::io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    Read::by_ref(&mut file)
        .take(MAGIC.len() as u64)
        .read_to_end(&mut bytes)?;
    if bytes == MAGIC {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

fn write_atomically(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // Made with `create_new`, it gets the user's usual permissions and not those of a private file.
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
