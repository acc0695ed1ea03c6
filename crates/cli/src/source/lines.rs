//! The lines of a text, in any encoding and with any line ending.

use std::borrow::Cow;

use anyhow::Result;
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{BLOCK, Bytes, Source};
use crate::failure::refuse;

/// The longest line, in MiB.
const LONGEST_MIB: usize = 16;

pub(crate) struct Lines<'a> {
    source: &'a Source,
    bytes: Bytes,
    /// `None` for UTF-8.
    decoder: Option<Decoder>,
    /// What was read and decoded, of which the lines before `start` were given out.
    block: Vec<u8>,
    start: usize,
    ended: bool,
    number: usize,
}

impl<'a> Lines<'a> {
    /// The encoding is that of the byte-order mark, else the user's, else UTF-16 or UTF-8.
    pub(crate) fn of(source: &'a Source) -> Result<Self> {
        let first = source.head();
        if first.starts_with(b"\xff\xfe\0\0") || first.starts_with(b"\0\0\xfe\xff") {
            refuse!("the text is UTF-32; save it as UTF-8");
        }
        let encoding = Encoding::for_bom(first)
            .map(|(encoding, _)| encoding)
            .or(source.encoding.filter(|&given| !is_utf8(first, given)))
            .or_else(|| unmarked_utf16(first))
            .filter(|&encoding| encoding != UTF_8);
        let mut lines = Self {
            source,
            bytes: source.bytes(),
            decoder: encoding.map(Encoding::new_decoder_without_bom_handling),
            block: Vec::new(),
            start: 0,
            ended: false,
            number: 0,
        };
        lines.read_block()?;
        let is_control = |&&byte: &&u8| byte.is_ascii_control() && !matches!(byte, b'\t'..=b'\r');
        // A power cut leaves zeros at the end of a log.
        let text = lines.block.iter().rev().skip_while(|&&byte| byte == 0);
        if text.clone().filter(is_control).count() > 4 + text.count() / 20 {
            refuse!("this is a binary file of an unknown kind; give CSV, TSV, xlsx or npy");
        }
        Ok(lines)
    }

    /// The next line, with its ending if it has one.
    pub(crate) fn next(&mut self) -> Result<Option<Cow<'_, str>>> {
        let mut searched = 0;
        let length = loop {
            let rest = &self.block[self.start..];
            match memchr::memchr2(b'\r', b'\n', &rest[searched..]).map(|at| searched + at) {
                // The next block may bring the \n of a \r\n.
                Some(at) if at + 1 < rest.len() || self.ended => {
                    break at + 1 + usize::from(rest[at..].starts_with(b"\r\n"));
                }
                None if self.ended => break rest.len(),
                _ if rest.len() > LONGEST_MIB << 20 => {
                    let number = self.number + 1;
                    refuse!("line {number} is longer than the limit of {LONGEST_MIB} MiB");
                }
                _ => searched = rest.len().saturating_sub(1),
            }
            self.read_block()?;
        };
        if length == 0 {
            return Ok(None);
        }
        let mut line = &self.block[self.start..][..length];
        self.start += length;
        self.number += 1;
        // Files that were joined have a byte-order mark each, and DOS ends a file with Ctrl-Z.
        line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        while let [text @ .., 0x1a] = line {
            line = text;
        }
        let text = str::from_utf8(line).map(Cow::from);
        Ok(Some(text.unwrap_or_else(|_| self.western(line).into())))
    }

    fn read_block(&mut self) -> Result<()> {
        self.block.drain(..self.start);
        self.start = 0;
        let raw = self.bytes.block()?;
        self.ended = raw.is_empty();
        let Some(decoder) = &mut self.decoder else {
            self.block.extend(raw);
            return Ok(());
        };
        let room = decoder.max_utf8_buffer_length_without_replacement(raw.len());
        let mut text = String::with_capacity(room.unwrap_or_default());
        let (result, _) = decoder.decode_to_string_without_replacement(&raw, &mut text, self.ended);
        if result != DecoderResult::InputEmpty {
            let name = decoder.encoding().name();
            refuse!("the text is not valid {name}; give another --encoding");
        }
        self.block.extend(text.bytes());
        Ok(())
    }

    /// Decodes what is not UTF-8.
    fn western(&self, line: &[u8]) -> String {
        let first = &self.source.foreign_line;
        first.set(first.get().or(Some(self.number)));
        let decode = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        let chunks = || line.utf8_chunks();
        let sound = chunks().flat_map(|chunk| chunk.valid().matches(|c: char| !c.is_ascii()));
        if sound.count() < chunks().map(|chunk| chunk.invalid().len()).sum() {
            return decode(line).into_owned();
        }
        // Mostly UTF-8, with stray bytes from an edit in another program.
        chunks()
            .flat_map(|chunk| [chunk.valid().into(), decode(chunk.invalid())])
            .collect()
    }
}

/// Whether text is UTF-8 although a code page was `given`, which may be meant for another file.
/// A few characters of an East Asian code page can pass for UTF-8, but hardly for its long forms.
fn is_utf8(bytes: &[u8], given: &'static Encoding) -> bool {
    let error = str::from_utf8(bytes).err();
    let is_whole = error.is_none_or(|e| e.error_len().is_none() && bytes.len() as u64 == BLOCK);
    let least = if given.is_single_byte() { 0x80 } else { 0xe0 };
    given.is_ascii_compatible() && is_whole && bytes.iter().any(|&byte| byte >= least)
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
