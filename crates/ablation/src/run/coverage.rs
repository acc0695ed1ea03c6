//! What is kept of a run's visits: how evenly they cover the space, and a sample of them.

use std::collections::BTreeMap;

use dessca::Space;

/// The grid has at most this many cells, unless that leaves fewer than two to an axis.
const CELLS: u64 = 4096;
/// The most visits in the sample.
const SAMPLE: u64 = 1000;

/// Counts visits in a grid. It uses no kernel, so it favours none of the estimators under test.
/// Evenness is `exp(entropy) / cells`. The car has 64 cells to an axis, cartpole 8 and the motor 4.
#[derive(Debug)]
pub(super) struct VisitLog {
    space: Space,
    /// For each axis.
    bins: Vec<u64>,
    /// Ordered, so that sums over it repeat to the bit.
    counts: BTreeMap<u128, u64>,
    visits: u64,
    stride: u64,
    sample: Vec<f64>,
}

impl VisitLog {
    /// For about `expected` visits.
    pub(super) fn new(space: &Space, expected: u64) -> Self {
        let fits = |bins: &u64| {
            bins.checked_pow(space.dims() as u32)
                .is_some_and(|cells| cells <= CELLS)
        };
        let bins = (2..).take_while(fits).last().unwrap_or(2);
        Self {
            space: space.clone(),
            bins: space
                .axes()
                .iter()
                .map(|axis| axis.levels().map_or(bins, |levels| levels.min(bins)))
                .collect(),
            counts: BTreeMap::new(),
            visits: 0,
            stride: expected.div_ceil(SAMPLE).max(1),
            sample: Vec::new(),
        }
    }

    /// A visit outside the box counts in the nearest cell, or where it wraps to.
    pub(super) fn add(&mut self, visit: &[f64]) {
        let axes = self.space.axes().iter().zip(visit).zip(&self.bins);
        let cell = axes.fold(0, |cell, ((axis, &value), &bins)| {
            let share = (axis.to_mapped(value) + 1.0) / 2.0;
            let share = if axis.is_periodic() {
                share.rem_euclid(1.0)
            } else {
                share
            };
            cell * u128::from(bins) + u128::from(((share * bins as f64) as u64).min(bins - 1))
        });
        *self.counts.entry(cell).or_default() += 1;

        // One visit from each stride, at a place that moves by the golden ratio. A fixed place
        // would fall on the same step of every episode whose length divides the stride.
        let place = ((self.visits / self.stride) as f64 * std::f64::consts::GOLDEN_RATIO).fract();
        if self.visits % self.stride == (place * self.stride as f64) as u64 {
            self.sample.extend_from_slice(visit);
        }
        self.visits += 1;
    }

    /// `exp(entropy) / cells`: the share of the cells that would give the same entropy if they were
    /// visited equally often.
    pub(super) fn coverage(&self) -> f64 {
        let shares = self
            .counts
            .values()
            .map(|&count| count as f64 / self.visits as f64);
        let entropy: f64 = shares.map(|share| -share * share.ln()).sum();
        entropy.exp() / self.bins.iter().map(|&bins| bins as f64).product::<f64>()
    }

    pub(super) fn into_sample(self) -> Vec<f64> {
        self.sample
    }
}

#[cfg(test)]
mod tests {
    use dessca::Axis;

    use super::*;

    fn coverage(
        axes: impl IntoIterator<Item = Axis>,
        visits: impl IntoIterator<Item = Vec<f64>>,
    ) -> f64 {
        let mut log = VisitLog::new(&Space::new(axes).unwrap(), 1);
        visits.into_iter().for_each(|visit| log.add(&visit));
        log.coverage()
    }

    #[test]
    fn even_visits_to_a_share_of_the_box_score_that_share() {
        for columns in [64, 16, 1] {
            let visits = (0..columns * 64)
                .map(|cell| vec![f64::from(cell / 64) + 0.5, f64::from(cell % 64) + 0.5]);
            let found = coverage(
                [Axis::new("x", 0.0, 64.0), Axis::new("y", 0.0, 64.0)],
                visits,
            );
            assert!((found - f64::from(columns) / 64.0).abs() < 1e-9, "{found}");
        }
    }

    #[test]
    fn crowding_lowers_the_score() {
        let found = coverage(
            [Axis::categorical("core", ["a", "b"])],
            [0.0, 0.0, 0.0, 1.0].map(|level| vec![level]),
        );
        let expected = 0.75_f64.powf(-0.75) * 0.25_f64.powf(-0.25) / 2.0;
        assert!((found - expected).abs() < 1e-12, "{found}");
    }

    #[test]
    fn visits_outside_the_box_wrap_or_count_at_the_edge() {
        let axis = Axis::new("x", 0.0, 4096.0);
        assert_eq!(
            coverage([axis.clone().periodic()], [vec![0.5], vec![4096.5]]),
            1.0 / 4096.0
        );
        assert_eq!(coverage([axis], [vec![4095.5], vec![9000.0]]), 1.0 / 4096.0);
    }

    #[test]
    fn the_sample_draws_on_every_step_of_an_episode() {
        let mut log = VisitLog::new(
            &Space::new([Axis::new("step", 0.0, 100.0)]).unwrap(),
            400_000,
        );
        (0..400_000).for_each(|step| log.add(&[f64::from(step % 100)]));
        let sample = log.into_sample();
        assert_eq!(sample.len(), 1000);
        assert!((0..100).all(|step| sample.contains(&f64::from(step))));
    }
}
