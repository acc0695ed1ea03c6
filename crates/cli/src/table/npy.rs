//! NumPy arrays: a vector, a matrix, or a vector of records.

use anyhow::Result;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};

use super::{Cell, Row, Table};
use crate::failure::{bad_input, refuse};

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

pub(super) fn read(mut bytes: &[u8]) -> Result<Table> {
    let header = NpyHeader::from_reader(&mut bytes)
        .map_err(|error| bad_input!("the npy header cannot be read: {error}"))?;
    let dtype = header.dtype();
    let (titles, fields) = match &dtype {
        DType::Record(fields) => (
            Some(fields.iter().map(|field| field.name.clone()).collect()),
            fields
                .iter()
                .map(|field| scalar(&field.dtype))
                .collect::<Result<_>>()?,
        ),
        plain => (None, vec![scalar(plain)?]),
    };
    let (height, items) = match *header.shape() {
        [height] => (height as usize, 1),
        [height, width] if titles.is_none() && width > 0 => (height as usize, width as usize),
        ref shape => refuse!(
            "the array has shape {shape:?}; it needs one row per point and one column per axis"
        ),
    };
    let item_size: usize = fields
        .iter()
        .fold(0, |sum, &(_, size)| size.saturating_add(sum));
    let size = item_size
        .saturating_mul(items)
        .saturating_mul(height.max(1));
    if item_size == 0 || size > bytes.len() && (height > 0 || size > 1 << 20) {
        refuse!("the file ends before the {height} rows that its header announces");
    }
    let row = |row: usize| {
        let mut cells = Vec::new();
        for item in 0..items {
            let mut offset = item_size
                * match header.order() {
                    Order::C => row * items + item,
                    Order::Fortran => item * height + row,
                };
            for &(kind, size) in &fields {
                cells.push(cell(kind, &bytes[offset..offset + size]));
                offset += size;
            }
        }
        Row {
            number: row + 1,
            cells,
        }
    };
    let rows = (0..height).map(row).collect();
    Ok(Table {
        titles,
        rows,
        width: items * fields.len(),
        ..Table::default()
    })
}

/// A type that `cell` can decode, and its size in bytes.
fn scalar(dtype: &DType) -> Result<(&TypeStr, usize)> {
    if let DType::Plain(kind) = dtype {
        match (kind.type_char(), kind.num_bytes()) {
            (TypeChar::Float, Some(size @ (2 | 4 | 8)))
            | (TypeChar::Int | TypeChar::Uint | TypeChar::Bool, Some(size @ 1..=8))
            | (TypeChar::UnicodeStr | TypeChar::ByteStr, Some(size)) => return Ok((kind, size)),
            _ => {}
        }
    }
    refuse!(
        "values of type {} cannot be read; save the array after .astype(float)",
        dtype.descr()
    )
}

fn cell(kind: &TypeStr, bytes: &[u8]) -> Cell {
    let word = |bytes: &[u8]| {
        let push = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        match kind.endianness() {
            Endianness::Big => bytes.iter().fold(0, push),
            _ => bytes.iter().rev().fold(0, push),
        }
    };
    // All but doubles stay text, so that 0.1f32 and integers beyond 2^53 print as they were given.
    let text = match (kind.type_char(), bytes.len()) {
        (TypeChar::Float, 8) => return Cell::Number(f64::from_bits(word(bytes))),
        (TypeChar::Float, 4) => format!("{:?}", f32::from_bits(word(bytes) as u32)),
        (TypeChar::Float, _) => return Cell::Number(half(word(bytes))),
        (TypeChar::Int, size) => {
            ((word(bytes) << (64 - 8 * size)) as i64 >> (64 - 8 * size)).to_string()
        }
        (TypeChar::UnicodeStr, _) => bytes
            .chunks(4)
            .filter_map(|unit| char::from_u32(word(unit) as u32))
            .collect(),
        (TypeChar::ByteStr, _) => String::from_utf8_lossy(bytes).into_owned(),
        _ => word(bytes).to_string(),
    };
    Cell::Text(text.trim_end_matches('\0').into())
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
