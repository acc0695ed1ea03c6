//! What the loop asks of an initializer, and tells it and the caller.

use dessca::{Auto, InitializerConfig, Schedule};
use dessca_agents::{Backend, Training};
use dessca_envs::{EnvironmentConfig, HillClimb, MountainCar, Pendulum, Pmsm, Validation};

use crate::toy::{Line, Logged, small, spec};

#[test]
fn every_start_visit_and_checkpoint_is_reported() {
    let plant = Line::new(true);
    let settings = small(&plant, "steps = 1005");
    let (mut starts, mut visits, mut progress) =
        (Logged::for_environment(&plant), Vec::new(), Vec::new());
    let outcome = Training::new(&plant, &settings)
        .backend(Backend::Fused)
        .checkpoints(4)
        .on_visit(|visit| visits.push(visit.to_vec()))
        .on_progress(|steps| progress.push(steps))
        .run(&mut starts)
        .unwrap();

    assert_eq!(progress, [500, 1_000, 1_005]);
    assert_eq!((visits.len(), starts.asked.len()), (1_005, 101));
    assert_eq!(visits, starts.visits);
    for (episode, asked) in starts.asked.iter().enumerate() {
        assert_eq!(asked.visits_before, 10 * episode);
        assert_eq!(asked.answer[0], outcome.starts()[episode]);
        assert!((visits[10 * episode][0] - asked.answer[0]).abs() < 0.201);
    }
    let (steps, scores): (Vec<_>, Vec<_>) = outcome.curve().iter().copied().unzip();
    assert_eq!(steps, [252, 503, 754, 1_005]);
    let score = |validation| {
        plant
            .validate(&mut outcome.weights().policy(), validation)
            .unwrap()
    };
    assert_eq!(
        (scores[3], outcome.score()),
        (score(Validation::Quick), score(Validation::Full))
    );
    assert!(outcome.train_seconds() > 0.0 && outcome.start_seconds() > 0.0);
}

#[test]
fn the_goal_is_reported_as_an_end_and_a_time_limit_is_not() {
    let plant = HillClimb::default().episode_steps(20);
    let mut starts = Logged::for_environment(&plant);
    let settings = small(&plant, "steps = 1000");
    let training = Training::new(&plant, &settings).backend(Backend::Fused);
    training.run(&mut starts).unwrap();

    let at_goal = |&visit: &usize| starts.visits[visit][0] >= 0.5 && starts.visits[visit][1] >= 0.0;
    assert_eq!(starts.visits.len(), 1000);
    assert_eq!(starts.ends, Vec::from_iter((0..1000).filter(at_goal)));
    assert!((1..starts.asked.len() / 2).contains(&starts.ends.len()));
}

#[test]
fn auto_runs_own_episodes_whole_and_cuts_the_others() {
    let plant = Pendulum::default().episode_steps(30);
    let auto = Auto::default().schedule(Schedule::default().share(0.4).short(7));
    let mut starts = auto.build(&spec(&plant).setting(0).unwrap()).unwrap();
    let settings = small(&plant, "steps = 1000");
    let training = Training::new(&plant, &settings).backend(Backend::Fused);
    let outcome = training.run(&mut *starts).unwrap();

    // Only the own start is exactly at rest.
    let lengths = outcome
        .starts()
        .chunks(2)
        .map(|start| if start[1] == 0.0 { 30 } else { 7 });
    let steps = Vec::from_iter(lengths.flat_map(|length| vec![length == 7; length]));
    assert!((1000..1030).contains(&steps.len()));
    let mut before = 0;
    for &(end, share) in outcome.exploring() {
        let part = &steps[before..end as usize];
        let explored = part.iter().filter(|&&explores| explores).count();
        assert_eq!(share, explored as f64 / part.len() as f64);
        before = end as usize;
    }
    assert_eq!(before, 1000);
    assert!(
        steps
            .iter()
            .filter(|&&explores| explores)
            .count()
            .abs_diff(400)
            < 30
    );
}

#[test]
fn the_motor_gets_a_new_target_every_few_steps() {
    let plant = Pmsm::default().noise(false).episode_steps(10);
    let settings = small(
        &plant,
        "steps = 300\nretarget_every = 3\nexploration.start = 0.1",
    );
    let mut starts = Logged::for_environment(&plant);
    let outcome = Training::new(&plant, &settings)
        .backend(Backend::Fused)
        .run(&mut starts)
        .unwrap();

    let mut targets = 0;
    for [before, asked] in starts.asked.array_windows() {
        let visits = &starts.visits[before.visits_before..asked.visits_before];
        assert!(visits.len() <= 3);
        for visit in visits {
            assert!((4..6).all(|axis| (visit[axis] - before.answer[axis]).abs() < 1e-9));
        }
        if !asked.held.is_empty() {
            targets += 1;
            assert_eq!(visits.len(), 3);
            let held: Vec<_> = asked.held.iter().map(|(_, value)| *value).collect();
            assert_eq!(held, visits[2][..4]);
        }
    }
    assert!(targets > 20, "{targets}");
    assert_eq!(outcome.starts().len(), 6 * (starts.asked.len() - targets));
}

#[test]
fn an_initializer_for_other_axes_is_refused() {
    let (plant, car) = (Line::new(true), MountainCar::default());
    let settings = small(&plant, "");
    let error = Training::new(&plant, &settings)
        .run(&mut Logged::for_environment(&car))
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        r#"starts: the initializer must have the axes ["x"], not ["position", "velocity"]"#
    );

    let mut steering = Logged::for_environment(&plant);
    let training = Training::new(&plant, &settings).steering(&mut steering);
    let error = training
        .run(&mut Logged::for_environment(&plant))
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        r#"steering: the initializer must have the axes ["x", "action"], not ["x"]"#
    );
}

#[test]
fn a_start_outside_the_limits_is_an_error() {
    let plant = MountainCar::default();
    let mut starts = Logged::for_environment(&plant);
    starts.forced = Some(0.08);
    let error = Training::new(&plant, &small(&plant, ""))
        .run(&mut starts)
        .unwrap_err();
    assert!(error.to_string().contains("velocity = 0.08"), "{error}");
}
