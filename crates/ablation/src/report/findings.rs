//! The statistics of every arm of a sweep, arranged as the report tells them.

use std::collections::HashSet;

use crate::record::{Arm, Comparison, Measure, Run, Sweep};
use crate::stats::{
    Curve, Difference, Sample, Summary, Verdict, judge, probability_of_improvement, runs_needed,
};

/// A sweep with its statistics. Its tests are corrected together, over all its plants.
pub(super) struct Study<'a> {
    pub(super) sweep: &'a Sweep,
    pub(super) groups: Vec<Group<'a>>,
    /// How many arms are judged against a baseline.
    pub(super) tests: usize,
}

/// A comparison with its statistics.
pub(super) struct Group<'a> {
    pub(super) comparison: &'a Comparison,
    /// The baseline first, then the order of the plan.
    pub(super) arms: Vec<Finding<'a>>,
    /// Decimals of a percentage that tell this group's values apart.
    pub(super) decimals: usize,
}

/// An arm with its statistics.
pub(super) struct Finding<'a> {
    pub(super) arm: &'a Arm,
    pub(super) is_baseline: bool,
    /// The runs' measure or, where scores mean nothing, their evenness.
    pub(super) sample: Sample,
    pub(super) summary: Option<Summary>,
    pub(super) curve: Curve,
    /// The share of the steps that explored, if the arm is an `auto`.
    pub(super) exploring: Curve,
    /// Steps until the curve reaches the baseline's final score.
    pub(super) steps_to_baseline: Option<u64>,
    pub(super) contrast: Option<Contrast>,
}

/// An arm's scores against the baseline's.
pub(super) struct Contrast {
    pub(super) verdict: Verdict,
    /// Corrected for the sweep's number of tests.
    pub(super) p_value: Option<f64>,
    pub(super) improvement: Option<f64>,
    pub(super) difference: Option<Difference>,
}

impl<'a> Study<'a> {
    pub(super) fn of(sweep: &'a Sweep) -> Self {
        let mut groups: Vec<Group> = sweep.comparisons.iter().map(Group::of).collect();
        let mut places = Vec::new();
        let mut pairs = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            if let Some(baseline) = group.baseline().filter(|_| group.comparison.scored) {
                places.extend((1..group.arms.len()).map(|arm| (index, arm)));
                pairs.extend(
                    group.arms[1..]
                        .iter()
                        .map(|arm| (&arm.sample, &baseline.sample)),
                );
            }
        }
        let contrasts: Vec<Contrast> = judge(&pairs)
            .into_iter()
            .zip(pairs)
            .map(|((verdict, p_value), (arm, baseline))| Contrast {
                verdict,
                p_value,
                improvement: probability_of_improvement(arm, baseline),
                difference: Difference::of(arm, baseline),
            })
            .collect();
        let tests = contrasts.len();
        for ((group, arm), contrast) in places.into_iter().zip(contrasts) {
            groups[group].arms[arm].contrast = Some(contrast);
        }
        Self {
            sweep,
            groups,
            tests,
        }
    }

    pub(super) fn arms(&self) -> impl Iterator<Item = &Finding<'a>> {
        self.groups.iter().flat_map(|group| &group.arms)
    }

    /// The runs that each arm needs for a verdict, if some arm has too few.
    pub(super) fn runs_lacking(&self) -> Option<usize> {
        self.arms()
            .any(|arm| arm.verdict() == Some(Verdict::TooFew))
            .then(|| runs_needed(self.tests))
    }
}

impl<'a> Group<'a> {
    fn of(comparison: &'a Comparison) -> Self {
        let finding =
            |(index, arm)| Finding::of(arm, comparison.baseline == Some(index), comparison);
        let mut arms: Vec<Finding> = comparison.arms.iter().enumerate().map(finding).collect();
        arms.sort_by_key(|arm| !arm.is_baseline);
        let baseline = arms.first().filter(|arm| arm.is_baseline);
        if let Some(target) = baseline.and_then(|baseline| baseline.curve.final_score()) {
            for arm in &mut arms {
                arm.steps_to_baseline = arm.curve.steps_to_reach(target);
            }
        }
        let boxes: Sample = arms
            .iter()
            .filter_map(|arm| arm.sample.quartiles())
            .flatten()
            .collect();
        let decimals = match boxes.values() {
            [low, .., high] if (1e-12..0.001).contains(&(high - low)) => 3,
            [low, .., high] if (0.001..0.01).contains(&(high - low)) => 2,
            _ => 1,
        };
        Self {
            comparison,
            arms,
            decimals,
        }
    }

    pub(super) fn baseline(&self) -> Option<&Finding<'a>> {
        self.arms.first().filter(|arm| arm.is_baseline)
    }

    /// What [`Finding::sample`] holds.
    pub(super) fn measure(&self) -> &'static str {
        match self.comparison.measure {
            _ if !self.comparison.scored => "evenness",
            Measure::Score => "score",
            Measure::Area => "area",
        }
    }

    /// The same, at the head of a chart.
    pub(super) fn measure_in_full(&self) -> String {
        if self.is_judged_by_area() {
            "Area under the learning curve".into()
        } else {
            format!("Final {}", self.measure())
        }
    }

    pub(super) fn is_judged_by_area(&self) -> bool {
        self.comparison.scored && self.comparison.measure == Measure::Area
    }
}

impl<'a> Finding<'a> {
    fn of(arm: &'a Arm, is_baseline: bool, comparison: &Comparison) -> Self {
        let scored = comparison.scored;
        let values = arm.runs.iter().map(|run| match comparison.measure {
            _ if !scored => run.coverage,
            Measure::Score => run.score,
            Measure::Area => run.area().unwrap_or(f64::NAN),
        });
        let sample = values
            .chain(arm.failures.iter().map(|_| f64::NAN))
            .collect();
        let checkpoints = arm
            .runs
            .iter()
            .filter(|_| scored)
            .flat_map(|run| &run.curve);
        Self {
            arm,
            is_baseline,
            summary: Summary::of(&sample),
            sample,
            curve: checkpoints
                .map(|checkpoint| (checkpoint.step, checkpoint.score))
                .collect(),
            exploring: arm
                .runs
                .iter()
                .flat_map(|run| &run.exploring)
                .copied()
                .collect(),
            steps_to_baseline: None,
            contrast: None,
        }
    }

    /// The median of `value` over the finished runs.
    pub(super) fn median(&self, value: impl Fn(&Run) -> f64) -> Option<f64> {
        self.arm.runs.iter().map(value).collect::<Sample>().median()
    }

    /// The mean of `value`, if every finished run has one.
    pub(super) fn mean(&self, value: impl Fn(&Run) -> Option<f64>) -> Option<f64> {
        let runs = &self.arm.runs;
        let shares = runs.iter().map(|run| Some(value(run)? / runs.len() as f64));
        shares.sum::<Option<f64>>().filter(|_| !runs.is_empty())
    }

    pub(super) fn verdict(&self) -> Option<Verdict> {
        self.contrast.as_ref().map(|contrast| contrast.verdict)
    }

    pub(super) fn difference(&self) -> Option<&Difference> {
        self.contrast.as_ref()?.difference.as_ref()
    }
}

/// How many runs have finished, have failed, and are still to do. A run that stands in two
/// comparisons counts once.
pub(super) struct Progress {
    pub(super) finished: usize,
    pub(super) failed: usize,
    pub(super) waiting: usize,
}

impl Progress {
    pub(super) fn of<'a>(findings: impl IntoIterator<Item = &'a Finding<'a>>) -> Self {
        let (mut finished, mut failed) = (HashSet::new(), HashSet::new());
        let mut planned = HashSet::new();
        for Finding { arm, .. } in findings {
            finished.extend(arm.runs.iter().map(|run| (&arm.id, run.seed)));
            failed.extend(arm.failures.iter().map(|failure| (&arm.id, failure.seed)));
            planned.extend(arm.planned.clone().map(|seed| (&arm.id, seed)));
        }
        planned.retain(|run| !finished.contains(run) && !failed.contains(run));
        Self {
            finished: finished.len(),
            failed: failed.len(),
            waiting: planned.len(),
        }
    }

    pub(super) fn total(&self) -> usize {
        self.finished + self.failed + self.waiting
    }
}
