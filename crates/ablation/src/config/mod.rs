//! Reads a sweep's TOML and its flags into blocks, each a cross of plants and initializers.

mod cross;
mod file;
mod flags;
mod item;
pub(crate) mod wording;

use std::{ops::RangeInclusive, path::Path};

use serde::Deserialize;

use crate::error::Result;
pub(crate) use flags::Flags;
pub(crate) use item::Item;

/// Each name with the text of its file, from the folder that `build.rs` finds.
macro_rules! configs {
    ($($name:literal),*) => {
        &[$((
            $name,
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("DESSCA_CONFIGS"), "/", $name, ".toml")),
        )),*]
    };
}

/// The configs that are built in.
const SHIPPED: &[(&str, &str)] = configs![
    "quick",
    "default",
    "smoke",
    "full",
    "auto",
    "starts",
    "paper",
    "fair",
    "combinations",
    "backends"
];

/// What a config means where it says nothing.
const DEFAULTS: &str = r#"
envs = ["mountain-car"]
initializers = ["uniform", "dessca"]
seeds = 5
first_seed = 0
checkpoints = 10
backend = "ndarray"
scored = true
measure = "score"
agent = {}
"#;

const BLOCK_KEYS: [&str; 15] = [
    "envs",
    "initializers",
    "estimators",
    "optimizers",
    "baseline",
    "comparison",
    "scored",
    "measure",
    "seeds",
    "first_seed",
    "steps",
    "checkpoints",
    "backend",
    "agent",
    "vary",
];
const TOP_KEYS: [&str; 4] = ["format", "description", "slurm", "block"];
const VARYING_KEYS: [&str; 3] = ["steps", "checkpoints", "backend"];

const FORMAT: u64 = 1;

/// The most runs in a plan.
pub(crate) const MAX_RUNS: u64 = 1_000_000;

/// A config with its flags applied. Its plugins are not yet checked.
#[derive(Debug)]
pub(crate) struct Config {
    /// The shipped name, or the stem of the file.
    pub name: String,
    pub description: String,
    pub slurm: Slurm,
    pub blocks: Vec<Block>,
}

/// What each run asks of Slurm.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Slurm {
    pub partition: Option<String>,
    pub time: Option<String>,
    pub memory: Option<String>,
    /// Further arguments of `sbatch`.
    pub options: Vec<String>,
}

/// Every plant × every initializer × every agent.
#[derive(Debug)]
pub(crate) struct Block {
    pub envs: Vec<Item>,
    pub initializers: Vec<Item>,
    /// Each is laid over the plant's default agent.
    pub agents: Vec<Item>,
    pub baseline: Option<Item>,
    pub comparison: Option<String>,
    pub scored: bool,
    pub measure: Item,
    pub seeds: u64,
    pub first_seed: Item,
    pub steps: Option<Item>,
    pub checkpoints: Item,
    pub backend: Item,
}

impl Config {
    /// Reads a file, or else the shipped config of that name.
    pub(crate) fn load(source: &Path, flags: &Flags) -> Result<Self> {
        let file = source.display().to_string();
        let name = source.file_stem().unwrap_or_default().to_string_lossy();
        let shipped = SHIPPED.iter().find(|(name, _)| *name == file);
        match shipped.filter(|_| !source.is_file()) {
            Some((_, text)) => Self::parse(&name, &format!("configs/{name}.toml"), text, flags),
            None => Self::parse(&name, &file, &file::read(source)?, flags),
        }
    }

    fn parse(name: &str, file: &str, text: &str, flags: &Flags) -> Result<Self> {
        let mut written = Item::parse(file, text)?;
        if let Some(format) = written.take("format")
            && format.read::<u64>("format")? != FORMAT
        {
            return Err(format.refuse(format!("this version reads only format {FORMAT}")));
        }
        written.allow(&[&BLOCK_KEYS[..], &TOP_KEYS].concat())?;
        let description = optional(written.take("description").as_ref())?.unwrap_or_default();
        let slurm = optional(written.take("slurm").as_ref())?.unwrap_or_default();
        let own_blocks = written.take("block");

        let mut top = Item::parse("the defaults", DEFAULTS)?;
        top.overlay(&written);
        flags.replace_lists(&mut top)?;

        let whole = [Item::new(file, toml::Table::new())];
        let mut blocks = Vec::new();
        for own in own_blocks.as_ref().map_or(Ok(&whole[..]), Item::list)? {
            own.allow(&BLOCK_KEYS)?;
            let mut block = top.clone();
            block.overlay(own);
            block
                .get("vary")
                .map(|vary| vary.allow(&VARYING_KEYS))
                .transpose()?;
            for mut variant in block.own_variants()? {
                if flags.narrow(&mut variant)? {
                    blocks.push(Block::read(&variant)?);
                    own.limit(blocks.iter().map(Block::arms).sum())?;
                }
            }
        }
        Ok(Self {
            name: name.to_owned(),
            description,
            slurm,
            blocks,
        })
    }
}

impl Block {
    fn read(block: &Item) -> Result<Self> {
        let required = |key| {
            block
                .get(key)
                .ok_or_else(|| block.refuse(format!("the key {key:?} is missing")))
        };
        let plugins = |key| block.get(key).map_or(Ok(Vec::new()), Item::plugins);
        let (estimators, optimizers) = (plugins("estimators")?, plugins("optimizers")?);
        // Read here too, so that a slip is refused even if no initializer takes the pairs.
        for item in &estimators {
            item.read::<Box<dyn dessca::EstimatorConfig>>("estimator")?;
        }
        for item in &optimizers {
            item.read::<Box<dyn dessca::OptimizerConfig>>("optimizer")?;
        }
        let mut initializers = Vec::new();
        for item in plugins("initializers")? {
            initializers.extend(item.with_pairs(&estimators, &optimizers)?);
            item.limit(initializers.len())?;
        }
        let agent = required("agent")?;
        agent.entries()?;
        Ok(Self {
            envs: plugins("envs")?,
            initializers,
            agents: agent.variants()?,
            baseline: block.get("baseline").cloned(),
            comparison: optional(block.get("comparison"))?,
            scored: required("scored")?.read("value")?,
            measure: required("measure")?.clone(),
            seeds: count(required("seeds")?, 1..=MAX_RUNS)?,
            first_seed: required("first_seed")?.clone(),
            steps: block.get("steps").cloned(),
            checkpoints: required("checkpoints")?.clone(),
            backend: required("backend")?.clone(),
        })
    }

    fn arms(&self) -> usize {
        self.envs.len() * self.initializers.len() * self.agents.len()
    }
}

/// Reads a whole number within `range`.
pub(crate) fn count(item: &Item, range: RangeInclusive<u64>) -> Result<u64> {
    let found = item.plain();
    let count = found
        .as_integer()
        .and_then(|count| u64::try_from(count).ok());
    count.filter(|count| range.contains(count)).ok_or_else(|| {
        let (low, high) = range.into_inner();
        item.refuse(format!(
            "expected a whole number from {low} to {high}, found {found}"
        ))
    })
}

fn optional<T: serde::de::DeserializeOwned>(item: Option<&Item>) -> Result<Option<T>> {
    item.map(|item| item.read("value")).transpose()
}
