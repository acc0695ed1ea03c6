//! The header that saved initializers and weights share.
//!
//! | bytes | content |
//! |---|---|
//! | a few | the magic, which names the kind of file |
//! | 4 | the format version, little-endian |
//! | 4 | the CRC-32 of the rest, little-endian |
//! | the rest | a [`Snapshot`] |

use std::io::{self, Read};

use crate::{Error, Result, Snapshot};

/// One kind of binary file.
#[derive(Debug)]
pub struct Envelope {
    /// What an error calls such a file.
    pub kind: &'static str,
    /// Its first bytes.
    pub magic: &'static [u8],
    /// The format version that is written, and the newest that is read.
    pub format: u32,
}

impl Envelope {
    /// The bytes of a file that holds `body`.
    pub fn seal(&self, body: &Snapshot) -> Vec<u8> {
        let (body, format) = (body.as_bytes(), self.format.to_le_bytes());
        let checksum = crc32fast::hash(body).to_le_bytes();
        [self.magic, &format, &checksum, body].concat()
    }

    /// The body of a file. Refuses one that is damaged, newer or of another kind.
    pub fn open(&self, bytes: &[u8]) -> Result<Snapshot> {
        let Self { kind, format, .. } = *self;
        let damaged = || Error::Saved(format!("the {kind} is damaged or cut short"));
        let rest = bytes
            .strip_prefix(self.magic)
            .ok_or_else(|| Error::Saved(format!("this is not a {kind}")))?;
        let (found, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let (checksum, body) = rest.split_first_chunk().ok_or_else(damaged)?;
        match u32::from_le_bytes(*found) {
            newer if newer > format => Err(Error::Saved(format!(
                "the {kind} has format version {newer}, and this program reads up to {format}; use a newer dessca"
            ))),
            1.. if u32::from_le_bytes(*checksum) == crc32fast::hash(body) => {
                Ok(Snapshot::from_bytes(body.to_vec()))
            }
            _ => Err(damaged()),
        }
    }

    /// All of `source`, but only the first bytes of a file of another kind, which may be huge.
    pub fn gather(&self, mut source: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        (&mut source)
            .take(self.magic.len() as u64)
            .read_to_end(&mut bytes)?;
        if bytes == self.magic {
            source.read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }
}
