//! A file or standard input, which can be read any number of times without being held in memory.

mod lines;

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use encoding_rs::Encoding;
use tempfile::SpooledTempFile;

use crate::failure::{bad_input, refuse};
pub(crate) use lines::Lines;

/// The largest input, in GiB.
const LARGEST_GIB: u64 = 4;
/// What a pipe brings beyond this many bytes goes to a temporary file.
const HELD_BYTES: usize = 4 << 20;
/// Bytes read at a time. So many at each end of a file tell whether it was written anew.
const BLOCK: u64 = 1 << 16;

static STDIN_TAKEN: AtomicBool = AtomicBool::new(false);

/// One input, as long as it was when it was opened: a log may grow meanwhile.
pub(crate) struct Source {
    /// What messages call it.
    pub(crate) name: String,
    bytes: Bytes,
    /// The code page, if the user gave one.
    encoding: Option<&'static Encoding>,
    /// The first and the last bytes, as they were found.
    ends: [Vec<u8>; 2],
    /// The first line that was found not to be UTF-8.
    foreign_line: Cell<Option<usize>>,
}

impl Source {
    /// Opens a file, or standard input for `-`.
    pub(crate) fn open(path: &Path, encoding: Option<&'static Encoding>) -> Result<Self> {
        let (name, opened) = if path != Path::new("-") {
            (path.display().to_string(), Bytes::of_file(path))
        } else if STDIN_TAKEN.swap(true, Ordering::Relaxed) {
            refuse!("only one file can be - (standard input)");
        } else {
            ("standard input".to_owned(), Bytes::of_pipe(io::stdin()))
        };
        let (ends, bytes) = opened
            .and_then(|bytes| Ok((bytes.ends()?, bytes)))
            .map_err(|error| bad_input!("cannot read {name}: {error}"))?;
        if bytes.length > LARGEST_GIB << 30 {
            refuse!("{name} is larger than the limit of {LARGEST_GIB} GiB");
        }
        Ok(Self {
            name,
            bytes,
            encoding,
            ends,
            foreign_line: Cell::new(None),
        })
    }

    /// A reader from the first byte.
    pub(crate) fn bytes(&self) -> Bytes {
        self.bytes.clone()
    }

    /// The first bytes, which tell the format and the encoding.
    pub(crate) fn head(&self) -> &[u8] {
        &self.ends[0]
    }

    /// What the user should know of the lines that were read, where their code page was a guess.
    pub(crate) fn warning(&self) -> Option<String> {
        let line = self.foreign_line.get()?;
        Some(format!(
            "line {line} is not UTF-8 and is read as Windows-1252; for another code page give --encoding"
        ))
    }

    /// Refuses a file that was written anew since it was opened. One that only grew is the same.
    pub(crate) fn check_unchanged(&self) -> Result<()> {
        if self.bytes.ends()? != self.ends {
            refuse!("{} was changed while it was read", self.name);
        }
        Ok(())
    }
}

trait Store: Read + Seek {}
impl<T: Read + Seek> Store for T {}

/// A reader of a [`Source`], with a position of its own.
#[derive(Clone)]
pub(crate) struct Bytes {
    store: Rc<RefCell<dyn Store>>,
    position: u64,
    length: u64,
}

impl Bytes {
    fn new(store: impl Store + 'static, length: u64) -> Self {
        Self {
            store: Rc::new(RefCell::new(store)),
            position: 0,
            length,
        }
    }

    fn of_file(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        match metadata.is_file() && metadata.len() > 0 {
            true => Ok(Self::new(file, metadata.len())),
            false => Self::of_pipe(file),
        }
    }

    fn of_pipe(pipe: impl Read) -> io::Result<Self> {
        let mut copy = SpooledTempFile::new(HELD_BYTES);
        let length = io::copy(&mut pipe.take((LARGEST_GIB << 30) + 1), &mut copy)?;
        Ok(Self::new(copy, length))
    }

    /// The next [`BLOCK`] bytes, or what is left.
    fn block(&mut self) -> io::Result<Vec<u8>> {
        let mut block = Vec::with_capacity(BLOCK as usize);
        self.take(BLOCK).read_to_end(&mut block).map(|_| block)
    }

    fn ends(&self) -> io::Result<[Vec<u8>; 2]> {
        let mut last = self.clone();
        last.position = self.length.saturating_sub(BLOCK);
        Ok([self.clone().block()?, last.block()?])
    }

    /// The number of bytes that are still to come.
    pub(crate) fn remaining(&self) -> u64 {
        self.length.saturating_sub(self.position)
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.remaining().min(buffer.len() as u64) as usize;
        let mut store = self.store.borrow_mut();
        store.seek(SeekFrom::Start(self.position))?;
        let count = store.read(&mut buffer[..most])?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Bytes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_may_grow_but_not_be_written_anew() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "1\n2\n").unwrap();
        let source = Source::open(file.path(), None).unwrap();
        std::fs::write(&file, "1\n2\n3\n").unwrap();
        assert!(source.check_unchanged().is_ok());
        assert_eq!(io::read_to_string(source.bytes()).unwrap(), "1\n2\n");
        std::fs::write(&file, "7\n2\n3\n").unwrap();
        assert!(source.check_unchanged().is_err());
    }
}
