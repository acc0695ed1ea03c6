//! What the optimizers share: the budget, the best point so far, and a first look at random points.

use dessca_core::{Domain, Error, Generator, Objective, Optimum, Result, check, default_budget};

/// The most evaluations one search may be given.
const MAX_BUDGET: usize = 1_000_000_000;
/// The most points an optimizer may keep at once.
pub(crate) const MAX_POPULATION: usize = 100_000;
/// Random points are scored this many at a time, so that later ones have a mark to beat.
const SURVEY_BATCH: usize = 64;
/// Keeps steps from vanishing along an axis on which all drawn points agree.
const MIN_SPREAD: f64 = 1e-9;

pub(crate) fn check_budget(budget: Option<usize>) -> Result<()> {
    budget.map_or(Ok(()), |budget| {
        check::count("budget", budget, 1..=MAX_BUDGET)
    })
}

/// One call of `maximise`. All evaluations go through it.
pub(crate) struct Search<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) rng: &'a mut Generator,
    objective: &'a mut dyn Objective,
    remaining: usize,
    best: Optimum,
}

/// What a sample of random feasible points showed.
pub(crate) struct Survey {
    /// The best of them, best first.
    pub(crate) leaders: Vec<Optimum>,
    /// Their standard deviation on each axis: the size of the feasible region.
    pub(crate) spread: Vec<f64>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        domain: &'a Domain,
        objective: &'a mut dyn Objective,
        rng: &'a mut Generator,
        budget: Option<usize>,
    ) -> Result<Self> {
        if domain.dims() == 0 {
            return Err(Error::parameter("domain", "there is no axis to search"));
        }
        Ok(Self {
            domain,
            rng,
            objective,
            remaining: budget.unwrap_or_else(|| default_budget(domain.dims())),
            best: Optimum::new(Vec::new(), f64::NEG_INFINITY),
        })
    }

    /// The evaluations left.
    pub(crate) fn remaining(&self) -> usize {
        self.remaining
    }

    /// The best point so far, once anything has been evaluated.
    pub(crate) fn best_point(&self) -> &[f64] {
        &self.best.point
    }

    pub(crate) fn draw(&mut self, count: usize) -> Result<Vec<f64>> {
        let mut points = vec![0.0; count * self.domain.dims()];
        self.objective.draw(self.rng, &mut points)?;
        Ok(points)
    }

    /// The value of each point that beats its mark, and -∞ for the others: the objective need not
    /// have given theirs exactly. The caller keeps within [`Self::remaining`].
    pub(crate) fn evaluate(&mut self, points: &[f64], to_beat: &[f64]) -> Result<Vec<f64>> {
        let mut values = vec![0.0; to_beat.len()];
        self.objective.evaluate(points, to_beat, &mut values)?;
        self.remaining -= values.len();
        let points = points.chunks(self.domain.dims());
        for ((point, value), mark) in points.zip(&mut values).zip(to_beat) {
            if value.is_nan() || *value <= *mark {
                *value = f64::NEG_INFINITY;
            }
            if *value > self.best.value || self.best.point.is_empty() {
                self.best = Optimum::new(point.to_vec(), *value);
            }
        }
        Ok(values)
    }

    /// Scores `count` random points, at least one, and keeps the best `keep`.
    pub(crate) fn survey(&mut self, count: usize, keep: usize) -> Result<Survey> {
        let dims = self.domain.dims();
        let count = count.min(self.remaining).clamp(1, MAX_POPULATION);
        let points = self.draw(count)?;
        let mut leaders: Vec<Optimum> = Vec::new();
        for batch in points.chunks(SURVEY_BATCH * dims) {
            let mark = leaders.get(keep - 1).map_or(f64::NEG_INFINITY, |l| l.value);
            let values = self.evaluate(batch, &vec![mark; batch.len() / dims])?;
            let scored = batch.chunks(dims).zip(values);
            leaders.extend(scored.map(|(point, value)| Optimum::new(point.to_vec(), value)));
            leaders.sort_by(|a, b| b.value.total_cmp(&a.value));
            leaders.truncate(keep);
        }
        let spread = (0..dims).map(|axis| {
            let offsets = points.chunks(dims);
            let offsets = offsets.map(|point| self.domain.offset(axis, points[axis], point[axis]));
            let mean = offsets.clone().sum::<f64>() / count as f64;
            let variance = offsets.map(|x| (x - mean).powi(2)).sum::<f64>() / count as f64;
            variance.sqrt().max(MIN_SPREAD)
        });
        let spread = spread.collect();
        Ok(Survey { leaders, spread })
    }

    /// The best point met. Its value is -∞ if none was feasible.
    pub(crate) fn finish(self) -> Optimum {
        self.best
    }
}
