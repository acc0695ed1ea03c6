//! Saving and restoring.

use dessca_core::{Domain, EstimatorConfig, Snapshot};
use dessca_estimators::{Exact, Gmm, KdTree, Recursive, Sketch};

use crate::{assert_close, configs, episodes, fed, uniform};

#[test]
fn a_long_run_goes_on_bit_for_bit() {
    let domain = Domain::new(vec![false, false, true]);
    let (visits, queries) = (episodes(1, &domain, 6000), uniform(2, 3 * 10));
    let (before, after) = visits.split_at(3 * 4500);
    for config in configs().into_iter().chain([Sketch::default().into()]) {
        let config = config.with_memory(3100).unwrap();
        let mut unbroken = fed(&*config, &domain, &before[..3 * 4000]);
        unbroken.at(&queries);
        unbroken.add(&before[3 * 4000..]);

        let mut restored = fed(&*config, &domain, &[]);
        restored.0.restore(&unbroken.0.save().unwrap()).unwrap();
        for visits in after.chunks(3 * 500) {
            assert_eq!(restored.at(&queries), unbroken.at(&queries), "{config:?}");
            restored.add(visits);
            unbroken.add(visits);
        }
    }
}

#[test]
fn a_snapshot_of_other_axes_is_refused_and_changes_nothing() {
    for config in configs() {
        let snapshot = fed(&*config, &Domain::linear(3), &[0.1; 3])
            .0
            .save()
            .unwrap();
        let mut estimator = fed(&*config, &Domain::linear(2), &[0.2; 2]);
        let before = estimator.at(&[0.2; 2]);
        assert!(estimator.0.restore(&snapshot).is_err(), "{config:?}");
        assert_eq!(estimator.at(&[0.2; 2]), before);
    }
}

/// These files are what users' saved states hold; they must open for as long as the format lasts.
#[test]
fn stored_snapshots_open() {
    let (domain, visits) = (
        Domain::new(vec![true, false]),
        [0.1, 0.2, -0.5, 0.7, 0.95, -0.3],
    );
    let stored: [(Box<dyn EstimatorConfig>, &str); 5] = [
        (Exact::default().window(2).into(), "kde"),
        (KdTree::default().window(2).into(), "kde"),
        (Recursive::default().half_life(2.0).into(), "recursive"),
        (Gmm::default().window(2).into(), "gmm"),
        (Sketch::default().half_life(2.0).into(), "sketch"),
    ];
    for (config, name) in stored {
        let path = format!("{}/tests/data/{name}.cbor", env!("CARGO_MANIFEST_DIR"));
        let mut restored = fed(&*config, &domain, &[]);
        restored
            .0
            .restore(&Snapshot::from_bytes(std::fs::read(path).unwrap()))
            .unwrap();
        assert_close(
            &restored.at(&visits),
            &fed(&*config, &domain, &visits).at(&visits),
            1e-9,
            config,
        );
    }
}
