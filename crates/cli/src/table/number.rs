//! Numbers written with either decimal mark, and with or without groups of thousands.

/// Marks that only ever part thousands: spaces of several widths, and Swiss apostrophes.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// What a text can mean as a finite number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    /// The same under both marks: `12`.
    Plain(f64),
    /// A number under one mark only: `12,5`.
    Only(Decimal, f64),
    /// A different number under each: `1,234`.
    Either { point: f64, comma: f64 },
}

impl Reading {
    /// The number under a point and under a comma.
    pub(super) fn values(self) -> [f64; 2] {
        match self {
            Self::Plain(value) | Self::Only(_, value) => [value; 2],
            Self::Either { point, comma } => [point, comma],
        }
    }

    /// The number, where `mark` settles what is in doubt.
    pub(super) fn under(self, mark: Decimal) -> f64 {
        self.values()[mark as usize]
    }
}

pub(super) fn read(text: &str) -> Option<Reading> {
    let text = text.trim();
    plain(text).or_else(|| in_any_form(text))
}

/// The quick way for what programs write, unless it is `1.234`.
fn plain(text: &str) -> Option<Reading> {
    let value = text.parse().ok().filter(|value: &f64| value.is_finite())?;
    match text.bytes().position(|byte| byte == b'.') {
        None => Some(Reading::Plain(value)),
        Some(point) if text.len() - point == 4 && value.abs() >= 1.0 => None,
        Some(_) => Some(Reading::Only(Decimal::Point, value)),
    }
}

fn in_any_form(text: &str) -> Option<Reading> {
    if !text.contains(char::is_numeric) {
        return None;
    }
    // Excel keeps leading zeros by `="007"`, which we print behind an apostrophe. A list of NumPy 2
    // scalars prints `np.float64(0.5)`.
    let opens = ["=\"", "'=\"", "np.float64(", "np.float32(", "np.int64("];
    let inner = |open: &&str| text.strip_prefix(open)?.strip_suffix([')', '"']);
    let text = opens.iter().find_map(inner).unwrap_or(text);
    match (with_marks(text, '.', ','), with_marks(text, ',', '.')) {
        (Some(point), Some(comma)) if point == comma => Some(Reading::Plain(point)),
        (Some(point), Some(comma)) => Some(Reading::Either { point, comma }),
        (Some(point), None) => Some(Reading::Only(Decimal::Point, point)),
        (None, Some(comma)) => Some(Reading::Only(Decimal::Comma, comma)),
        (None, None) => None,
    }
}

fn with_marks(text: &str, decimal: char, thousands: char) -> Option<f64> {
    let is_group_mark = |c: char| c == thousands || GROUP_MARKS.contains(&c);
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    if fraction.contains(is_group_mark) {
        return None;
    }
    if let Some(mark) = whole.chars().find(|&c| is_group_mark(c)) {
        let mut groups = whole.trim_start_matches(['+', '-', '−']).split(mark);
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let first = groups.next()?;
        let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
        if !leads || !groups.all(|group| group.len() == 3 && digits(group)) {
            return None;
        }
    }
    let mut plain = String::with_capacity(text.len());
    let chars = text.chars().filter(|&c| !is_group_mark(c));
    plain.extend(chars.map(|c| match c {
        '−' => '-',
        // The full-width forms of East Asian keyboards.
        '０'..='９' | '－' => char::from((u32::from(c) - 0xfee0) as u8),
        c if c == decimal || c == '．' && decimal == '.' => '.',
        c => c,
    }));
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn value(text: &str, mark: Decimal) -> Option<f64> {
        match read(text)? {
            Reading::Only(only, _) if only != mark => None,
            reading => Some(reading.under(mark)),
        }
    }

    #[test]
    fn tells_what_is_certain_from_what_is_not() {
        assert_eq!(
            read("1,234"),
            Some(Reading::Either {
                point: 1234.0,
                comma: 1.234
            })
        );
        assert_eq!(read("0,234"), Some(Reading::Only(Decimal::Comma, 0.234)));
        assert_eq!(
            read("−1.234,5"),
            Some(Reading::Only(Decimal::Comma, -1234.5))
        );
        assert_eq!(
            read("－１２．５"),
            Some(Reading::Only(Decimal::Point, -12.5))
        );
        assert_eq!(read(" 1 234 "), Some(Reading::Plain(1234.0)));
        for text in [
            "",
            "-",
            "nan",
            "inf",
            "1e999",
            "1.2.3",
            "1,23,4",
            "1 2",
            "5%",
            "18.12.2026",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn reads_back_what_we_print(number in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
            let text = crate::output::number(number);
            prop_assert_eq!(value(&text, Decimal::Point), Some(number));
            prop_assert_eq!(value(&text.replace('.', ","), Decimal::Comma), Some(number));
        }

        #[test]
        fn reads_groups(high in 1..1000u32, low in 0..1000u32, quarter in 0..4u32) {
            let expected = Some(f64::from(high * 1000 + low) + f64::from(quarter) / 4.0);
            let cents = quarter * 25;
            prop_assert_eq!(value(&format!("{high},{low:03}.{cents}"), Decimal::Point), expected);
            prop_assert_eq!(value(&format!("{high}.{low:03},{cents}"), Decimal::Comma), expected);
        }

        #[test]
        fn the_quick_way_agrees(text in "[-+]?[0-2]{0,4}[.]?[0-2]{0,4}(e-?[0-2])?") {
            prop_assert_eq!(read(&text), in_any_form(&text));
        }

        #[test]
        fn any_text_is_finite_or_no_number(text in "[-−+0-9.,e '’é]{0,9}") {
            prop_assert!(value(&text, Decimal::Comma).is_none_or(f64::is_finite));
        }
    }
}
