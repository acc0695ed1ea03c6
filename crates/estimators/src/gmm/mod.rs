//! `gmm`: a Gaussian mixture with full covariances, fitted by expectation maximisation (Dempster,
//! Laird and Rubin 1977). On periodic axes its components are wrapped normal distributions.

mod component;
mod mixture;
mod seeding;

use dessca_core::{
    Capabilities, Domain, Error, Estimator, EstimatorConfig, Forgetting, Generator, Result,
    Snapshot, Visits, check, generator,
};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use self::mixture::Mixture;
use crate::history::{History, SavedHistory};
use crate::queries;

const MAX_COMPONENTS: usize = 1024;
const MAX_SAMPLE: usize = 1 << 20;
/// A wide component has images on both sides of every periodic axis, and their number multiplies.
const MAX_PERIODIC_AXES: usize = 8;
/// A few visits say little about their spread. Up to `EARLY_VISITS` of them, no component is narrower
/// than `EARLY_STD` in mapped units; after that the floor falls with the root of their number.
const EARLY_STD: f64 = 0.1;
const EARLY_VISITS: f64 = 16.0;
/// Up to this many visits, every fit starts afresh: it is cheap, and each visit matters.
const FEW_VISITS: usize = 256;
/// A fresh fit ends after so many steps, or once a step gains less than `CONVERGED` nats a visit.
const FRESH_STEPS: usize = 50;
const CONVERGED: f64 = 2e-3;
/// Steps that bring the last fit up to date.
const WARM_STEPS: usize = 2;

/// A mixture of Gaussians, fitted to the visits when a query needs it.
///
/// A fit sees a bounded sample of the visits, so its time does not grow with their number. It goes
/// on from the last fit, and starts afresh from k-means++ whenever the visits have doubled or the
/// window has turned over.
///
/// ```
/// use dessca_estimators::Gmm;
///
/// let config = Gmm::default().components(32).window(50_000);
/// ```
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Gmm {
    components: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    window: Option<usize>,
    sample: usize,
    min_std: f64,
}

impl Default for Gmm {
    fn default() -> Self {
        Self {
            components: 16,
            window: None,
            sample: 4096,
            min_std: 0.02,
        }
    }
}

impl Gmm {
    /// The most components, from 1 to 1,024; 16 by default.
    #[must_use]
    pub fn components(self, components: usize) -> Self {
        Self { components, ..self }
    }

    /// Keeps only the newest `visits`; by default all.
    #[must_use]
    pub fn window(self, visits: usize) -> Self {
        Self {
            window: Some(visits),
            ..self
        }
    }

    /// The most visits that one fit sees, spread evenly over the window; 4,096 by default.
    #[must_use]
    pub fn sample(self, visits: usize) -> Self {
        Self {
            sample: visits,
            ..self
        }
    }

    /// The least standard deviation of a component in any direction, on the mapped axes, from 1e-6
    /// to 1; 0.02 by default. It keeps a component from collapsing on to a point or a line.
    #[must_use]
    pub fn min_std(self, min_std: f64) -> Self {
        Self { min_std, ..self }
    }

    fn estimator<'a>(
        &self,
        domain: &Domain,
        seed: u64,
        lent: Option<&'a dyn Visits>,
    ) -> Result<Box<dyn Estimator + 'a>> {
        check::count("components", self.components, 1..=MAX_COMPONENTS)?;
        check::count("sample", self.sample, self.components..=MAX_SAMPLE)?;
        check::within("min_std", self.min_std, 1e-6..=1.0)?;
        let periodic = (0..domain.dims())
            .filter(|&axis| domain.is_periodic(axis))
            .count();
        if periodic > MAX_PERIODIC_AXES {
            return Err(Error::Unsupported(format!(
                "`gmm` takes at most {MAX_PERIODIC_AXES} periodic axes, not {periodic}; use `exact`"
            )));
        }
        let history = History::new(domain, self.window, lent)?;
        Ok(Box::new(Fitting {
            config: self.clone(),
            seed,
            history,
            fit: Fit::default(),
        }))
    }
}

#[typetag::serde(name = "gmm")]
impl EstimatorConfig for Gmm {
    fn build(&self, domain: &Domain, seed: u64) -> Result<Box<dyn Estimator>> {
        self.estimator(domain, seed, None)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default().forgetting(Forgetting::Window)
    }

    fn with_memory(&self, visits: usize) -> Option<Box<dyn EstimatorConfig>> {
        self.window
            .is_none()
            .then(|| Box::new(self.clone().window(visits)) as _)
    }

    fn over<'a>(
        &self,
        domain: &Domain,
        seed: u64,
        visits: &'a dyn Visits,
    ) -> Result<Box<dyn Estimator + 'a>> {
        self.estimator(domain, seed, Some(visits))
    }
}

struct Fitting<'a> {
    config: Gmm,
    seed: u64,
    history: History<'a>,
    fit: Fit,
}

#[derive(Clone, Default, Deserialize, Serialize)]
struct Fit {
    mixture: Mixture,
    /// How many visits had come when it was made.
    seen: usize,
    /// When so many have come, the next fit starts afresh.
    stale_at: usize,
}

#[derive(Deserialize, Serialize)]
struct Saved {
    history: SavedHistory,
    fit: Fit,
}

impl Fitting<'_> {
    fn refit(&mut self) {
        let (domain, kept) = (self.history.domain(), self.history.kept());
        let min_variance = self
            .config
            .min_std
            .powi(2)
            .max(EARLY_STD.powi(2) * (EARLY_VISITS / kept.len() as f64).min(1.0));
        if kept.len() <= FEW_VISITS || kept.end >= self.fit.stale_at {
            let mut rng = generator(self.seed, "gmm");
            let sample = self.sample(&mut rng);
            self.fit.mixture = seeding::first_mixture(
                domain,
                &sample,
                self.config.components,
                min_variance,
                &mut rng,
            );
            let mut before = f64::NEG_INFINITY;
            for _ in 0..FRESH_STEPS {
                let likelihood = self.fit.mixture.step(domain, &sample, min_variance);
                if likelihood - before < CONVERGED {
                    break;
                }
                before = likelihood;
            }
            self.fit.stale_at = kept.end + kept.len();
        } else {
            let sample = self.sample(&mut generator(
                self.seed,
                &format!("gmm after {}", kept.end),
            ));
            for _ in 0..WARM_STEPS {
                self.fit.mixture.step(domain, &sample, min_variance);
            }
        }
        self.fit.seen = kept.end;
    }

    /// One visit at random from each of equal stretches of the window; all, if they are few.
    fn sample(&self, rng: &mut Generator) -> Vec<f64> {
        let kept = self.history.kept();
        let size = self.config.sample.min(kept.len());
        let boundary = |stretch: usize| {
            kept.start + (stretch as u64 * kept.len() as u64 / size as u64) as usize
        };
        let (mut sample, mut row) = (Vec::new(), Vec::new());
        for stretch in 0..size {
            let visit = rng.random_range(boundary(stretch)..boundary(stretch + 1));
            self.history.read(visit..visit + 1, &mut row);
            sample.extend_from_slice(&row);
        }
        sample
    }
}

impl Estimator for Fitting<'_> {
    fn add(&mut self, visits: &[f64]) -> Result<()> {
        self.history.add(visits)
    }

    fn density(&mut self, queries: &[f64], out: &mut [f64]) -> Result<()> {
        queries::check(self.history.domain(), queries, out, out)?;
        if self.fit.seen != self.history.kept().end {
            self.refit();
        }
        self.fit
            .mixture
            .density(self.history.domain(), queries, out);
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&Saved {
            history: self.history.save(),
            fit: self.fit.clone(),
        })
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let Saved { history, fit } = snapshot.read()?;
        if !fit.mixture.is_sound(self.history.domain().dims())
            || (fit.seen > 0 && history.is_empty())
        {
            return Err(Error::Saved(
                "the mixture does not match this estimator's axes and visits".into(),
            ));
        }
        self.history.restore(history)?;
        self.fit = fit;
        Ok(())
    }
}
