//! Messages about names that do not exist.

/// The least Jaro-Winkler similarity at which a name is offered as the one that was meant.
const CLOSE: f64 = 0.8;

pub(crate) fn unknown(kind: &str, found: &str, choices: &[&str]) -> String {
    let closest = choices
        .iter()
        .map(|choice| (strsim::jaro_winkler(&found.to_lowercase(), choice), choice))
        .filter(|(similarity, _)| *similarity >= CLOSE)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let listed = choices.join(", ");
    match closest {
        Some((_, meant)) => {
            format!("unknown {kind} {found:?}; did you mean {meant:?}? The choices are {listed}")
        }
        None if choices.is_empty() => {
            format!("unknown {kind} {found:?}; there is nothing to set here")
        }
        None => format!("unknown {kind} {found:?}; the choices are {listed}"),
    }
}

/// Puts serde's "unknown variant `a`, expected `b` or `c`" and the like in a user's terms.
pub(super) fn reword(message: &str, kind: &str) -> String {
    let message = message.lines().next().unwrap_or_default();
    let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    match quoted.split_first() {
        Some((found, choices)) if message.starts_with("unknown variant") => {
            unknown(kind, found, choices)
        }
        Some((found, choices)) if message.starts_with("unknown field") => {
            unknown("key", found, choices)
        }
        Some((key, _)) if message.starts_with("missing field") => {
            format!("the key {key:?} is missing")
        }
        _ => match message.rsplit_once(", expected ") {
            Some((found, "u8" | "u16" | "u32" | "u64" | "usize")) => {
                format!("{found}, expected a whole number, 0 or more")
            }
            Some((found, "f32" | "f64")) => format!("{found}, expected a number"),
            Some((found, expected)) if expected.starts_with("dyn ") => {
                format!("{found}, expected a name, or a table with a name")
            }
            _ => message.to_owned(),
        },
    }
}
