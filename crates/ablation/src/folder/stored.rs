//! Files that appear whole or not at all, and JSON that carries its format version.

use std::{fs, io, path::Path};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::error::{Error, Result};

/// The newest version of the files in a sweep folder. Format 2 adds a run's `episodes`, and a plan's
/// `measure` and `first_seed`. Format 3 adds a run's `exploring`. A file is written in the oldest format
/// that holds it, so that old folders stay as they are.
pub(super) const FORMAT: u32 = 3;

/// What came of reading a file.
pub(crate) enum Found<T> {
    Whole(T),
    Missing,
    /// With the reason.
    Damaged(String),
}

#[derive(Serialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    content: T,
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| Error::file("create", path, error))
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    dessca::write_atomically(path, bytes).map_err(|error| Error::file("write", path, error))
}

pub(crate) fn write_json(path: &Path, format: u32, content: &impl Serialize) -> Result<()> {
    let mut json = serde_json::to_vec(&Versioned { format, content })
        .map_err(|error| Error::file("write", path, error))?;
    json.push(b'\n');
    write(path, &json)
}

pub(crate) fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Error::file("read", path, error)),
    }
}

/// A file of a newer format is an error, never damage: it must not be written over.
pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Found<T>> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let Some(bytes) = read(path)? else {
        return Ok(Found::Missing);
    };
    if let Ok(Header { format }) = serde_json::from_slice(&bytes) {
        check_format(path, format)?;
    }
    Ok(match serde_json::from_slice(&bytes) {
        Ok(content) => Found::Whole(content),
        Err(error) => Found::Damaged(format!("{} is damaged ({error})", path.display())),
    })
}

pub(super) fn check_format(path: &Path, format: u32) -> Result<()> {
    if format > FORMAT {
        let path = path.display();
        return Err(Error::Input(format!(
            "{path} has format {format}, and this version reads up to {FORMAT}; use a newer dessca"
        )));
    }
    Ok(())
}
