use dessca::{
    Annealing, Balanced, Closures, CmaEs, Density, Dessca, Error, Filter, InitializerConfig, List,
    Mix, Reference, Region, Sequence, Sobol, Starts, Uniform,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{default_starts, estimators, square};

fn left() -> Region {
    Region::closure("left", |x| x[0] < 0.5)
}

fn closures() -> Closures {
    Closures::default().region("left", left())
}

fn simple() -> Vec<Box<dyn InitializerConfig>> {
    let mut all: Vec<Box<dyn InitializerConfig>> = vec![
        Uniform::default().into(),
        Sobol::default().into(),
        List::new([[0.1, 0.2], [-0.3, 0.4], [0.0, -0.9]])
            .repeat(true)
            .into(),
        Balanced::default().into(),
        Dessca::default().optimizer(Annealing::default()).into(),
        Dessca::default().optimizer(CmaEs::default()).into(),
    ];
    all.extend(estimators().map(|estimator| Dessca::default().estimator(estimator).into()));
    all
}

/// Every simple initializer, in all three compositions at once.
fn nested() -> Box<dyn InitializerConfig> {
    let mix = simple()
        .into_iter()
        .fold(Mix::default(), |mix, part| mix.part(1.0, part));
    Sequence::default()
        .stage(2, Sobol::default())
        .then(Filter::new(mix, left()))
        .into()
}

/// Runs episodes that use every kind of report, and returns their starts.
fn run(starts: &mut Starts, episodes: std::ops::Range<usize>) -> Vec<Vec<f64>> {
    let episode = |episode: usize| {
        if episode == 3 {
            let curriculum =
                Reference::default().density(Density::gaussian([0.0, 0.0], [0.7, f64::INFINITY]));
            starts.set_reference(curriculum).unwrap();
        }
        let start = starts.suggest().unwrap();
        if episode == 1 {
            starts.unreachable(&start).unwrap();
        }
        for step in 1..30 {
            let time = f64::from(step) / 10.0;
            starts
                .observe(&[start[0] * time.cos(), start[1] * (-time).exp()])
                .unwrap();
        }
        start
    };
    episodes.map(episode).collect()
}

proptest! {
    #![proptest_config(Config { cases: 4, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn saving_and_loading_is_no_break(seed: u64, pause in 0..7usize) {
        let all = || simple().into_iter().chain([nested()]);
        for (first, second) in all().zip(all()) {
            let build = |config| Starts::builder(square(), config).seed(seed).build().unwrap();
            let unbroken = run(&mut build(first), 0..9);

            let mut before = build(second);
            let mut broken = run(&mut before, 0..pause);
            let mut after = Starts::from_bytes(&before.to_bytes().unwrap(), &closures()).unwrap();
            broken.extend(run(&mut after, pause..9));
            prop_assert_eq!(broken, unbroken, "{:?}", after);
        }
    }
}

#[test]
fn loading_asks_for_each_closure() {
    let filter = Filter::new(Uniform::default(), left());
    let starts = Starts::builder(square(), filter)
        .region(|x| x[1] > 0.0)
        .density(|x| x[1])
        .build()
        .unwrap();
    let bytes = starts.to_bytes().unwrap();
    let missing = |closures: &Closures| match Starts::from_bytes(&bytes, closures) {
        Err(Error::MissingClosure(name)) => Some(name),
        other => other.map(|_| None).unwrap(),
    };
    let mut closures = Closures::default();
    assert_eq!(missing(&closures).unwrap(), "region");
    closures = closures.region("region", Region::closure("region", |x| x[1] > 0.0));
    assert_eq!(missing(&closures).unwrap(), "density");
    closures = closures.density("density", Density::closure("density", |x| x[1]));
    assert_eq!(missing(&closures).unwrap(), "left");
    assert_eq!(missing(&closures.region("left", left())), None);
}

#[test]
fn a_damaged_or_newer_file_is_refused() {
    let bytes = default_starts(0).to_bytes().unwrap();
    let refusal = |bytes: &[u8]| {
        Starts::from_bytes(bytes, &closures())
            .unwrap_err()
            .to_string()
    };
    for at in 12..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 4;
        assert!(refusal(&flipped).contains("damaged"));
        assert!(refusal(&bytes[..at]).contains("cut short"));
    }
    let mut newer = bytes.clone();
    newer[8] = 2;
    assert!(refusal(&newer).contains("format version 2"));
    assert!(refusal(b"x,y\n1,2\n").contains("not a saved dessca initializer"));
}

#[test]
fn a_file_is_replaced_whole_and_errors_name_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("starts.dessca");
    assert!(
        Starts::load(&path, &closures())
            .unwrap_err()
            .to_string()
            .contains("starts.dessca")
    );
    default_starts(0).save(&path).unwrap();
    default_starts(1).save(&path).unwrap();
    assert_eq!(
        Starts::load(&path, &closures()).unwrap().suggest().unwrap(),
        default_starts(1).suggest().unwrap()
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    assert!(
        default_starts(0)
            .save(folder.path().join("no/such/folder"))
            .is_err()
    );
}

/// The sample holds `nested()` with seed 1, after `run` for episodes 0 to 5.
#[test]
fn format_1_opens_whole() {
    let stored = include_bytes!("../data/format-1.dessca");
    let mut starts = Starts::from_bytes(stored, &closures()).unwrap();
    assert_eq!(starts.space(), &square());
    assert_eq!(starts.to_bytes().unwrap(), stored);
    assert!(run(&mut starts, 6..20).iter().all(|start| start[0] < 0.5));
}

#[test]
fn a_restart_forgets_the_visits_and_keeps_the_reference() {
    let right = || dessca::Reference::default().region(dessca::Region::expression("x > 0.5"));
    let mut used = crate::default_starts(1);
    used.observe_many(&[0.9, 0.9, 0.6, 0.0]).unwrap();
    used.observe_end(&[0.7, -0.9]).unwrap();
    used.reached(&[0.9, -0.5], &[0.0, 0.0]).unwrap();
    used.set_reference(right()).unwrap();
    let closures = dessca::Closures::default();
    let mut used = dessca::Starts::from_bytes(&used.to_bytes().unwrap(), &closures).unwrap();
    assert_eq!(used.visits(), 4);

    used.restart(2, &closures).unwrap();
    let fresh = dessca::Dessca::builder(crate::square()).reference(right());
    let fresh = fresh.seed(2).build().unwrap();
    assert_eq!(used.to_bytes().unwrap(), fresh.to_bytes().unwrap());
}
