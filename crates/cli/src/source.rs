//! Bytes and text from a file or standard input.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::failure::{bad_input, refuse};
use crate::output::tell;

/// The largest input, in MiB. A table takes up to ten times its size in memory.
const LARGEST_MIB: u64 = 512;

static STDIN_TAKEN: AtomicBool = AtomicBool::new(false);

/// The whole of one input.
pub(crate) struct Source {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let limit = LARGEST_MIB << 20;
        let mut bytes = Vec::new();
        let (name, size) = if path == Path::new("-") {
            if STDIN_TAKEN.swap(true, Ordering::Relaxed) {
                refuse!("only one file can be - (standard input)");
            }
            let size = io::stdin().take(limit + 1).read_to_end(&mut bytes);
            ("standard input".to_owned(), size.map(|size| size as u64))
        } else {
            let size = File::open(path).and_then(|file| match file.metadata()?.len() {
                size if size > limit => Ok(size),
                _ => Ok(file.take(limit + 1).read_to_end(&mut bytes)? as u64),
            });
            (path.display().to_string(), size)
        };
        if size.map_err(|error| bad_input!("cannot read {name}: {error}"))? > limit {
            refuse!("{name} is larger than the limit of {LARGEST_MIB} MiB");
        }
        Ok(Self { name, bytes })
    }

    /// The text, by its byte-order mark, else by `encoding`, else as UTF-16, UTF-8 or Windows-1252.
    pub(crate) fn text(&self, encoding: Option<&'static Encoding>) -> Result<String> {
        let bytes = self.bytes.as_slice();
        if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
            refuse!("the text is UTF-32; save it as UTF-8");
        }
        let (encoding, mark) = Encoding::for_bom(bytes)
            .or(encoding
                .or_else(|| unmarked_utf16(bytes))
                .map(|encoding| (encoding, 0)))
            .unwrap_or((UTF_8, 0));
        let bytes = &bytes[mark..];
        let text = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
            Some(text) => text.into_owned(),
            None if encoding == UTF_8 => self.western(bytes),
            None => refuse!("the text is not valid {}", encoding.name()),
        };
        let controls = text
            .chars()
            .filter(|c| c.is_control() && !c.is_whitespace());
        if controls.count() > 4 + text.len() / 20 {
            refuse!("this is a binary file of an unknown kind; give CSV, TSV, xlsx or npy");
        }
        // DOS programs end a file with Ctrl-Z.
        Ok(text.trim_end_matches('\x1a').to_owned())
    }

    /// Decodes what is not UTF-8. The code page is a guess, so the user is told.
    fn western(&self, bytes: &[u8]) -> String {
        let decode = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        let before = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let line = before.matches('\n').count() + 1;
        tell(
            "warning",
            format_args!(
                "{}: line {line} is not UTF-8 and is read as Windows-1252; \
                 for another code page give --encoding",
                self.name
            ),
        );
        let chunks = || bytes.utf8_chunks();
        let sound = chunks()
            .flat_map(|chunk| chunk.valid().chars())
            .filter(|c| !c.is_ascii());
        if sound.count() < chunks().map(|chunk| chunk.invalid().len()).sum() {
            return decode(bytes).into_owned();
        }
        // Mostly UTF-8, with stray bytes from an edit in another program.
        chunks()
            .flat_map(|chunk| [chunk.valid().into(), decode(chunk.invalid())])
            .collect()
    }
}

/// In UTF-16, every other byte of digits and separators is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero = |side: usize| {
        let zeros = bytes.chunks_exact(2).filter(|pair| pair[side] == 0);
        zeros.count() > bytes.len() / 4
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}
