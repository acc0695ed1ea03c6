//! NumPy arrays: a vector, a matrix, or a vector of records.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::Result;
use npyz::{DType, NpyHeader, Order, TypeChar, TypeStr};

use super::scalar::{is_plain, push};
use crate::failure::{bad_input, refuse};
use crate::source::{Bytes, Source};
use crate::table::row::{Row, Visit};

const MAGIC: &[u8] = b"\x93NUMPY";
/// The most bytes in the header or in one row, and about as many as are read at a time.
const BLOCK: usize = 4 << 20;
const MAX_COLUMNS: usize = 1 << 17;

/// One column, and where it lies in a row.
pub(crate) struct Field {
    name: String,
    kind: TypeStr,
    part: Range<usize>,
}

pub(crate) struct Array {
    /// From the first value on.
    bytes: Bytes,
    pub(crate) fields: Vec<Field>,
    /// The names of the fields, if the array has records.
    pub(crate) titles: Vec<String>,
    /// Whether the file holds one whole column after another.
    by_columns: bool,
    height: usize,
    row_size: usize,
}

impl Array {
    /// Nothing if the file is of another kind.
    pub(crate) fn open(source: &Source) -> Result<Option<Self>> {
        if !source.head().starts_with(MAGIC) {
            return Ok(None);
        }
        let mut bytes = source.bytes();
        let header = read_header(&mut bytes)
            .map_err(|error| bad_input!("the npy header cannot be read: {error}"))?;
        let dtype = header.dtype();
        let has_names = matches!(dtype, DType::Record(_));
        let is_unreadable = matches!(&dtype, DType::Plain(kind) if !is_plain(kind));
        if is_unreadable || dtype.uses_pickled_array() {
            let kind = dtype.descr();
            refuse!("values of type {kind} cannot be read; save the array after .astype(float)");
        }
        let (height, dtype) = match *header.shape() {
            [height] => (height, dtype),
            [height, width] if !has_names && width > 0 => {
                (height, DType::Array(width, dtype.into()))
            }
            ref shape => refuse!("the array has shape {shape:?}, not (points, axes)"),
        };
        let row_size = dtype.num_bytes().unwrap_or(usize::MAX);
        if row_size == 0 || (row_size as u64).saturating_mul(height) > bytes.remaining() {
            refuse!("the file ends before the {height} rows that its header announces");
        }
        let mut fields = Vec::new();
        if row_size > BLOCK || flatten(String::new(), &dtype, &mut 0, &mut fields).is_none() {
            refuse!("a row has over {MAX_COLUMNS} values or {BLOCK} bytes; is it transposed?");
        }
        let names = fields.iter().map(|field| field.name.clone());
        Ok(Some(Self {
            bytes,
            titles: names.filter(|_| has_names).collect(),
            fields,
            by_columns: header.order() == Order::Fortran && !has_names,
            height: height as usize,
            row_size,
        }))
    }

    pub(super) fn scan(&self, visit: Visit<'_>) -> Result<()> {
        let mut bytes = self.bytes.clone();
        let origin = bytes.stream_position()?;
        let (mut block, mut row) = (Vec::new(), Row::default());
        let step = BLOCK / self.row_size;
        for first in (0..self.height).step_by(step) {
            let count = step.min(self.height - first);
            block.resize(count * self.row_size, 0);
            if self.by_columns {
                for Field { part, .. } in &self.fields {
                    let start = part.start * self.height + first * part.len();
                    bytes.seek(SeekFrom::Start(origin + start as u64))?;
                    bytes.read_exact(&mut block[part.start * count..part.end * count])?;
                }
            } else {
                bytes.read_exact(&mut block)?;
            }
            for index in 0..count {
                row.start(first + index + 1);
                for Field { kind, part, .. } in &self.fields {
                    let start = match self.by_columns {
                        true => part.start * count + index * part.len(),
                        false => index * self.row_size + part.start,
                    };
                    push(&mut row, kind, &block[start..][..part.len()]);
                }
                if !visit(&row)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

/// Before version 3 a header is in Latin-1, which `npyz` does not read, so it is handed a version 3.
fn read_header(bytes: &mut Bytes) -> Result<NpyHeader> {
    let (mut start, mut length) = ([0; 8], [0; 4]);
    bytes.read_exact(&mut start)?;
    let version = start[MAGIC.len()];
    bytes.read_exact(&mut length[..if version == 1 { 2 } else { 4 }])?;
    let length = u32::from_le_bytes(length) as usize;
    anyhow::ensure!((1..=3).contains(&version), "its version is {version}");
    anyhow::ensure!(length <= BLOCK, "it has {length} bytes");
    let mut raw = vec![0; length];
    bytes.read_exact(&mut raw)?;
    let mut text = String::from_utf8(raw)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    // Nor does it read a time that has no unit. Such a date can only be NaT, and such a duration
    // means nothing that could be printed but its bytes.
    for order in ['<', '>'] {
        text = text.replace(&format!("'{order}M8'"), &format!("'{order}M8[s]'"));
        text = text.replace(&format!("'{order}m8'"), "'|V8'");
    }
    let length = (text.len() as u32).to_le_bytes();
    let header = [MAGIC, &[3, 0], &length, text.as_bytes()].concat();
    Ok(NpyHeader::from_reader(header.as_slice())?)
}

/// Adds a column for each value in `dtype`, as `pose.x` or `joint[2]`. `None` if there are too many.
fn flatten(name: String, dtype: &DType, offset: &mut usize, fields: &mut Vec<Field>) -> Option<()> {
    match dtype {
        DType::Plain(kind) => {
            let (kind, start) = (kind.clone(), *offset);
            *offset += kind.num_bytes()?;
            let is_padding = name.is_empty() && kind.type_char() == TypeChar::RawData;
            let part = start..*offset;
            fields.extend((!is_padding).then_some(Field { name, kind, part }));
        }
        DType::Array(_, inner) if inner.num_bytes()? == 0 => {}
        DType::Array(length, inner) => {
            for index in 0..*length {
                flatten(format!("{name}[{index}]"), inner, offset, fields)?;
            }
        }
        DType::Record(members) => {
            for member in members {
                let name = match name.is_empty() || member.name.is_empty() {
                    true => member.name.clone(),
                    false => format!("{name}.{}", member.name),
                };
                flatten(name, &member.dtype, offset, fields)?;
            }
        }
    }
    (fields.len() <= MAX_COLUMNS).then_some(())
}
