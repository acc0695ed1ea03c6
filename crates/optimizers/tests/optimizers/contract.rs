//! What holds for any objective: the box, the budget, ties, seeds and errors.

use dessca_core::{Domain, Error, Objective, OptimizerConfig, Result, default_budget, generator};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use crate::{NAMES, Probe, SEARCHERS, config, functions::rastrigin, maximise};

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_best_of_exactly_the_budget_is_returned_and_all_points_are_in_the_box(
        periodic in vec(any::<bool>(), 1..8),
        budget in prop_oneof![1..20usize, 20..1_500usize],
        seed: u64,
    ) {
        let domain = Domain::new(periodic);
        // The slope drives the search against the faces.
        let f = |x: &[f64]| rastrigin(x) + 30.0 * x[0];
        for name in NAMES {
            let config = config(name, &format!("budget = {budget}"));
            let mut probe = Probe::new(domain.dims(), f);
            let best = probe.search(&*config, &domain, seed);
            prop_assert_eq!(probe.asked.len(), budget * domain.dims());
            prop_assert!(probe.asked.iter().all(|x| x.abs() <= 1.0));
            let highest = probe.asked.chunks(domain.dims()).map(f).fold(f64::MIN, f64::max);
            prop_assert_eq!((best.value, f(&best.point)), (highest, highest));

            let mut exact = Probe { cuts_corners: false, ..Probe::new(domain.dims(), f) };
            prop_assert_eq!(exact.search(&*config, &domain, seed), best);
        }
    }
}

#[test]
fn all_that_search_spend_the_same_budget_by_default() {
    for name in SEARCHERS {
        for dims in [1, 2, 6, 20] {
            let mut probe = Probe::new(dims, rastrigin);
            probe.search(&*config(name, ""), &Domain::linear(dims), 0);
            assert_eq!(probe.asked.len() / dims, default_budget(dims), "{name}");
        }
    }
}

#[test]
fn best_of_gives_the_highest_of_eight_uniform_draws() {
    // The highest of n uniform numbers in [-1, 1] has the mean (n - 1) / (n + 1).
    let highest = (0..2000).map(|seed| maximise("best-of", "", 2, seed, |x| x[0]).value);
    let mean = highest.sum::<f64>() / 2000.0;
    assert!((mean - 7.0 / 9.0).abs() < 0.012, "{mean}");
}

#[test]
fn the_scale_of_the_objective_makes_no_difference() {
    for name in NAMES {
        let [small, large] = [1e-30, 1e30].map(|k| maximise(name, "", 3, 1, |x| k * rastrigin(x)));
        assert_eq!(small.point, large.point, "{name}");
    }
}

#[test]
fn ties_are_spread_over_the_plateau() {
    let flat: fn(&[f64]) -> f64 = |_| 0.0;
    let dented: fn(&[f64]) -> f64 = |x| (x[0].hypot(x[1]) - 0.5).min(0.0);
    for (name, f) in NAMES
        .into_iter()
        .flat_map(|name| [(name, flat), (name, dented)])
    {
        let mut quadrants = [0; 4];
        for seed in 0..200 {
            let point = maximise(name, "", 2, seed, f).point;
            assert!(point.iter().all(|x| x.abs() < 1.0), "{name}: {point:?}");
            quadrants[usize::from(point[0] > 0.0) + 2 * usize::from(point[1] > 0.0)] += 1;
        }
        assert!(
            quadrants.iter().all(|n| (30..70).contains(n)),
            "{name}: {quadrants:?}"
        );
    }
}

#[test]
fn extreme_settings_stay_in_the_box() {
    for (name, settings) in [
        ("pso", "inertia = 2"),
        ("pso", "inertia = 1000\nsocial = 1000\ncognitive = 1000"),
        ("pso", "particles = 1"),
        ("pso", "particles = 100000"),
        ("annealing", "chains = 100000"),
        ("annealing", "final_temperature = 1e-30"),
        ("annealing", "final_temperature = 1"),
        ("cma-es", "population = 2\nstep = 10\ntolerance = 0"),
        ("cma-es", "population = 100000\nstep = 1e-9\ntolerance = 0"),
        ("cma-es", "tolerance = 1"),
    ] {
        let mut probe = Probe::new(2, |x: &[f64]| x[0] - x[1].abs());
        let config = config(name, &format!("budget = 30000\n{settings}"));
        probe.search(&*config, &Domain::new(vec![false, true]), 0);
        assert_eq!(probe.asked.len(), 2 * 30_000, "{name}: {settings}");
        assert!(
            probe.asked.iter().all(|x| x.abs() <= 1.0),
            "{name}: {settings}"
        );
    }
}

#[test]
fn a_nan_value_never_wins() {
    for name in NAMES {
        let best = maximise(name, "budget = 500", 2, 0, |x| {
            if x[0] > -0.5 { f64::NAN } else { x[1] }
        });
        assert!(
            best.point[0] <= -0.5 && best.value > 0.9,
            "{name}: {best:?}"
        );
    }
}

#[test]
fn bad_settings_are_refused_by_name() {
    let numbers = [
        ("pso", "inertia"),
        ("pso", "cognitive"),
        ("pso", "social"),
        ("annealing", "final_temperature"),
        ("cma-es", "step"),
        ("cma-es", "tolerance"),
    ];
    let counts = [
        ("pso", "particles"),
        ("annealing", "chains"),
        ("cma-es", "population"),
    ];
    let counts = counts.into_iter().chain(NAMES.map(|name| (name, "budget")));
    let numbers = numbers
        .into_iter()
        .map(|key| (key, &["nan", "inf", "-1"][..]));
    for ((name, key), values) in numbers.chain(counts.map(|key| (key, &["0", "2000000000"][..]))) {
        for value in values {
            let error = config(name, &format!("{key} = {value}")).build().err();
            assert!(
                error.is_some_and(|e| e.to_string().contains(key)),
                "{name}: {key} = {value}"
            );
        }
    }
    for name in NAMES {
        let misspelt =
            toml::from_str::<Box<dyn OptimizerConfig>>(&format!("name = '{name}'\nbudgt = 1"));
        assert!(misspelt.unwrap_err().message().contains("budget"));
    }
}

/// Fails once it has been called this many times.
struct Failing(usize);

impl Objective for Failing {
    fn evaluate(&mut self, _: &[f64], _: &[f64], values: &mut [f64]) -> Result<()> {
        self.0 = self
            .0
            .checked_sub(1)
            .ok_or(Error::Exhausted("spent".into()))?;
        values.fill(0.0);
        Ok(())
    }
}

#[test]
fn an_error_of_the_objective_comes_back_as_itself() {
    for name in NAMES {
        let optimizer = config(name, "budget = 500").build().unwrap();
        let mut rng = generator(0, "test");
        for calls in [0, 10] {
            let result = optimizer.maximise(&Domain::linear(2), &mut Failing(calls), &mut rng);
            assert!(
                matches!(result, Err(Error::Exhausted(_))),
                "{name}: {result:?}"
            );
        }
        assert!(
            optimizer
                .maximise(&Domain::linear(0), &mut Failing(99), &mut rng)
                .is_err()
        );
    }
}
