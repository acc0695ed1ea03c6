//! What every initializer promises.

use dessca_core::{Error, Initializer, InitializerConfig, Region, Request, Slice};

use super::{Declined, Outcome, REGION, Test, experienced, fresh, future, require, visits, wanted};

pub(super) const TESTS: [(&str, Test); 7] = [
    ("every start answers its request", answers_requests),
    ("follows a new reference", follows_a_new_reference),
    ("one seed gives the same starts", repeats),
    ("one batch equals single visits", batch_equals_singles),
    ("refused input changes nothing", refuses_bad_input),
    ("keeps only what it saw and may start at", keeps_truly),
    ("goes on after save and restore as without", restores),
];

fn answers(initializer: &mut dyn Initializer, region: &str, request: &Request<'_>) -> Outcome {
    let slice = Slice::new(&wanted(region)?, request)?;
    let starts = initializer.suggest_with(request)?;
    require(
        starts.len() == request.count(),
        format_args!("{request:?} got {} starts", starts.len()),
    )?;
    starts.iter().try_for_each(|start| {
        let admitted = slice.admits(start)?;
        require(
            admitted,
            format_args!("{start:?} is not feasible for {request:?}"),
        )
    })
}

fn answers_requests(config: &dyn InitializerConfig) -> Outcome {
    let mut initializer = experienced(config, 1)?;
    let requests = [
        Request::new(0),
        Request::new(1),
        Request::new(12),
        Request::new(3).hold("level", 0.5),
        Request::new(3).within(Region::expression("gain < 0.05")),
        Request::new(3).instead(Region::expression("x + angle > 1.5")),
    ];
    requests
        .iter()
        .try_for_each(|request| answers(initializer.as_mut(), REGION, request))
}

fn follows_a_new_reference(config: &dyn InitializerConfig) -> Outcome {
    let mut initializer = experienced(config, 2)?;
    let region = "x + angle > 1.5";
    match initializer.set_reference(&wanted(region)?) {
        Err(Error::Unsupported(_)) => return Err(Declined.into()),
        other => other?,
    }
    answers(initializer.as_mut(), region, &Request::new(6))
}

fn go_on_alike(one: &mut dyn Initializer, other: &mut dyn Initializer) -> Outcome {
    let (one, other) = (future(one)?, future(other)?);
    require(one == other, format_args!("{one:?} differs from {other:?}"))
}

fn repeats(config: &dyn InitializerConfig) -> Outcome {
    go_on_alike(&mut *experienced(config, 3)?, &mut *experienced(config, 3)?)
}

fn batch_equals_singles(config: &dyn InitializerConfig) -> Outcome {
    let (mut batch, mut singles) = (fresh(config, 4)?, fresh(config, 4)?);
    let states = visits("first", 50)?;
    batch.observe_many(&states)?;
    for state in states.chunks(4) {
        singles.observe(state)?;
    }
    go_on_alike(&mut *batch, &mut *singles)
}

fn refuses_bad_input(config: &dyn InitializerConfig) -> Outcome {
    let mut initializer = experienced(config, 5)?;
    let bad_states: [&[f64]; 4] = [
        &[0.5; 3],
        &[f64::NAN, 0.5, 0.5, 0.5],
        &[0.5, f64::INFINITY, 0.5, 0.5],
        &[0.5, 0.5, -1.0, 0.5],
    ];
    let good = visits("before the bad one", 200)?;
    for state in bad_states {
        let refused = initializer.observe(state).is_err()
            && initializer.observe_end(state).is_err()
            && initializer.observe_many(&[&good, state].concat()).is_err();
        require(refused, format_args!("the visit {state:?} was taken"))?;
    }
    for request in [
        Request::new(1).hold("no such axis", 0.5),
        Request::new(1).hold("x", 2.0),
        Request::new(1).hold("level", 0.3),
        Request::new(1).within(Region::expression("x <")),
        Request::new(usize::MAX),
    ] {
        let refused = initializer.suggest_with(&request).is_err();
        require(refused, format_args!("{request:?} was answered"))?;
    }
    go_on_alike(&mut *initializer, &mut *experienced(config, 5)?)
}

fn keeps_truly(config: &dyn InitializerConfig) -> Outcome {
    let mut initializer = fresh(config, 6)?;
    let (states, ends) = (visits("first", 50)?, visits("ends", 50)?);
    initializer.observe_many(&states)?;
    for end in ends.chunks(4) {
        initializer.observe_end(end)?;
        require(!initializer.keeps(end), "it keeps the end of an episode")?;
    }
    let kept = initializer.kept();
    let listed = |state: &[f64]| kept.chunks(4).filter(|kept| *kept == state).count();
    let mut found = 0;
    for state in states.chunks(4) {
        found += listed(state);
        let agree = listed(state) == usize::from(initializer.keeps(state));
        require(
            agree,
            format_args!("`keeps` and `kept` differ on {state:?}"),
        )?;
    }
    require(4 * found == kept.len(), "it keeps a state that it may not")
}

fn restores(config: &dyn InitializerConfig) -> Outcome {
    let mut original = experienced(config, 7)?;
    future(&mut *original)?;
    let snapshot = match original.save() {
        Err(Error::Unsupported(_)) => return Err(Declined.into()),
        other => other?,
    };
    let mut restored = fresh(config, 7)?;
    restored.restore(&snapshot)?;
    require(restored.kept() == original.kept(), "it keeps other states")?;
    go_on_alike(&mut *restored, &mut *original)
}
