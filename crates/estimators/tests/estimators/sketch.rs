//! `sketch` against closed forms and `exact`.

use dessca_core::{Domain, EstimatorConfig};
use dessca_estimators::{Exact, Sketch};

use crate::{assert_close, episodes, fed, uniform};

#[test]
fn one_visit_is_a_triangle_as_wide_as_a_cell() {
    const WIDTH: f64 = 0.25;
    for (periodic, visit) in [(false, 0.31), (false, 40.0), (true, 0.93), (true, -1.0)] {
        let mut sketch = fed(&Sketch::default(), &Domain::new(vec![periodic]), &[visit]);
        for offset in (-30..=30).map(|step| 0.01 * f64::from(step)) {
            let triangle = (1.0 - offset.abs() / WIDTH).max(0.0) / WIDTH;
            let found = sketch.at(&[visit + offset])[0];
            let one_grid = 1.0 / (32.0 * WIDTH);
            assert!(
                (found - triangle).abs() <= one_grid,
                "{found} at {offset} from {visit}"
            );
        }
    }
}

#[test]
fn it_is_near_exact_with_a_bandwidth_for_each_axis() {
    let (domain, widths) = (Domain::new(vec![true, false]), [0.2, 0.05]);
    let (visits, queries) = (episodes(1, &domain, 5000), uniform(2, 2 * 500));
    let exact = fed(&Exact::default().bandwidth(widths), &domain, &visits).at(&queries);
    let sketch = fed(&Sketch::default().bandwidth(widths), &domain, &visits).at(&queries);
    let error: f64 = exact.iter().zip(sketch).map(|(a, b)| (a - b).abs()).sum();
    assert!(error < 0.1 * exact.iter().sum::<f64>(), "{error}");
}

#[test]
fn at_thirty_axes_it_tells_the_fringe_from_the_middle() {
    let domain = Domain::linear(30);
    let scaled = |seed, count: usize, by: f64| -> Vec<f64> {
        uniform(seed, 30 * count).iter().map(|x| by * x).collect()
    };
    let (middle, fringe) = (scaled(1, 4000, 0.4), scaled(2, 1000, 0.8));
    let visits = [&middle[..], &fringe].concat();
    let mut sketch = fed(&Sketch::default().bandwidth(0.4), &domain, &visits);
    let (middle, fringe) = (sketch.at(&middle), sketch.at(&fringe));
    let right = middle.iter().zip(&fringe).filter(|(a, b)| a > b).count();
    assert!(right >= 990, "{right} of 1000");
}

#[test]
fn shared_counters_add_the_stated_floor() {
    let config = Sketch::default().counters(256);
    let elsewhere: Vec<f64> = uniform(2, 2 * 2000).iter().map(|x| 9.0 + 5.0 * x).collect();
    let found = fed(&config, &Domain::linear(2), &uniform(1, 2 * 2000)).at(&elsewhere);
    let mean = found.iter().sum::<f64>() / 2000.0;
    assert_close(&[mean], &[1.0 / 256.0 / (0.25 * 0.25)], 0.05, "the floor");
}

#[test]
fn weights_halve_across_rescaling() {
    // Weights are scaled down every 498 half-lives, here in the middle of a batch.
    let config = Sketch::default().half_life(2.0);
    for before in [0, 990, 995, 1990] {
        let visits = [vec![0.0; before], vec![-0.6; 4], vec![0.6; 4]].concat();
        let found = fed(&config, &Domain::linear(1), &visits).at(&[-0.6, 0.6]);
        let total = 1.0 - 0.5_f64.powf(visits.len() as f64 / 2.0);
        let expected = [0.1875, 0.75].map(|share| share / total / 0.25);
        assert_close(&found, &expected, 1e-9, before);
    }
}

#[test]
fn absurd_and_extreme_inputs_give_finite_densities() {
    let domain = Domain::new((0..64).map(|axis| axis % 3 == 0).collect());
    let absurd = [f64::MAX, -f64::MAX, 1e300, 3e38].repeat(16);
    let visits = [absurd, uniform(1, 64 * 20)].concat();
    for bandwidth in [1e-6, 0.1, 100.0] {
        let config = Sketch::default().bandwidth(bandwidth).half_life(5.0);
        let found = fed(&config, &domain, &visits).at(&visits);
        assert!(found.iter().all(|x| x.is_finite() && *x > 0.0), "{found:?}");
    }
}

#[test]
fn saved_counts_bring_their_grids_and_refuse_others() {
    let (domain, visits) = (Domain::linear(8), uniform(1, 8 * 300));
    let mut saved = fed(&Sketch::default(), &domain, &visits);
    let snapshot = saved.0.save().unwrap();

    let mut other_seed = crate::Fed(Sketch::default().build(&domain, 99).unwrap(), 8);
    other_seed.0.restore(&snapshot).unwrap();
    assert_eq!(other_seed.at(&visits), saved.at(&visits));

    let sketch = Sketch::default;
    for config in [sketch().bandwidth(0.2), sketch().grids(64)] {
        assert!(fed(&config, &domain, &[]).0.restore(&snapshot).is_err());
    }
    let mut other_axes = fed(&sketch(), &Domain::linear(7), &[]);
    assert!(other_axes.0.restore(&snapshot).is_err());
}

#[test]
fn visits_count_alike_however_they_are_split_and_whenever_queries_come() {
    let domain = Domain::new(vec![false, true, false]);
    let (visits, queries) = (uniform(1, 3 * 9000), uniform(2, 3 * 5000));
    for half_life in [10.0, 1e4] {
        let config = Sketch::default().half_life(half_life).counters(1024);
        let mut parts = config.build(&domain, 0).unwrap();
        for part in visits.chunks(3 * 7) {
            parts.add(part).unwrap();
            parts.density(&part[..3], &mut [0.0]).unwrap();
        }
        let mut whole = config.build(&domain, 0).unwrap();
        whole.add(&visits).unwrap();
        assert_eq!(whole.save().unwrap(), parts.save().unwrap());
        let mut together = vec![0.0; 5000];
        whole.density(&queries, &mut together).unwrap();
        for (query, expected) in queries.chunks(3).zip(together).step_by(10) {
            let mut alone = [0.0];
            parts.density(query, &mut alone).unwrap();
            assert_eq!(alone, [expected]);
        }
    }
}
