//! NumPy arrays: a vector, a matrix, or a vector of records.

use std::io::{Read, Seek, SeekFrom};

use anyhow::Result;
use npyz::{DType, Endianness, NpyHeader, Order, TimeUnits, TypeChar, TypeStr};

use super::row::{Row, Visit};
use crate::failure::{bad_input, refuse};
use crate::source::{Bytes, Source};

const MAGIC: &[u8] = b"\x93NUMPY";
/// The most bytes in the header or in one row, and about as many as are read at a time.
const BLOCK: usize = 4 << 20;
const MAX_COLUMNS: usize = 1 << 17;

pub(super) fn recognises(source: &Source) -> bool {
    source.starts_with(MAGIC)
}

/// One column, and where it lies in a row.
struct Field {
    name: String,
    kind: TypeStr,
    offset: usize,
    size: usize,
}

pub(super) struct Array {
    /// From the first value on.
    bytes: Bytes,
    fields: Vec<Field>,
    has_names: bool,
    /// Whether the file holds one whole column after another.
    by_columns: bool,
    height: usize,
    row_size: usize,
}

impl Array {
    pub(super) fn open(mut bytes: Bytes) -> Result<Self> {
        let header = read_header(&mut bytes)
            .map_err(|error| bad_input!("the npy header cannot be read: {error}"))?;
        let dtype = header.dtype();
        let has_names = matches!(dtype, DType::Record(_));
        let is_unreadable = matches!(&dtype, DType::Plain(kind) if !is_plain(kind));
        if is_unreadable || dtype.uses_pickled_array() {
            refuse!(
                "values of type {} cannot be read; save the array after .astype(float)",
                dtype.descr()
            );
        }
        let (height, dtype) = match *header.shape() {
            [height] => (height, dtype),
            [height, width] if !has_names && width > 0 => {
                (height, DType::Array(width, dtype.into()))
            }
            ref shape => refuse!(
                "the array has shape {shape:?}; it needs one row per point and one column per axis"
            ),
        };
        let row_size = dtype.num_bytes().unwrap_or(usize::MAX);
        if row_size == 0 || (row_size as u64).saturating_mul(height) > bytes.remaining() {
            refuse!("the file ends before the {height} rows that its header announces");
        }
        let mut fields = Vec::new();
        if row_size > BLOCK || flatten(String::new(), &dtype, &mut 0, &mut fields).is_none() {
            refuse!(
                "a row has over {MAX_COLUMNS} values or {BLOCK} bytes; is the array transposed?"
            );
        }
        Ok(Self {
            bytes,
            fields,
            has_names,
            by_columns: header.order() == Order::Fortran && !has_names,
            height: height as usize,
            row_size,
        })
    }

    pub(super) fn titles(&self) -> Option<Vec<String>> {
        let names = self.fields.iter().map(|field| field.name.clone());
        self.has_names.then(|| names.collect())
    }

    pub(super) fn width(&self) -> usize {
        self.fields.len()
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
                for field in &self.fields {
                    let start = field.offset * self.height + first * field.size;
                    bytes.seek(SeekFrom::Start(origin + start as u64))?;
                    bytes.read_exact(&mut block[field.offset * count..][..field.size * count])?;
                }
            } else {
                bytes.read_exact(&mut block)?;
            }
            for index in 0..count {
                row.start(first + index + 1);
                for field in &self.fields {
                    let start = match self.by_columns {
                        true => field.offset * count + index * field.size,
                        false => index * self.row_size + field.offset,
                    };
                    push(&mut row, &field.kind, &block[start..][..field.size]);
                }
                if visit(&row)?.is_break() {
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
    let text = String::from_utf8(raw)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    let length = (text.len() as u32).to_le_bytes();
    let header = [MAGIC, &[3, 0], &length, text.as_bytes()].concat();
    Ok(NpyHeader::from_reader(header.as_slice())?)
}

/// Adds a column for each value in `dtype`, as `pose.x` or `joint[2]`. `None` if there are too many.
fn flatten(name: String, dtype: &DType, offset: &mut usize, fields: &mut Vec<Field>) -> Option<()> {
    match dtype {
        DType::Plain(kind) => {
            let size = kind.num_bytes()?;
            let is_padding = name.is_empty() && kind.type_char() == TypeChar::RawData;
            if !is_padding {
                fields.push(Field {
                    name,
                    kind: kind.clone(),
                    offset: *offset,
                    size,
                });
            }
            *offset += size;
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

/// Whether values of this type can be those of an axis.
fn is_plain(kind: &TypeStr) -> bool {
    matches!(
        (kind.type_char(), kind.num_bytes()),
        (TypeChar::Float, Some(2 | 4 | 8))
            | (TypeChar::Int | TypeChar::Uint | TypeChar::Bool, Some(1..=8))
            | (TypeChar::UnicodeStr | TypeChar::ByteStr, _)
    )
}

fn push(row: &mut Row, kind: &TypeStr, bytes: &[u8]) {
    let word = |bytes: &[u8]| {
        let push = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        match kind.endianness() {
            Endianness::Big => bytes.iter().fold(0, push),
            _ => bytes.iter().rev().fold(0, push),
        }
    };
    let single = |bytes| f32::from_bits(word(bytes) as u32);
    let double = |bytes| f64::from_bits(word(bytes));
    // All but doubles stay text, so that 0.1f32 and integers beyond 2^53 print as they were given.
    let text = match (kind.type_char(), bytes.len()) {
        (TypeChar::Float, 8) => return row.push_number(double(bytes)),
        (TypeChar::Float, 4) => format!("{:?}", single(bytes)),
        (TypeChar::Float, 2) => return row.push_number(half(word(bytes))),
        (TypeChar::Int, size @ 1..=8) => {
            ((word(bytes) << (64 - 8 * size)) as i64 >> (64 - 8 * size)).to_string()
        }
        (TypeChar::Uint | TypeChar::Bool, 1..=8) => word(bytes).to_string(),
        (TypeChar::UnicodeStr, _) => bytes
            .chunks(4)
            .filter_map(|unit| char::from_u32(word(unit) as u32))
            .collect(),
        (TypeChar::ByteStr, _) => String::from_utf8_lossy(bytes).into_owned(),
        (TypeChar::Complex, 8) => format!("({}{:+}j)", single(&bytes[..4]), single(&bytes[4..])),
        (TypeChar::Complex, 16) => format!("({}{:+}j)", double(&bytes[..8]), double(&bytes[8..])),
        (TypeChar::DateTime | TypeChar::TimeDelta, 8) => time(kind, word(bytes) as i64),
        _ => bytes
            .iter()
            .fold("0x".to_owned(), |hex, byte| hex + &format!("{byte:02x}")),
    };
    row.push_text(text.trim_end_matches('\0'));
}

/// A date as in ISO 8601, or a duration with its unit.
fn time(kind: &TypeStr, ticks: i64) -> String {
    let Some(unit) = kind.time_units().filter(|_| ticks != i64::MIN) else {
        return "NaT".to_owned();
    };
    if kind.type_char() == TypeChar::TimeDelta {
        return format!("{ticks} {}", unit.to_str());
    }
    let ticks = i128::from(ticks);
    let (ticks, decimals) = match unit {
        TimeUnits::Year => return date(1970 + ticks, 1, 1),
        TimeUnits::Month => return date(1970 + ticks.div_euclid(12), ticks.rem_euclid(12) + 1, 1),
        TimeUnits::Week => return date_of(7 * ticks),
        TimeUnits::Day => return date_of(ticks),
        TimeUnits::Hour => (3600 * ticks, 0),
        TimeUnits::Minute => (60 * ticks, 0),
        TimeUnits::Millisecond => (ticks, 3),
        TimeUnits::Microsecond => (ticks, 6),
        TimeUnits::Nanosecond => (ticks, 9),
        TimeUnits::Picosecond => (ticks, 12),
        TimeUnits::Femtosecond => (ticks, 15),
        TimeUnits::Attosecond => (ticks, 18),
        _ => (ticks, 0),
    };
    let per_second = 10i128.pow(decimals as u32);
    let (seconds, fraction) = (ticks.div_euclid(per_second), ticks.rem_euclid(per_second));
    let (day, second) = (
        date_of(seconds.div_euclid(86_400)),
        seconds.rem_euclid(86_400),
    );
    let clock = format!(
        "{:02}:{:02}:{:02}",
        second / 3600,
        second / 60 % 60,
        second % 60
    );
    match fraction {
        0 => format!("{day} {clock}"),
        _ => format!("{day} {clock}.{fraction:0decimals$}"),
    }
}

/// The Gregorian date so many days after 1970-01-01.
fn date_of(days: i128) -> String {
    /// The calendar repeats after 400 years.
    const CYCLE: i128 = 146_097;
    let (mut year, mut day) = (1970 + 400 * days.div_euclid(CYCLE), days.rem_euclid(CYCLE));
    let leap = |year: i128| i128::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    while day >= 365 + leap(year) {
        day -= 365 + leap(year);
        year += 1;
    }
    let mut month = 1;
    for length in [31, 28 + leap(year), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if day < length {
            break;
        }
        (day, month) = (day - length, month + 1);
    }
    date(year, month, day + 1)
}

fn date(year: i128, month: i128, day: i128) -> String {
    format!("{year:04}-{month:02}-{day:02}")
}

/// An IEEE 754 number of 16 bits: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u64) -> f64 {
    let fraction = (bits & 0x3ff) as f64 / 1024.0;
    let magnitude = match (bits >> 10 & 0x1f) as i32 {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }
}
