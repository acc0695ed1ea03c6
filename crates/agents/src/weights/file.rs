//! The file of weights: an [`Envelope`] that begins with the line `dessca weights`, around the
//! networks as CBOR.

use std::{fs::File, path::Path};

use dessca_core::{Envelope, Snapshot};
use serde::{Deserialize, Serialize};

use crate::backend::home;
use crate::{
    Error, Mlp, Result, Weights,
    network::{Layer, Output},
};

const ENVELOPE: Envelope = Envelope {
    kind: "file of dessca weights",
    magic: b"dessca weights\n",
    format: 1,
};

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
            let reason = "the weights are damaged: the layers do not form a network";
            return Err(dessca_core::Error::Saved(reason.into()));
        }
        Ok(Mlp::from_layers(
            self.layers,
            self.leak,
            self.output,
            &home(),
        ))
    }
}

impl Weights {
    /// The contents of a file of weights.
    pub fn to_bytes(&self) -> Vec<u8> {
        let stored = Stored {
            actor: self.actor().map(StoredNetwork::of),
            critic: StoredNetwork::of(self.critic()),
        };
        ENVELOPE.seal(&Snapshot::of(&stored).expect("numbers can be written to memory"))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. Refuses damaged data and newer formats.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let stored: Stored = ENVELOPE.open(bytes)?.read()?;
        Ok(Self::new(
            stored.actor.map(StoredNetwork::module).transpose()?,
            stored.critic.module()?,
        ))
    }

    /// Writes a file atomically: if this fails, an older file at `path` is as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        dessca::write_atomically(path, &self.to_bytes()).map_err(|error| in_file(path, &error))
    }

    /// Reads a file that [`save`](Self::save) wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = File::open(path)
            .and_then(|file| ENVELOPE.gather(file))
            .map_err(|error| in_file(path, &error))?;
        Self::from_bytes(&bytes).map_err(|error| in_file(path, &error))
    }
}

fn in_file(path: &Path, error: &dyn std::error::Error) -> Error {
    Error::File {
        path: path.into(),
        reason: error.to_string(),
    }
}
