//! CSV on standard output; messages and progress on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::{Context, Result};
use dessca::Axis;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Most characters of a user's text that a message repeats.
const QUOTED_LENGTH: usize = 60;
/// Most items of a list that a message repeats.
const LISTED_ITEMS: usize = 12;
/// How finely a progress bar counts.
const PROGRESS_STEPS: u64 = 10_000;

/// Prints `kind: message` to standard error, without the control codes a file may have brought.
pub(crate) fn tell(kind: &str, message: impl Display) {
    let message = message.to_string();
    let message = message.replace(|c: char| c.is_control() && c != '\n', " ");
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

/// At most `length` characters of `text`, on one line.
pub(crate) fn shortened(text: &str, length: usize) -> String {
    let printable = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let mut chars = text.trim().chars().filter(printable);
    let mut short: String = chars.by_ref().take(length).collect();
    if chars.next().is_some() {
        short.pop();
        short.push('…');
    }
    short
}

/// A user's text as a message shows it.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", shortened(text, QUOTED_LENGTH))
}

/// Users' names as a message lists them.
pub(crate) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let first = names.by_ref().take(LISTED_ITEMS);
    let list = first
        .map(|name| quoted(name.as_ref()))
        .collect::<Vec<_>>()
        .join(", ");
    match names.count() {
        0 => list,
        more => format!("{list} and {more} more"),
    }
}

/// The shortest text that reads back as `value`.
pub(crate) fn number(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-5..1e16).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// `value` to `digits` significant digits, for people to read.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The label of `value`, if the axis has labels.
pub(crate) fn label(axis: &Axis, value: f64) -> Option<&str> {
    Some(axis.labels()?.get(value as usize)?)
}

/// `text`, behind an apostrophe if a spreadsheet would take it for a formula.
pub(crate) fn inert(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// Writes to standard output.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    let written = out.write_all(bytes.as_ref()).and_then(|()| out.flush());
    written.context("cannot write to standard output")
}

/// Runs `work`, which reports the share that is done, under a bar on a terminal's standard error.
pub(crate) fn with_progress<T>(
    activity: &'static str,
    work: impl FnOnce(&(dyn Fn(f64) -> dessca::Result<()> + Sync)) -> dessca::Result<T>,
) -> Result<T> {
    let bar = ProgressBar::new(PROGRESS_STEPS)
        .with_style(ProgressStyle::with_template(
            "{msg} {wide_bar} {percent}%, {eta} left",
        )?)
        .with_message(activity)
        .with_finish(ProgressFinish::AndClear);
    Ok(work(&|share| {
        bar.set_position((share * PROGRESS_STEPS as f64) as u64);
        Ok(())
    })?)
}
