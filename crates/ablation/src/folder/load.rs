//! Puts a folder's plan and runs together for the report.

use std::collections::BTreeSet;

use super::stored::{self, Found};
use super::{Contents, Folder, Row, Rows, TRACE_ENDING, rows_of};
use crate::error::Result;
use crate::plan::{Plan, PlannedArm};
use crate::record::{Arm, Comparison, Sweep, Trace};

/// How many runs of an arm have their starts and visits loaded. The maps can show no more.
const TRACED_RUNS: usize = 10;

impl Folder {
    pub(crate) fn sweep(&self, plan: &Plan, contents: &Contents) -> Result<Sweep> {
        let mut warnings = contents.warnings.clone();
        let seeds_shown = plan.seeds_shown();
        let shown = |arm: &PlannedArm| rows_of(&contents.rows, &arm.id, seeds_shown(arm));
        warnings.extend(cautions(
            &contents.rows,
            plan.arms().flat_map(|(_, arm)| shown(arm)),
        ));
        let mut comparisons = Vec::new();
        for planned in &plan.comparisons {
            let arms = planned
                .arms
                .iter()
                .map(|arm| self.arm(arm, planned.space.dims(), shown(arm), &mut warnings));
            comparisons.push(Comparison {
                title: planned.title.clone(),
                steps: planned
                    .arms
                    .iter()
                    .fold(0, |steps, arm| steps.max(arm.settings.steps)),
                space: planned.space.clone(),
                scored: planned.scored,
                measure: planned.measure,
                baseline: planned
                    .arms
                    .iter()
                    .position(|arm| Some(&arm.id) == planned.baseline.as_ref()),
                arms: arms.collect::<Result<_>>()?,
            });
        }
        let path = self
            .path
            .canonicalize()
            .unwrap_or_else(|_| self.path.clone());
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        Ok(Sweep {
            name,
            description: plan.description.clone(),
            comparisons,
            warnings,
        })
    }

    fn arm<'a>(
        &self,
        planned: &PlannedArm,
        dims: usize,
        rows: impl Iterator<Item = &'a Row>,
        warnings: &mut Vec<String>,
    ) -> Result<Arm> {
        let PlannedArm { id, settings, .. } = planned;
        let mut arm = Arm {
            id: id.clone(),
            label: planned.label.clone(),
            initializer: settings.initializer_name().to_owned(),
            estimator: settings.part_name("estimator"),
            optimizer: settings.part_name("optimizer"),
            backend: settings.backend.clone(),
            planned: planned.planned_seeds(),
            ..Arm::default()
        };
        let mut traced = 0;
        for row in rows {
            match row.outcome() {
                Ok(run) => arm.runs.push(run),
                Err(failure) => arm.failures.push(failure),
            }
        }
        for run in &mut arm.runs {
            let path = self.run_path(id, run.seed, TRACE_ENDING);
            match stored::read_json::<Trace>(&path)? {
                Found::Whole(trace)
                    if trace.starts.len() % dims + trace.visits.len() % dims == 0 =>
                {
                    run.trace = trace;
                    traced += 1;
                }
                Found::Whole(_) => {
                    warnings.push(format!("{} does not fit the plant's axes", path.display()))
                }
                Found::Damaged(reason) => warnings.push(reason),
                Found::Missing => {}
            }
            if traced == TRACED_RUNS {
                break;
            }
        }
        Ok(arm)
    }
}

/// What makes the stored runs less than one even study.
fn cautions<'a>(rows: &Rows, shown: impl Iterator<Item = &'a Row>) -> Vec<String> {
    let shown: BTreeSet<_> = shown.map(|row| (&row.id, row.seed)).collect();
    let strangers = rows.len() - shown.len();
    let mut cautions = Vec::new();
    if strangers > 0 {
        cautions.push(format!("runs.csv keeps runs of arms or seeds outside this plan, which the report leaves out: {strangers}"));
    }
    let versions: BTreeSet<_> = rows.values().map(|row| row.version.as_str()).collect();
    let paths: BTreeSet<_> = rows.values().map(|row| row.vector_path.as_str()).collect();
    for (what, values) in [("versions of dessca", versions), ("vector paths", paths)] {
        if values.len() > 1 {
            let values = Vec::from_iter(values).join(", ");
            cautions.push(format!(
                "the runs come from several {what} ({values}), so their times may not compare"
            ));
        }
    }
    cautions
}
