//! The saved state of a working object.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, Result};

/// The state of an estimator or initializer, encoded as CBOR so that every number comes back
/// exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot(Vec<u8>);

impl Snapshot {
    /// Encodes `state`.
    pub fn of(state: &impl Serialize) -> Result<Self> {
        let mut bytes = Vec::new();
        ciborium::into_writer(state, &mut bytes)
            .map_err(|error| Error::Saved(format!("cannot save the state: {error}")))?;
        Ok(Self(bytes))
    }

    /// Decodes the state.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        ciborium::from_reader(self.0.as_slice()).map_err(|error| {
            let reason = match error {
                ciborium::de::Error::Semantic(_, reason) => reason,
                _ => "it is damaged".into(),
            };
            Error::Saved(format!("cannot read the saved state: {reason}"))
        })
    }

    /// The encoded state.
    #[doc(hidden)]
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The snapshot that [`as_bytes`](Self::as_bytes) gave these bytes for.
    #[doc(hidden)]
    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl Serialize for Snapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Snapshot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Bytes;
        impl serde::de::Visitor<'_> for Bytes {
            type Value = Snapshot;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("the bytes of a snapshot")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Snapshot, E> {
                Ok(Snapshot(bytes.to_vec()))
            }
        }
        deserializer.deserialize_byte_buf(Bytes)
    }
}
