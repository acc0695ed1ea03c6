//! One learning curve for the runs of an arm.

use std::collections::BTreeMap;

use super::Sample;

/// The quartiles of the runs' scores at each checkpoint, by ascending step.
#[derive(Debug)]
pub(crate) struct Curve(Vec<(u64, [f64; 3])>);

impl FromIterator<(u64, f64)> for Curve {
    /// Takes the step and the score of every checkpoint of every run, in any order.
    fn from_iter<I: IntoIterator<Item = (u64, f64)>>(checkpoints: I) -> Self {
        let mut steps = BTreeMap::<u64, Vec<f64>>::new();
        for (step, score) in checkpoints {
            steps.entry(step).or_default().push(score);
        }
        let quartiles = |(step, scores)| Some((step, Sample::from_iter(scores).quartiles()?));
        Self(steps.into_iter().filter_map(quartiles).collect())
    }
}

impl Curve {
    pub(crate) fn checkpoints(&self) -> &[(u64, [f64; 3])] {
        &self.0
    }

    /// The median at the last checkpoint.
    pub(crate) fn final_score(&self) -> Option<f64> {
        self.0.last().map(|&(_, [_, median, _])| median)
    }

    /// The first checkpoint whose median is at least `score`.
    pub(crate) fn steps_to_reach(&self, score: f64) -> Option<u64> {
        self.0
            .iter()
            .find(|(_, [_, median, _])| *median >= score)
            .map(|&(step, _)| step)
    }
}
