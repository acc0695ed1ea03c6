//! The scheduler and `auto`, on plants that are only a script of rewards.

use dessca::{
    Auto, Closures, Ending, Filter, Frontier, InitializerConfig, List, Mix, Origin, Region,
    Schedule, Scheduler, Starts, Uniform,
};

use crate::square;

const OWN_STEPS: u64 = 200;

/// Gives the reward, and whether it terminates, of a step from: whether the episode explores, the
/// step's number in the episode, and the episode's number.
type Script<'a> = &'a dyn Fn(bool, u64, u64) -> (f64, bool);

struct Run {
    starts: Starts,
    scheduler: Scheduler,
    /// For each environment: whether it explores, and the steps of its episode.
    episodes: Vec<(bool, u64)>,
    begun: u64,
}

impl Run {
    fn new(schedule: Schedule, envs: usize) -> Self {
        let starts = starts(Auto::default().schedule(schedule));
        Self {
            scheduler: Scheduler::of(&starts).unwrap(),
            starts,
            episodes: vec![(false, 0); envs],
            begun: 0,
        }
    }

    /// Steps all environments once, and says which of them explored.
    fn step(&mut self, script: Script<'_>) -> Vec<bool> {
        let Self {
            starts,
            scheduler,
            episodes,
            begun,
        } = self;
        let idle = Vec::from_iter((0..episodes.len()).filter(|&env| !scheduler.is_running(env)));
        for (start, &env) in scheduler.suggest(starts, &idle).unwrap().iter().zip(&idle) {
            scheduler
                .begin(starts, env, &[0.0; 2], Origin::of(start))
                .unwrap();
            episodes[env] = (start.is_some(), 0);
            *begun += 1;
        }
        for (env, (explores, steps)) in episodes.iter_mut().enumerate() {
            *steps += 1;
            let (reward, ends) = script(*explores, *steps, *begun);
            let ending = Ending::new(ends, *steps == OWN_STEPS);
            let cut = scheduler
                .step(starts, env, &[0.0; 2], reward, ending)
                .unwrap();
            let is_due = *explores && *steps == scheduler.schedule().short_steps();
            assert_eq!(cut, is_due && !ends);
        }
        episodes.iter().map(|episode| episode.0).collect()
    }

    /// For each of the next steps, whether the first environment explored.
    fn play(&mut self, steps: usize, script: Script<'_>) -> Vec<bool> {
        (0..steps).map(|_| self.step(script)[0]).collect()
    }
}

fn starts(config: impl InitializerConfig + 'static) -> Starts {
    Starts::builder(square(), config).build().unwrap()
}

fn share(flags: &[bool]) -> f64 {
    flags.iter().filter(|&&flag| flag).count() as f64 / flags.len() as f64
}

/// The share of exploring steps in the second half of a run.
fn late_share(script: Script<'_>) -> f64 {
    share(&Run::new(Schedule::default(), 1).play(40_000, script)[20_000..])
}

fn nothing(_: bool, _: u64, _: u64) -> (f64, bool) {
    (0.0, false)
}

/// One exploring episode in three finds a goal, and so does one own episode in seven.
fn patchy(explores: bool, step: u64, episode: u64) -> (f64, bool) {
    let arrives = step == 30 && episode.is_multiple_of(if explores { 3 } else { 7 });
    (f64::from(arrives) - 0.001 * (step % 5) as f64, arrives)
}

#[test]
fn the_share_follows_the_rewards() {
    let goal = |arrives: bool| (f64::from(arrives), arrives);
    let cases: [(&str, Script<'_>, f64); 6] = [
        (
            "no reward after about 45 own episodes",
            &nothing,
            0.1 + 0.7 * 45.0 / 50.0,
        ),
        (
            "both arrive, and soon",
            &|_, step, _| goal(step == 9),
            0.1 + 0.7 * 0.3,
        ),
        (
            "only exploring arrives",
            &|explores, step, _| goal(explores && step == 9),
            MOST,
        ),
        (
            "the same, where each step costs 1",
            &|explores, step, _| (-1.0, explores && step == 9),
            MOST,
        ),
        (
            "only the own start arrives",
            &|explores, step, _| goal(!explores && step == 9),
            LEAST,
        ),
        (
            "the own start keeps improving, as high as any",
            &|_, step, episode| (if step == 1 { 1e6 } else { episode as f64 }, false),
            LEAST,
        ),
    ];
    for (name, script, expected) in cases {
        let found = late_share(script);
        assert!((found - expected).abs() < 0.03, "{name}: {found}");
    }
}

const LEAST: f64 = 0.1;
const MOST: f64 = 0.8;

#[test]
fn the_scale_of_the_rewards_makes_no_difference() {
    let played = |scale: f64| {
        Run::new(Schedule::default(), 1).play(20_000, &|explores, step, episode| {
            let (reward, ends) = patchy(explores, step, episode);
            (scale * reward, ends)
        })
    };
    let plain = played(1.0);
    assert!((LEAST + 0.05..MOST - 0.05).contains(&share(&plain)));
    for scale in [1e-60, 1e-3, 7.0, 1e60] {
        assert!(played(scale) == plain, "{scale}");
    }
}

#[test]
fn a_fixed_share_holds_over_time_and_in_each_of_any_number_of_environments() {
    for (envs, wanted) in [
        (1, 0.5),
        (1, 0.0),
        (2, 1.0),
        (3, 0.3),
        (8, 0.1),
        (16, 0.8),
        (100, 0.4),
    ] {
        let mut run = Run::new(Schedule::default().share(wanted).short(30), envs);
        let steps = Vec::from_iter((0..12_000).map(|_| run.step(&patchy)));
        for env in 0..envs {
            let found = share(&Vec::from_iter(steps.iter().map(|step| step[env])));
            assert!((found - wanted).abs() < 0.08, "{env} of {envs}: {found}");
        }
        assert!((share(&steps.concat()) - wanted).abs() < 0.015, "{envs}");
    }
}

#[test]
fn many_environments_that_begin_together_do_not_change_kind_together() {
    let mut run = Run::new(Schedule::default().share(0.3), 500);
    for _ in 0..1_000 {
        assert!((share(&run.step(&nothing)) - 0.3).abs() < 0.025);
    }
}

#[test]
fn a_share_of_the_episodes_is_evenly_spaced_in_each_environment() {
    let mut starts = starts(Uniform::default());
    let mut scheduler = Scheduler::new(Schedule::PLAIN.own(0.25)).unwrap();
    for round in 0..8 {
        let given = scheduler.suggest(&mut starts, &[0, 1, 2, 3]).unwrap();
        let own = Vec::from_iter((0..4).filter(|&env| given[env].is_none()));
        assert_eq!(own, [3 - round % 4]);
    }
}

#[test]
fn the_timeline_is_a_count_of_the_steps_and_memory_has_a_ceiling() {
    let mut run = Run::new(Schedule::default(), 1);
    let explored = run.play(10_001, &patchy);
    let (parts, mut before) = (run.scheduler.exploring(), 0);
    assert!((16..=32).contains(&parts.len()));
    for (end, found) in parts {
        assert_eq!(found, share(&explored[before..end as usize]));
        before = end as usize;
    }
    assert_eq!(before, 10_001);
    run.play(300_000, &patchy);
    assert!(run.scheduler.to_bytes().unwrap().len() < 1_000);
}

/// The samples are of the run in the next test, where that saves it. Do not make them again.
#[test]
fn a_scheduler_and_an_auto_of_format_1_open_whole() {
    let stored = include_bytes!("../data/format-1-auto.dessca");
    let starts = Starts::from_bytes(stored, &Closures::default()).unwrap();
    assert_eq!(starts.to_bytes().unwrap(), stored);
    let stored = include_bytes!("../data/format-1.scheduler");
    let scheduler = Scheduler::from_bytes(stored).unwrap();
    assert_eq!(scheduler.to_bytes().unwrap(), stored);
    assert_eq!(scheduler.schedule(), Schedule::default().short(33));
    assert_eq!(scheduler.exploring().last().unwrap().0, 3 * 1_234);
}

#[test]
fn a_saved_run_goes_on_as_it_would_have() {
    let mut run = Run::new(Schedule::default().short(33), 3);
    run.play(1_234, &patchy);
    let starts = Starts::from_bytes(&run.starts.to_bytes().unwrap(), &Closures::default()).unwrap();
    let scheduler = Scheduler::from_bytes(&run.scheduler.to_bytes().unwrap()).unwrap();
    let episodes = run.episodes.clone();
    let mut copy = Run {
        starts,
        scheduler,
        episodes,
        ..run
    };
    assert!(copy.play(5_000, &patchy) == run.play(5_000, &patchy));
    assert_eq!(
        copy.starts.to_bytes().unwrap(),
        run.starts.to_bytes().unwrap()
    );
}

#[test]
fn what_is_refused_is_named_and_changes_nothing() {
    let mut run = Run::new(Schedule::default(), 1);
    run.play(100, &patchy);
    let Run {
        starts, scheduler, ..
    } = &mut run;
    let before = (starts.visits(), scheduler.to_bytes().unwrap());
    for (env, state, reward, words) in [
        (0, 0.0, f64::NAN, "reward: must be a finite number"),
        (0, 0.0, f64::NEG_INFINITY, "not -inf"),
        (0, f64::NAN, 0.0, "NaN"),
        (1, 0.0, 0.0, "call `begin`"),
    ] {
        let error = scheduler
            .step(starts, env, &[state; 2], reward, Ending::None)
            .unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    assert!(scheduler.suggest(starts, &[usize::MAX]).is_err());
    assert_eq!((starts.visits(), scheduler.to_bytes().unwrap()), before);
}

#[test]
fn auto_gives_no_start_where_its_schedule_would_be_lost() {
    let mixed = starts(Mix::default().part(1.0, Auto::default()));
    let nested = starts(Auto::default().of(Auto::default()));
    let mut errors = vec![starts(Auto::default()).suggest().unwrap_err()];
    for mut starts in [mixed, nested] {
        let mut scheduler = Scheduler::of(&starts).unwrap();
        errors.push(
            scheduler
                .suggest(&mut starts, &[0, 1, 2, 3, 4, 5, 6, 7])
                .unwrap_err(),
        );
    }
    for error in errors {
        assert!(
            error.to_string().contains("only its own scheduler"),
            "{error}"
        );
    }
}

#[test]
fn an_initializer_with_no_start_gives_way_or_is_an_error() {
    let mut empty = starts(Frontier::default());
    let mut scheduler = Scheduler::new(Schedule::default().share(1.0)).unwrap();
    assert_eq!(scheduler.suggest(&mut empty, &[0]).unwrap(), [None]);
    assert!(matches!(scheduler.fallbacks(), (1, reason) if reason.contains("none yet")));

    let mut short = starts(List::new([vec![0.0, 0.0]]));
    let mut scheduler = Scheduler::of(&short).unwrap();
    assert!(scheduler.suggest(&mut short, &[0, 1]).is_err());
}

#[test]
fn the_state_before_a_crash_is_skipped_until_a_step_from_it_goes_well() {
    let (safe, edge) = ([0.0, 0.0], [0.5, 0.0]);
    for skips in [true, false] {
        let mut starts = starts(Frontier::default().candidates(1));
        let schedule = Schedule::default().share(1.0).skip_doomed(skips);
        let mut scheduler = Scheduler::new(schedule).unwrap();
        let mut offers_edge = |ending| {
            scheduler.begin(&mut starts, 0, &safe, Origin::Own).unwrap();
            scheduler
                .step(&mut starts, 0, &edge, 0.0, Ending::None)
                .unwrap();
            scheduler
                .step(&mut starts, 0, &[2.0, 0.0], 0.0, ending)
                .unwrap();
            let offered = scheduler.suggest(&mut starts, &[0, 1]).unwrap();
            offered.contains(&Some(edge.into()))
        };
        assert_eq!(offers_edge(Ending::Terminated), !skips);
        assert!(offers_edge(Ending::Truncated));
    }
}

#[test]
fn an_unbounded_frontier_starts_outside_its_box_also_behind_a_filter() {
    let frontier = Frontier::default().unbounded(true);
    let mut starts = starts(Filter::new(frontier, Region::expression("x < 100")));
    starts
        .observe_many(&[0.0, 0.0, 0.01, 0.0, 50.0, -7.0, 500.0, 0.0])
        .unwrap();
    assert_eq!(starts.suggest().unwrap(), [50.0, -7.0]);
    let loaded = Starts::from_bytes(&starts.to_bytes().unwrap(), &Closures::default()).unwrap();
    assert!(loaded.keeps(&[500.0, 0.0]));
}

#[test]
fn toml_takes_every_setting_and_refuses_others() {
    let read = |text: &str| {
        toml::from_str::<Box<dyn InitializerConfig>>(&format!("name = 'auto'\n{text}"))
    };
    let all = "of.name = 'sobol'\nown = 0.2\nshort = 7\nskip_doomed = false\nvisit_starts = false\nfall_back = false";
    let written = toml::Table::try_from(read(all).unwrap()).unwrap();
    assert_eq!(written, format!("name = 'auto'\n{all}").parse().unwrap());
    assert!(
        read("shares = 1")
            .unwrap_err()
            .to_string()
            .contains("`share`")
    );
    for bad in [
        "share = 1.5",
        "own = nan",
        "short = 0",
        "own = 0.5\nshare = 0.5",
    ] {
        assert!(
            Starts::builder(square(), read(bad).unwrap())
                .build()
                .is_err(),
            "{bad}"
        );
    }
}
