//! A space written in TOML.

use std::path::Path;

use anyhow::{Context, Result};
use dessca::Axis;
use encoding_rs::Encoding;
use serde::Deserialize;

use crate::failure::{bad_input, refuse};
use crate::source::Source;

const VERSION: u32 = 1;

/// What `--space` holds.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SpaceFile {
    #[serde(rename = "version")]
    _version: Option<u32>,
    #[serde(rename = "axis")]
    pub(super) axes: Vec<Axis>,
    #[serde(rename = "where")]
    pub(super) region: Option<String>,
    pub(super) density: Option<String>,
}

/// Read first and alone, since a later version may have keys that this one refuses.
#[derive(Deserialize)]
struct Versioned {
    version: Option<u32>,
}

impl SpaceFile {
    pub(super) fn read(path: &Path, encoding: Option<&'static Encoding>) -> Result<Self> {
        let source = Source::read(path)?;
        let name = &source.name;
        let text = source.text(encoding).context(name.clone())?;
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let located =
            |error: toml::de::Error| bad_input!("{name}: {}", error.to_string().trim_end());
        let Versioned { version } = toml::from_str(&text).map_err(located)?;
        if let Some(version) = version.filter(|&version| version != VERSION) {
            refuse!("{name} has version {version}, and this dessca reads version {VERSION}");
        }
        toml::from_str(&text).map_err(located)
    }
}
