//! Numbers as people read them, and users' text made harmless.

/// From this size on, a number is written with an exponent.
const HUGE: f64 = 1e7;

/// `value` to so many decimals, and never `-0.0`.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    if value.abs() >= HUGE {
        return format!("{value:.1e}");
    }
    let digits = format!("{:.decimals$}", value.abs());
    if value < 0.0 && digits.contains(|c| ('1'..='9').contains(&c)) {
        format!("-{digits}")
    } else {
        digits
    }
}

/// A fraction in percent, without the sign `%`.
pub(super) fn percent(fraction: f64, decimals: usize) -> String {
    fixed(100.0 * fraction, decimals)
}

/// A change of a fraction in percentage points, with its sign.
pub(super) fn points(change: f64, decimals: usize) -> String {
    let text = percent(change, decimals);
    if text.starts_with('-') {
        text
    } else {
        format!("+{text}")
    }
}

/// `value` to so many significant digits, without trailing zeros.
pub(super) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..HUGE).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

pub(super) fn duration(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..0.001 => return "<1 ms".into(),
        ..1.0 => (seconds * 1000.0, "ms"),
        ..600.0 => (seconds, "s"),
        ..7200.0 => (seconds / 60.0, "min"),
        _ => (seconds / 3600.0, "h"),
    };
    format!("{} {unit}", significant(value, 3))
}

/// `30000` as `30,000`.
pub(super) fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `1 run`, `2 runs`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        grouped(count as u64),
        if count == 1 { "" } else { "s" }
    )
}

/// `a, b and c`; past `most` items, `a, b and 7 more`.
pub(super) fn listed(mut items: Vec<String>, most: usize) -> String {
    if items.len() > most {
        let more = items.split_off(most - 1).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// One line, without the characters that steer a terminal, turn text round or are illegal in XML.
pub(super) fn printable(text: &str) -> String {
    text.chars()
        .map(|c| match c {
            _ if c.is_whitespace() => ' ',
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => {
                '\u{fffd}'
            }
            _ if c.is_control() => '\u{fffd}',
            _ => c,
        })
        .collect()
}

/// Text that stays text in an element or a quoted attribute of HTML or SVG.
pub(super) fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Keeps `most` characters, from both ends: labels often differ only in their last parameter.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.into();
    }
    let head = text.chars().take(most / 2);
    let tail = text.chars().skip(length - most.saturating_sub(1) / 2);
    head.chain(['…']).chain(tail).collect()
}
