//! The file of weights: `MAGIC`, the format version, a CRC-32 of the rest, then the networks as
//! CBOR. The two numbers are 32-bit and little-endian.

use std::{
    fs,
    io::{self, Read, Write},
    path::Path,
};

use burn::tensor::Device;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Mlp, Result, Weights,
    network::{Layer, Output},
};

const MAGIC: &[u8] = b"dessca weights\n";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    actor: Option<StoredNetwork>,
    critic: StoredNetwork,
}

#[derive(Serialize, Deserialize)]
struct StoredNetwork {
    leak: f64,
    output: Output,
    layers: Vec<Layer>,
}

impl StoredNetwork {
    fn of(module: &Mlp) -> Self {
        Self {
            leak: module.leak,
            output: module.output,
            layers: module.layers(),
        }
    }

    fn module(self) -> dessca_core::Result<Mlp> {
        let is_whole = |layer: &Layer| {
            !layer.weights.is_empty() && layer.weights.len().is_multiple_of(layer.outputs())
        };
        let fits = !self.layers.is_empty()
            && self.layers.iter().all(is_whole)
            && self
                .layers
                .array_windows()
                .all(|[first, second]| first.outputs() == second.inputs())
            && (0.0..=1.0).contains(&self.leak);
        if !fits {
            return Err(damaged("the layers do not form a network"));
        }
        Ok(Mlp::from_layers(
            self.layers,
            self.leak,
            self.output,
            &Device::flex(),
        ))
    }
}

fn damaged(reason: &str) -> dessca_core::Error {
    dessca_core::Error::Saved(format!("the weights are damaged: {reason}"))
}

impl Weights {
    /// The contents of a file of weights.
    pub fn to_bytes(&self) -> Vec<u8> {
        let stored = Stored {
            actor: self.actor().map(StoredNetwork::of),
            critic: StoredNetwork::of(self.critic()),
        };
        let mut body = Vec::new();
        ciborium::into_writer(&stored, &mut body).expect("numbers can be written to memory");
        [
            MAGIC,
            &VERSION.to_le_bytes(),
            &crc32fast::hash(&body).to_le_bytes(),
            &body,
        ]
        .concat()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. Refuses damaged data and newer formats.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let refuse = |reason: String| Err(dessca_core::Error::Saved(reason).into());
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            return refuse("not a file of dessca weights".into());
        };
        let cut_short = || damaged("they end within the header");
        let (version, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
        let (checksum, body) = rest.split_first_chunk().ok_or_else(cut_short)?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            return refuse(format!(
                "the weights have format version {version}, and this program reads up to {VERSION}; use a newer dessca"
            ));
        }
        if version == 0 || u32::from_le_bytes(*checksum) != crc32fast::hash(body) {
            return Err(damaged("the checksum does not match").into());
        }
        let stored: Stored =
            ciborium::from_reader(body).map_err(|error| damaged(&error.to_string()))?;
        Ok(Self::new(
            stored.actor.map(StoredNetwork::module).transpose()?,
            stored.critic.module()?,
        ))
    }

    /// Writes a file atomically: if this fails, an older file at `path` is as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let write = || -> io::Result<()> {
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty());
            // Created as any other file is, since a temporary file would be private to its owner.
            let create = |path: &Path| fs::File::create_new(path);
            let mut file =
                tempfile::Builder::new().make_in(folder.unwrap_or(Path::new(".")), create)?;
            file.as_file_mut().write_all(&self.to_bytes())?;
            file.as_file().sync_all()?;
            file.persist(path)?;
            Ok(())
        };
        write().map_err(|error| in_file(path, &error))
    }

    /// Reads a file that [`save`](Self::save) wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || -> io::Result<Vec<u8>> {
            // A large file of another kind is refused by its first bytes.
            let (mut file, mut bytes) = (fs::File::open(path)?, Vec::new());
            (&mut file)
                .take(MAGIC.len() as u64)
                .read_to_end(&mut bytes)?;
            if bytes == MAGIC {
                file.read_to_end(&mut bytes)?;
            }
            Ok(bytes)
        };
        let bytes = read().map_err(|error| in_file(path, &error))?;
        Self::from_bytes(&bytes).map_err(|error| in_file(path, &error))
    }
}

fn in_file(path: &Path, error: &dyn std::error::Error) -> Error {
    Error::File {
        path: path.into(),
        reason: error.to_string(),
    }
}
