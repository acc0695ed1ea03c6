//! The values of one arm's runs, and their plain statistics.

/// One finite value for each finished run, in ascending order, and the number of failed runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sample {
    values: Vec<f64>,
    failed: usize,
}

impl FromIterator<f64> for Sample {
    /// A value that is not finite stands for a failed run.
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let (mut values, failed): (Vec<f64>, Vec<f64>) =
            values.into_iter().partition(|value| value.is_finite());
        values.sort_by(f64::total_cmp);
        Self {
            values,
            failed: failed.len(),
        }
    }
}

impl Sample {
    /// The finite values, in ascending order.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// The lower quartile, the median and the upper quartile.
    pub(crate) fn quartiles(&self) -> Option<[f64; 3]> {
        (!self.values.is_empty()).then(|| [0.25, 0.5, 0.75].map(|q| quantile(&self.values, q)))
    }

    pub(crate) fn median(&self) -> Option<f64> {
        self.quartiles().map(|[_, median, _]| median)
    }

    /// Tukey's whiskers: the farthest values within 1.5 interquartile ranges of the box.
    pub(crate) fn whiskers(&self) -> Option<[f64; 2]> {
        let [lower, _, upper] = self.quartiles()?;
        let reach = 1.5 * (upper - lower);
        let low = self.values.iter().find(|&&value| value >= lower - reach)?;
        let high = self.values.iter().rfind(|&&value| value <= upper + reach)?;
        Some([low.min(lower), high.max(upper)])
    }

    /// Every run in ascending order, with the failed ones below all scores. Leaving them out of a
    /// comparison would reward an arm for crashing where it would have scored badly.
    pub(super) fn ranked(&self) -> Vec<f64> {
        let mut all = vec![f64::NEG_INFINITY; self.failed];
        all.extend(&self.values);
        all
    }
}

// These take values that are sorted and not empty.

/// Interpolates linearly between order statistics, as NumPy does by default.
fn quantile(sorted: &[f64], q: f64) -> f64 {
    let position = q * (sorted.len() - 1) as f64;
    let (below, above) = (
        sorted[position.floor() as usize],
        sorted[position.ceil() as usize],
    );
    below + position.fract() * (above - below)
}

pub(super) fn median(sorted: &[f64]) -> f64 {
    quantile(sorted, 0.5)
}

pub(super) fn interquartile_range(sorted: &[f64]) -> f64 {
    quantile(sorted, 0.75) - quantile(sorted, 0.25)
}

pub(super) fn mean(sorted: &[f64]) -> f64 {
    sorted.iter().sum::<f64>() / sorted.len() as f64
}

/// The mean without the lowest and the highest quarter, rounded down: SciPy's `trim_mean(x, 0.25)`.
pub(super) fn interquartile_mean(sorted: &[f64]) -> f64 {
    let cut = sorted.len() / 4;
    mean(&sorted[cut..sorted.len() - cut])
}
