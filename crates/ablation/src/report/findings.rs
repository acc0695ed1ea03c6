//! The statistics of every arm of a sweep, arranged as the report tells them.

use crate::record::{Arm, Comparison, Run, Sweep};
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
    /// The runs' scores or, where those mean nothing, their coverage.
    pub(super) sample: Sample,
    pub(super) summary: Option<Summary>,
    pub(super) curve: Curve,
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

    pub(super) fn runs_needed(&self) -> usize {
        runs_needed(self.tests)
    }
}

impl<'a> Group<'a> {
    fn of(comparison: &'a Comparison) -> Self {
        let finding =
            |(index, arm)| Finding::of(arm, comparison.baseline == Some(index), comparison.scored);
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
        if self.comparison.scored {
            "score"
        } else {
            "coverage"
        }
    }
}

impl<'a> Finding<'a> {
    fn of(arm: &'a Arm, is_baseline: bool, scored: bool) -> Self {
        let values = arm
            .runs
            .iter()
            .map(|run| if scored { run.score } else { run.coverage });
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
            steps_to_baseline: None,
            contrast: None,
        }
    }

    /// The median of `value` over the finished runs.
    pub(super) fn median(&self, value: impl Fn(&Run) -> f64) -> Option<f64> {
        self.arm.runs.iter().map(value).collect::<Sample>().median()
    }

    pub(super) fn verdict(&self) -> Option<Verdict> {
        self.contrast.as_ref().map(|contrast| contrast.verdict)
    }

    pub(super) fn difference(&self) -> Option<&Difference> {
        self.contrast.as_ref()?.difference.as_ref()
    }
}

/// How many runs have finished, have failed, and are still to do.
#[derive(Default)]
pub(super) struct Progress {
    pub(super) finished: usize,
    pub(super) failed: usize,
    pub(super) waiting: usize,
}

impl Progress {
    pub(super) fn of<'a>(findings: impl IntoIterator<Item = &'a Finding<'a>>) -> Self {
        let mut progress = Self::default();
        for Finding { arm, .. } in findings {
            progress.finished += arm.runs.len();
            progress.failed += arm.failures.len();
            progress.waiting += arm
                .planned
                .saturating_sub(arm.runs.len() + arm.failures.len());
        }
        progress
    }

    pub(super) fn total(&self) -> usize {
        self.finished + self.failed + self.waiting
    }
}
