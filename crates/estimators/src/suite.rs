//! Property tests that any estimator can be put through. They need the feature `suite`.
//!
//! ```
//! dessca_estimators::suite::check(&dessca_estimators::Exact::default());
//! ```

use std::io::{self, Write};

use dessca_core::{Domain, Error, Estimator, EstimatorConfig, Forgetting, Visits, generator};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseResult, TestRng, TestRunner};
use rand::seq::SliceRandom;

/// Densities that should be equal may differ by this share, for rounding and truncation.
const TOLERANCE: f64 = 1e-3;
const SEED: u64 = 7;

/// Checks all that [`Estimator`] promises, and what the config's capabilities claim besides.
///
/// The cases are the same in every run and have one to four axes, some periodic. Pass a config
/// that suits any of these, has no window or half-life set, and has kernels roughly 0.03 to 0.3
/// wide on the mapped axes. A test of what the estimator does not support or claim is left out, and
/// named on standard error.
///
/// # Panics
///
/// With the name of the first property that fails, and a small case in which it does.
pub fn check(config: &dyn EstimatorConfig) {
    for name in run(config) {
        // Not `eprintln!`, whose output a test that passes would hide.
        let _ = writeln!(io::stderr(), "not tested for {config:?}: {name}");
    }
}

/// Does what [`check`] does, but returns the names of the tests that were left out.
///
/// # Panics
///
/// As [`check`] does.
#[must_use]
pub fn run(config: &dyn EstimatorConfig) -> Vec<&'static str> {
    let run = |name: &str, cases: u32, strategy: BoxedStrategy<Case>, property: Property| {
        let settings = Config {
            cases,
            failure_persistence: None,
            max_shrink_iters: 200,
            ..Config::default()
        };
        let mut runner =
            TestRunner::new_with_rng(settings, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
        if let Err(failure) = runner.run(&strategy, |case| property(config, &case)) {
            panic!("{config:?} fails \"{name}\": {failure}");
        }
    };
    let check = |name, property| run(name, 24, cases(4, 1), property);

    check(
        "zero without visits, then finite and not negative",
        is_a_density,
    );
    run("integrates to 1", 6, cases(2, 40), integrates_to_one);
    check("one batch equals single adds", batch_equals_singles);
    check("a refused batch changes nothing", refuses_bad_input);
    check("a sum is cut short only past its limit", respects_limits);
    check("borrowed visits equal added ones", borrows);

    let fresh = config.build(&Domain::new(vec![false]), SEED);
    let saves = !matches!(
        fresh.and_then(|fresh| fresh.save()),
        Err(Error::Unsupported(_))
    );
    let claims = config.capabilities();
    let forgetting: (&str, bool, Property) = match claims.forgets_by() {
        Forgetting::Window => (
            "a window equals a fresh estimator on the last visits",
            true,
            keeps_a_window,
        ),
        other => ("old visits fade", other == Forgetting::HalfLife, fades),
    };
    let optional: [(&str, bool, Property); 3] = [
        ("goes on after save and restore as without", saves, restores),
        (
            "independent of the order of visits",
            claims.is_order_independent(),
            ignores_order,
        ),
        forgetting,
    ];
    let mut untested = Vec::new();
    for (name, applies, property) in optional {
        if applies {
            check(name, property);
        } else {
            untested.push(name);
        }
    }
    untested
}

type Property = fn(&dyn EstimatorConfig, &Case) -> TestCaseResult;

#[derive(Clone, Debug)]
struct Case {
    domain: Domain,
    visits: Vec<f64>,
    /// Some anywhere, and one near the first visit and the last.
    queries: Vec<f64>,
    /// From 1 to the number of visits.
    part: usize,
}

fn cases(max_dims: usize, min_visits: usize) -> BoxedStrategy<Case> {
    let sizes = (
        1..=max_dims,
        prop_oneof![min_visits..min_visits + 6, min_visits..150],
    );
    let parts = sizes.prop_flat_map(|(dims, count)| {
        (
            vec(prop::bool::weighted(0.3), dims),
            vec(-1.0..1.0, dims * count),
            vec(-1.0..1.0, dims * 6),
            1..=count,
        )
    });
    let case = |(periodic, visits, mut queries, part): (Vec<bool>, Vec<f64>, Vec<f64>, usize)| {
        let dims = periodic.len();
        queries.extend(
            visits[..dims]
                .iter()
                .chain(&visits[visits.len() - dims..])
                .map(|value| value + 0.004),
        );
        Case {
            domain: Domain::new(periodic),
            visits,
            queries,
            part,
        }
    };
    parts.prop_map(case).boxed()
}

impl Case {
    fn fed(
        &self,
        config: &dyn EstimatorConfig,
        visits: &[f64],
    ) -> Result<Box<dyn Estimator>, Error> {
        let mut estimator = config.build(&self.domain, SEED)?;
        estimator.add(visits)?;
        Ok(estimator)
    }

    fn ask(&self, estimator: &mut dyn Estimator) -> Result<Vec<f64>, Error> {
        let mut out = vec![f64::NAN; self.queries.len() / self.domain.dims()];
        estimator.density(&self.queries, &mut out)?;
        Ok(out)
    }

    fn densities(&self, config: &dyn EstimatorConfig, visits: &[f64]) -> Result<Vec<f64>, Error> {
        self.ask(self.fed(config, visits)?.as_mut())
    }

    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.visits.chunks(self.domain.dims())
    }
}

impl Visits for Case {
    fn count(&self) -> usize {
        self.rows().count()
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        out.copy_from_slice(&self.visits[first * self.domain.dims()..][..out.len()]);
    }
}

fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= TOLERANCE * expected + 1e-9
}

fn agree(found: &[f64], expected: &[f64]) -> TestCaseResult {
    prop_assert!(
        found.iter().zip(expected).all(|(&a, &b)| is_close(a, b)),
        "{found:?} is not {expected:?}"
    );
    Ok(())
}

fn is_a_density(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    prop_assert!(
        case.densities(config, &[])?
            .iter()
            .all(|&density| density == 0.0)
    );
    let densities = case.densities(config, &case.visits)?;
    prop_assert!(
        densities
            .iter()
            .all(|density| density.is_finite() && *density >= 0.0),
        "{densities:?}"
    );
    Ok(())
}

fn integrates_to_one(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    const POINTS: u32 = 40_000;
    const GOLDEN: f64 = 0.618_033_988_749_895;
    // A lattice over one period, or over the box and the margin that kernels spill into.
    let radii: Vec<f64> = (0..case.domain.dims())
        .map(|axis| {
            if case.domain.is_periodic(axis) {
                1.0
            } else {
                2.0
            }
        })
        .collect();
    let point = |i: f64| {
        [(i + 0.5) / f64::from(POINTS), (i * GOLDEN).fract()]
            .into_iter()
            .zip(&radii)
            .map(|(u, radius)| (2.0 * u - 1.0) * radius)
    };
    let lattice = Case {
        queries: (0..POINTS).map(f64::from).flat_map(point).collect(),
        ..case.clone()
    };
    let volume: f64 = radii.iter().map(|radius| 2.0 * radius).product();
    let integral =
        lattice.densities(config, &case.visits)?.iter().sum::<f64>() * volume / f64::from(POINTS);
    prop_assert!((integral - 1.0).abs() < 0.02, "the integral is {integral}");
    Ok(())
}

fn batch_equals_singles(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    let mut singly = case.fed(config, &[])?;
    case.rows().try_for_each(|visit| singly.add(visit))?;
    agree(
        &case.ask(singly.as_mut())?,
        &case.densities(config, &case.visits)?,
    )
}

fn refuses_bad_input(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    let mut estimator = case.fed(config, &case.visits)?;
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let mut batch = case.queries.clone();
        batch[case.queries.len() - 1] = bad;
        prop_assert!(
            estimator.add(&batch).is_err(),
            "a visit with {bad} was taken"
        );
    }
    if case.domain.dims() > 1 {
        prop_assert!(
            estimator.add(&case.queries[1..]).is_err(),
            "a visit of the wrong length was taken"
        );
    }
    prop_assert_eq!(
        case.ask(estimator.as_mut())?,
        case.densities(config, &case.visits)?
    );
    Ok(())
}

fn respects_limits(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    let mut estimator = case.fed(config, &case.visits)?;
    let full = case.ask(estimator.as_mut())?;
    for share in [0.0, 0.3, 2.0] {
        let limits: Vec<f64> = full.iter().map(|density| share * density).collect();
        let mut cut = vec![f64::NAN; full.len()];
        estimator.density_up_to(&case.queries, &limits, &mut cut)?;
        for ((&cut, &full), limit) in cut.iter().zip(&full).zip(limits) {
            prop_assert!(
                is_close(cut, full) || (cut > limit && full > limit),
                "{cut} for {full} up to {limit}"
            );
        }
    }
    Ok(())
}

fn borrows(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    let mut borrowing = config.over(&case.domain, SEED, case)?;
    agree(
        &case.ask(borrowing.as_mut())?,
        &case.densities(config, &case.visits)?,
    )
}

fn restores(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    let (before, after) = case.visits.split_at(case.part * case.domain.dims());
    let mut unbroken = case.fed(config, before)?;
    case.ask(unbroken.as_mut())?;
    let snapshot = unbroken.save()?;
    let mut restored = config.build(&case.domain, SEED)?;
    restored.restore(&snapshot)?;
    for visits in [&[], after] {
        unbroken.add(visits)?;
        restored.add(visits)?;
        prop_assert_eq!(case.ask(restored.as_mut())?, case.ask(unbroken.as_mut())?);
    }
    Ok(())
}

fn ignores_order(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    let mut shuffled: Vec<&[f64]> = case.rows().collect();
    shuffled.shuffle(&mut generator(SEED, "order"));
    agree(
        &case.densities(config, &shuffled.concat())?,
        &case.densities(config, &case.visits)?,
    )
}

fn forgetful(
    config: &dyn EstimatorConfig,
    memory: usize,
) -> Result<Box<dyn EstimatorConfig>, TestCaseError> {
    config
        .with_memory(memory)
        .ok_or_else(|| TestCaseError::fail("it claims to forget, but `with_memory` gives none"))
}

fn keeps_a_window(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    let windowed = forgetful(config, case.part)?;
    let fresh = case.densities(
        config,
        &case.visits[case.visits.len() - case.part * case.domain.dims()..],
    )?;
    agree(&case.densities(windowed.as_ref(), &case.visits)?, &fresh)?;
    let mut singly = case.fed(windowed.as_ref(), &[])?;
    case.rows().try_for_each(|visit| singly.add(visit))?;
    agree(&case.ask(singly.as_mut())?, &fresh)
}

fn fades(config: &dyn EstimatorConfig, case: &Case) -> TestCaseResult {
    const MEMORY: usize = 20;
    let old = vec![0.5; case.domain.dims()];
    let probe = Case {
        queries: old.clone(),
        ..case.clone()
    };
    let mut estimator = case.fed(forgetful(config, MEMORY)?.as_ref(), &old.repeat(MEMORY))?;
    let before = probe.ask(estimator.as_mut())?[0];
    estimator.add(&vec![-0.5; 10 * MEMORY * old.len()])?;
    let after = probe.ask(estimator.as_mut())?[0];
    prop_assert!(
        after < 0.02 * before,
        "ten memories later, {before} has become {after}"
    );
    Ok(())
}
