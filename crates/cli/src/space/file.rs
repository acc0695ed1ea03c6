//! A space written in TOML.

use std::path::Path;

use anyhow::{Context, Result};
use dessca::Axis;
use encoding_rs::Encoding;
use serde::Deserialize;

use crate::failure::{bad_input, refuse};
use crate::output::tell;
use crate::source::{Lines, Source};

const FORMAT: u32 = 1;
const LARGEST_MIB: usize = 64;

/// What `--space` holds.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SpaceFile {
    #[serde(rename = "format")]
    _format: Option<u32>,
    #[serde(rename = "axis")]
    pub(super) axes: Vec<Axis>,
    pub(super) region: Option<String>,
    pub(super) density: Option<String>,
}

/// Read first and alone, since a later version may have keys that this one refuses.
#[derive(Deserialize)]
struct Versioned {
    format: Option<u32>,
}

impl SpaceFile {
    pub(super) fn read(path: &Path, encoding: Option<&'static Encoding>) -> Result<Self> {
        let source = Source::open(path, encoding)?;
        let name = &source.name;
        let text = text_of(&source).context(name.clone())?;
        if let Some(warning) = source.warning() {
            tell("warning", format_args!("{name}: {warning}"));
        }
        let located =
            |error: toml::de::Error| bad_input!("{name}: {}", error.to_string().trim_end());
        let Versioned { format } = toml::from_str(&text).map_err(located)?;
        if let Some(format) = format.filter(|&format| format != FORMAT) {
            refuse!("{name} has format {format}, and this dessca reads format {FORMAT}");
        }
        toml::from_str(&text).map_err(located)
    }
}

/// The whole text, with every line ending made a \n.
fn text_of(source: &Source) -> Result<String> {
    let (mut lines, mut text) = (Lines::of(source)?, String::new());
    while let Some(line) = lines.next()? {
        text += line.trim_end_matches(['\r', '\n']);
        text.push('\n');
        if text.len() > LARGEST_MIB << 20 {
            refuse!("a space file may have up to {LARGEST_MIB} MiB");
        }
    }
    Ok(text)
}
