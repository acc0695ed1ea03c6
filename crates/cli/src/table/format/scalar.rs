//! One value of an array as a cell: a number, or text that says the same.

use half::f16;
use npyz::{Endianness, TimeUnits, TypeChar, TypeStr};

use crate::table::row::Row;

/// Whether values of this type can be those of an axis.
pub(super) fn is_plain(kind: &TypeStr) -> bool {
    matches!(
        (kind.type_char(), kind.num_bytes()),
        (TypeChar::Float, Some(2 | 4 | 8))
            | (TypeChar::Int | TypeChar::Uint | TypeChar::Bool, Some(1..=8))
            | (TypeChar::UnicodeStr | TypeChar::ByteStr, _)
    )
}

/// Adds the value in `bytes` to the row.
pub(super) fn push(row: &mut Row, kind: &TypeStr, bytes: &[u8]) {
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
        (TypeChar::Float, 2) => return row.push_number(f16::from_bits(word(bytes) as u16).into()),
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
    let (ticks, name) = (i128::from(ticks), unit.to_str());
    let ticks = match unit {
        TimeUnits::Year => return format!("{:04}-01-01", 1970 + ticks),
        TimeUnits::Month => {
            let (year, month) = (1970 + ticks.div_euclid(12), ticks.rem_euclid(12) + 1);
            return format!("{year:04}-{month:02}-01");
        }
        TimeUnits::Week => return date(7 * ticks),
        TimeUnits::Day => return date(ticks),
        TimeUnits::Hour => 3600 * ticks,
        TimeUnits::Minute => 60 * ticks,
        _ => ticks,
    };
    let fractions = ["s", "ms", "us", "ns", "ps", "fs", "as"];
    let decimals = 3 * fractions.iter().position(|&f| f == name).unwrap_or(0);
    let per_second = 10i128.pow(decimals as u32);
    let (seconds, fraction) = (ticks.div_euclid(per_second), ticks.rem_euclid(per_second));
    let (day, second) = (date(seconds.div_euclid(86_400)), seconds.rem_euclid(86_400));
    let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
    match fraction {
        0 => format!("{day} {hour:02}:{minute:02}:{second:02}"),
        _ => format!("{day} {hour:02}:{minute:02}:{second:02}.{fraction:0decimals$}"),
    }
}

/// The Gregorian date so many days after 1970-01-01.
fn date(days: i128) -> String {
    /// The calendar repeats after 400 years.
    const CYCLE: i128 = 146_097;
    let (mut year, mut day) = (1970 + 400 * days.div_euclid(CYCLE), days.rem_euclid(CYCLE));
    let leap = |year: i128| i128::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    while day >= 365 + leap(year) {
        (day, year) = (day - 365 - leap(year), year + 1);
    }
    let (lengths, mut month) = (
        [31, 28 + leap(year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31],
        0,
    );
    while day >= lengths[month] {
        (day, month) = (day - lengths[month], month + 1);
    }
    format!("{year:04}-{:02}-{:02}", month + 1, day + 1)
}
