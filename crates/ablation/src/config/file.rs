//! The text of a config file.

use std::io::{ErrorKind, Read};
use std::{fs::File, path::Path};

use encoding_rs::UTF_8;

use super::{SHIPPED, wording};
use crate::error::{Error, Result};

const MAX_BYTES: u64 = 16 << 20;

/// Reads UTF-8, or the UTF-16 that PowerShell and Notepad may write, with any line ending.
pub(super) fn read(path: &Path) -> Result<String> {
    let file = path.display().to_string();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|source| source.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| {
            Error::Input(if error.kind() == ErrorKind::NotFound {
                let names = Vec::from_iter(SHIPPED.iter().map(|(name, _)| *name));
                let unknown = wording::unknown("config", &file, &names);
                format!("{unknown}, or the path of a file")
            } else {
                format!("cannot read {file}: {error}")
            })
        })?;
    if bytes.len() as u64 > MAX_BYTES {
        let most = MAX_BYTES >> 20;
        return Err(Error::Input(format!(
            "{file}: a config may have at most {most} MiB"
        )));
    }
    // A byte-order mark overrides the encoding.
    let (text, _, malformed) = UTF_8.decode(&bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if malformed {
        let is_sound = |line: &&str| !line.contains(char::REPLACEMENT_CHARACTER);
        let line = text.lines().take_while(is_sound).count() + 1;
        return Err(Error::Input(format!(
            "{file}:{line}: this text is not Unicode; save the file as UTF-8"
        )));
    }
    Ok(text)
}
