//! The symbols of units.
//!
//! Any text may stand in a row of units. The symbols only settle what the shape of a file leaves
//! open: `# speed torque` above `rpm Nm` has the shape of `# raw data` above `Rs Ld`.

const SYMBOLS: &str = "- 1 % ° °C °F degC degF K m g s sec h min A V W Wh Ah VA J N Nm Pa bar psi Hz H F \
                       T Wb Vs S Ω Ohm ohm rad deg rpm U l L dB dBm pu p.u. mol ppm";
const PREFIXES: [char; 10] = ['p', 'n', 'u', 'µ', 'μ', 'm', 'c', 'k', 'M', 'G'];

/// Whether `text` is written as no name is: `[rpm]`, `°C`, or a dash for no unit.
pub(super) fn is_sign(text: &str) -> bool {
    text.starts_with(['[', '(', '°']) || text == "%" || text == "-"
}

/// Whether `text` is a sign, or made of symbols: `mH`, `rad/s`, `m²`.
pub(super) fn is_symbol(text: &str) -> bool {
    let is_known = |part: &str| {
        let part = part.trim_end_matches(['²', '³']);
        let bare = part.strip_prefix(PREFIXES).unwrap_or(part);
        SYMBOLS
            .split(' ')
            .any(|known| known == part || known == bare)
    };
    is_sign(text) || text.split(['/', '·', '*']).all(is_known)
}
