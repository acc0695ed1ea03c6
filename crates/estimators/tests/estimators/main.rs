//! The estimators against reference values, brute force and closed forms.

mod configs;
mod gmm;
mod hard_inputs;
mod kde;
mod recursive;
mod saving;
mod sketch;
mod suite;

use dessca_core::{Domain, Estimator, EstimatorConfig, generator};
use dessca_estimators::{Exact, Gmm, KdTree, Kernel, Recursive, Scale};
use rand::RngExt;

const KERNELS: [Kernel; 3] = [Kernel::Gaussian, Kernel::Epanechnikov, Kernel::Rectangular];
const SCALES: [Scale; 3] = [Scale::Fixed, Scale::Std, Scale::Covariance];

/// Every smooth estimator under every scale that it has.
fn configs() -> Vec<Box<dyn EstimatorConfig>> {
    let mut configs = vec![
        Gmm::default().into(),
        Recursive::default().into(),
        Recursive::default().scale(Scale::Std).into(),
    ];
    for scale in SCALES {
        configs.extend([
            Exact::default().scale(scale).into(),
            KdTree::default().scale(scale).into(),
        ]);
    }
    configs
}

/// An estimator that knows its number of axes.
struct Fed(Box<dyn Estimator>, usize);

fn fed(config: &dyn EstimatorConfig, domain: &Domain, visits: &[f64]) -> Fed {
    let mut estimator = config.build(domain, 1).unwrap();
    estimator.add(visits).unwrap();
    Fed(estimator, domain.dims())
}

impl Fed {
    fn add(&mut self, visits: &[f64]) {
        self.0.add(visits).unwrap();
    }

    fn at(&mut self, queries: &[f64]) -> Vec<f64> {
        let mut out = vec![f64::NAN; queries.len() / self.1];
        self.0.density(queries, &mut out).unwrap();
        out
    }
}

fn uniform(seed: u64, values: usize) -> Vec<f64> {
    let mut rng = generator(seed, "uniform");
    (0..values).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// Episodes of 100 small steps, with the second axis following the first.
fn episodes(seed: u64, domain: &Domain, count: usize) -> Vec<f64> {
    let dims = domain.dims();
    let mut visits = uniform(seed, count * dims);
    for visit in (0..count).filter(|visit| visit % 100 != 0) {
        for place in visit * dims..(visit + 1) * dims {
            visits[place] = visits[place - dims] + 0.03 * visits[place];
        }
    }
    visits
        .chunks_mut(dims)
        .for_each(|visit| visit[1] = 0.5 * (visit[0] + visit[1]));
    domain.confine(&mut visits);
    visits
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], relative: f64, context: impl std::fmt::Debug) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= relative * expected,
            "{context:?}: value {index} is {found:e}, not {expected:e}"
        );
    }
}
