//! What a sweep tells its user besides the results.

use std::collections::BTreeSet;
use std::env;
use std::path::Path;

use dessca_agents::Backend;

use super::AblateArgs;
use crate::plan::{Plan, Task};
use crate::shell::quote;

/// Fewer agents an arm can pass the test only if nearly all of them beat all of the baseline's.
const USEFUL_SEEDS: usize = 20;

/// The command that gives verdicts, for a plan whose arms need `needed` runs each and have fewer.
pub(super) fn more_seeds(
    args: &AblateArgs,
    plan: &Plan,
    out: &Path,
    needed: usize,
) -> Option<String> {
    plan.arms().find(|(_, arm)| arm.seeds < needed as u64)?;
    let most = plan.arms().map(|(_, arm)| arm.seeds).max()?;
    let seeds = most.max(needed.max(USEFUL_SEEDS) as u64);
    let mut flags = args.flags.clone();
    flags.seeds = Some(seeds as u32);
    let mut out = out.components().as_path().to_string_lossy().into_owned();
    let backends = BTreeSet::from_iter(plan.arms().map(|(_, arm)| &*arm.settings.backend));
    // A sweep of several backends is about them.
    let faster = backends.len() == 1 && !backends.contains(Backend::Fused.name());
    if faster {
        flags.backend = Some(Backend::Fused.to_string());
        out += "-fused";
    }
    let words = [args.config.to_string_lossy().into_owned()]
        .into_iter()
        .chain(flags.words())
        .chain(["--out".into(), out])
        .chain(args.slurm.then(|| "--slurm".into()));
    let words: String = words.map(|word| format!(" {}", quote(&word))).collect();
    let on = if faster {
        ", on the fastest backend"
    } else {
        ""
    };
    Some(format!(
        "To get verdicts, train {seeds} agents an arm{on}:\n  {}{words}",
        command()
    ))
}

/// What the user typed before the sweep's own arguments.
fn command() -> String {
    env::var("DESSCA_ABLATE_COMMAND").unwrap_or_else(|_| {
        let program = env::args_os().next().unwrap_or_default();
        format!("{} ablate", quote(&program.to_string_lossy()))
    })
}

/// A warning, if a task is to train on burn in a build that has not optimised it.
pub(super) fn unoptimised(tasks: &[Task<'_>]) -> Option<String> {
    let mut settings = tasks.iter().map(|task| &task.arm.settings);
    let on_burn = &settings.find(|settings| settings.trains_on_burn())?.backend;
    cfg!(debug_assertions).then(|| {
        format!(
            "warning: this build has not optimised burn, so training on {on_burn} takes about nine \
             times as long as it should; build with --release, or pass --backend fused"
        )
    })
}
