//! The arms of a sweep, checked, named and sorted into comparisons.

mod merge;
mod naming;
mod resolve;
mod settings;

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use dessca::Space;
use serde::{Deserialize, Serialize};

use crate::config::{Block, Config, Flags, MAX_RUNS, wording};
use crate::error::{Error, Result};
use crate::record::Measure;
use resolve::Resolved;
pub(crate) use settings::ArmSettings;

/// What a sweep trains. A folder stores it as `sweep.json`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub description: String,
    pub comparisons: Vec<PlannedComparison>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlannedComparison {
    pub title: String,
    pub space: Space,
    pub scored: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub measure: Measure,
    /// The id of an arm.
    pub baseline: Option<String>,
    pub arms: Vec<PlannedArm>,
}

/// An arm may stand in several comparisons. Its runs are trained once.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlannedArm {
    pub id: String,
    pub label: String,
    /// It is trained with so many seeds, from `first_seed` on.
    pub seeds: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub first_seed: u64,
    pub settings: ArmSettings,
}

impl PlannedArm {
    pub(crate) fn planned_seeds(&self) -> Range<u64> {
        self.first_seed..self.first_seed.saturating_add(self.seeds)
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// One agent to train.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Task<'a> {
    pub comparison: &'a str,
    pub arm: &'a PlannedArm,
    pub seed: u64,
}

impl Plan {
    /// Builds every plugin once, so that a bad value is refused before any training.
    pub(crate) fn new(config: &Config, flags: &Flags) -> Result<Self> {
        let mut groups: Vec<Vec<(&Block, Resolved)>> = Vec::new();
        let mut stems = Vec::new();
        let mut positions = HashMap::new();
        for block in &config.blocks {
            for arm in resolve::arms(block)? {
                let env = arm.settings.env_name();
                let stem = match &block.comparison {
                    Some(name) => (format!("{env}: {name}"), Default::default()),
                    None => (env.to_owned(), naming::conditions(&arm.settings)),
                };
                let position = *positions.entry(stem.clone()).or_insert_with(|| {
                    stems.push(stem);
                    groups.push(Vec::new());
                    groups.len() - 1
                });
                groups[position].push((block, arm));
            }
        }
        let comparisons = naming::tell_apart(&stems).into_iter().zip(groups);
        let plan = Self {
            description: config.description.clone(),
            comparisons: comparisons
                .map(|(title, arms)| PlannedComparison::new(title, arms))
                .collect::<Result<_>>()?,
        };
        plan.check_flags(flags)?;
        let runs: u64 = plan.arms().map(|(_, arm)| arm.seeds).sum();
        if runs > MAX_RUNS {
            return Err(Error::Input(format!(
                "this plan has {runs} runs; the most in one sweep is {MAX_RUNS}"
            )));
        }
        Ok(plan)
    }

    /// Refuses a flag that asks for a plugin which no arm ends up with.
    fn check_flags(&self, flags: &Flags) -> Result<()> {
        for (flag, key, names) in flags.lists() {
            let ending = format!("{}.name", &flag[2..]);
            let is_used = |name: &&String| {
                self.arms().any(|(_, arm)| {
                    arm.settings
                        .flat()
                        .iter()
                        .any(|(key, value)| key.ends_with(&ending) && value == *name)
                })
            };
            if let Some(name) = names.iter().find(|name| !is_used(name)) {
                let unused = format!(
                    "{flag}: no arm of this config takes {name:?}; add it to the {key} of a block"
                );
                return Err(resolve::unknown_plugin(flag, name).unwrap_or(Error::Input(unused)));
            }
        }
        Ok(())
    }

    /// Each arm with the title of its comparison.
    pub(crate) fn arms(&self) -> impl Iterator<Item = (&str, &PlannedArm)> {
        self.comparisons.iter().flat_map(|comparison| {
            comparison
                .arms
                .iter()
                .map(|arm| (comparison.title.as_str(), arm))
        })
    }

    pub(crate) fn ids(&self) -> HashSet<&str> {
        self.arms().map(|(_, arm)| arm.id.as_str()).collect()
    }

    /// Tells the seeds whose runs count for an arm. Lowering the number of seeds hides no run, so
    /// they go on past its own, up to where another comparison begins the same arm on new seeds.
    pub(crate) fn seeds_shown(&self) -> impl Fn(&PlannedArm) -> Range<u64> {
        let mut firsts: HashMap<&str, Vec<u64>> = HashMap::new();
        for (_, arm) in self.arms() {
            firsts.entry(&arm.id).or_default().push(arm.first_seed);
        }
        move |arm| {
            let twins = firsts.get(arm.id.as_str()).into_iter().flatten().copied();
            let later = twins.filter(|&first| first > arm.first_seed);
            arm.first_seed..later.min().unwrap_or(u64::MAX).max(arm.planned_seeds().end)
        }
    }

    /// Every run, seed by seed, so that a sweep cut short has about as many runs of each arm.
    pub(crate) fn tasks(&self) -> Vec<Task<'_>> {
        let mut listed = HashSet::new();
        let mut tasks = Vec::new();
        for (comparison, arm) in self.arms() {
            let seeds = arm
                .planned_seeds()
                .filter(|&seed| listed.insert((&arm.id, seed)));
            tasks.extend(seeds.map(|seed| Task {
                comparison,
                arm,
                seed,
            }));
        }
        tasks.sort_by_key(|task| task.seed - task.arm.first_seed);
        tasks
    }
}

impl PlannedComparison {
    fn new(title: String, members: Vec<(&Block, Resolved)>) -> Result<Self> {
        let space = members[0].1.space.clone();
        let measure = members[0].1.measure;
        if let Some((block, _)) = members.iter().find(|(_, arm)| arm.measure != measure) {
            return Err(block.measure.refuse(format!(
                "the arms of {title:?} must share one measure; give this block a `comparison` of its own"
            )));
        }
        let scored = members.iter().all(|(block, _)| block.scored);
        let baseline = members
            .iter()
            .find_map(|(block, _)| block.baseline.as_ref());

        let mut arms: Vec<PlannedArm> = Vec::new();
        let mut positions = HashMap::new();
        for (
            block,
            Resolved {
                label,
                settings,
                first_seed,
                ..
            },
        ) in members
        {
            let id = settings.id();
            let position = *positions.entry(id.clone()).or_insert(arms.len());
            match arms.get_mut(position) {
                Some(twin) if twin.first_seed != first_seed => {
                    return Err(block.first_seed.refuse(format!(
                        "{title:?} has this arm from seed {} already; give this block a `comparison` of its own",
                        twin.first_seed
                    )));
                }
                Some(twin) => twin.seeds = twin.seeds.max(block.seeds),
                None => {
                    let label = label.unwrap_or_else(|| naming::stem(&settings));
                    arms.push(PlannedArm {
                        id,
                        label,
                        seeds: block.seeds,
                        first_seed,
                        settings,
                    });
                }
            }
        }
        let stems: Vec<_> = arms.iter().map(|arm| arm.label.clone()).collect();
        complete_labels(&mut arms);

        let find = |name: &str| {
            let is_named = |&(arm, stem): &(&PlannedArm, &String)| {
                [&arm.label, stem, arm.settings.initializer_name()].contains(&name)
            };
            arms.iter()
                .zip(&stems)
                .find(is_named)
                .map(|(arm, _)| arm.id.clone())
        };
        let baseline = match baseline {
            None => find("uniform").or_else(|| find("native")),
            Some(item) => {
                let name: String = item.read("baseline")?;
                let labels: Vec<_> = arms.iter().map(|arm| arm.label.as_str()).collect();
                Some(
                    find(&name)
                        .ok_or_else(|| item.refuse(wording::unknown("baseline", &name, &labels)))?,
                )
            }
        };
        Ok(Self {
            title,
            space,
            scored,
            measure,
            baseline,
            arms,
        })
    }
}

/// Adds to each label what differs from its namesakes' initializers, and any condition that is not
/// the same throughout the comparison.
fn complete_labels(arms: &mut [PlannedArm]) {
    let conditions: Vec<_> = arms
        .iter()
        .map(|arm| naming::conditions(&arm.settings))
        .collect();
    let uneven = naming::differing(&conditions.iter().collect::<Vec<_>>());
    let initializers = arms.iter().zip(&conditions).map(|(arm, conditions)| {
        let mut flat = arm.settings.flat();
        flat.retain(|key, _| !conditions.contains_key(key));
        (arm.label.clone(), flat)
    });
    let labels = naming::tell_apart(&initializers.collect::<Vec<_>>());
    for ((arm, label), conditions) in arms.iter_mut().zip(labels).zip(&conditions) {
        arm.label = label + &naming::describe(conditions, &uneven);
    }
}

impl std::fmt::Display for Task<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} | {} | seed {}",
            self.comparison, self.arm.label, self.seed
        )
    }
}
