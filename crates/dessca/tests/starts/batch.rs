//! `Batch` against a scheduler that is told of one environment at a time, and its bank against the
//! snapshots themselves.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use dessca::plugin::{Generator, generator, rand::RngExt};
use dessca::{
    Answer, Axis, Batch, Closures, Ending, Error, Frontier, InitializerConfig, Mix, Origin,
    Reference, Region, Schedule, Scheduler, Sketch, Space, Starts, Uniform,
};

use crate::{assert_refused, square};

const ENVS: usize = 48;
const SLOTS: usize = 40;
/// A row of the plant: a serial number, y, whether it has terminated, and x.
type Row = [f32; 4];
const COLUMNS: [usize; 2] = [3, 1];

fn starts(config: impl Into<Box<dyn InitializerConfig>>) -> Starts {
    Starts::builder(square(), config).seed(3).build().unwrap()
}

fn frontier() -> Frontier {
    let frontier = Frontier::default().estimator(Sketch::default().counters(256));
    frontier.capacity(SLOTS)
}

fn batch(starts: &Starts) -> Batch {
    let batch = Batch::new(Schedule::default().short(5), ENVS).unwrap();
    let batch = batch.columns(COLUMNS, starts).unwrap();
    batch.bank(SLOTS, starts).unwrap()
}

fn axes(row: &Row) -> [f64; 2] {
    COLUMNS.map(|column| row[column].into())
}

/// Random walks on a lattice, so that the same state comes often, and sometimes ends an episode.
struct Plant {
    rows: Vec<Row>,
    rewards: Vec<f32>,
    terminated: Vec<bool>,
    truncated: Vec<bool>,
    bank: Vec<Row>,
    serial: f32,
    rng: Generator,
}

impl Plant {
    fn new() -> Self {
        Self {
            rows: vec![[0.0; 4]; ENVS],
            rewards: vec![0.0; ENVS],
            terminated: vec![false; ENVS],
            truncated: vec![false; ENVS],
            bank: vec![[f32::NAN; 4]; SLOTS],
            serial: 0.0,
            rng: generator(0, "plant"),
        }
    }

    fn advance(&mut self) {
        for (env, row) in self.rows.iter_mut().enumerate() {
            for column in COLUMNS {
                row[column] += self.rng.random_range(-1..=1) as f32 / 16.0;
            }
            self.serial += 1.0;
            self.terminated[env] = self.rng.random_bool(0.08);
            self.truncated[env] = self.rng.random_bool(0.04);
            self.rewards[env] = f32::from(row[3] > 0.4);
            (row[0], row[2]) = (self.serial, self.terminated[env].into());
        }
    }

    fn tell(&self, batch: &mut Batch, starts: &mut Starts) -> dessca::Result<Answer> {
        let rows = self.rows.as_flattened();
        batch.step(
            starts,
            rows,
            &self.rewards,
            &self.terminated,
            &self.truncated,
        )
    }

    /// Carries out the answer, and checks that each snapshot is that of its start.
    fn follow(&mut self, answer: &Answer) {
        let mut written = HashSet::new();
        for (row, slot) in self.rows.iter().zip(&answer.save) {
            if let Some(slot) = *slot {
                assert!(written.insert(slot));
                self.bank[slot] = *row;
            }
        }
        for (env, (row, start)) in self
            .rows
            .iter_mut()
            .zip(answer.starts.chunks(2))
            .enumerate()
        {
            let ways = [
                answer.own[env],
                answer.place[env],
                answer.restore[env].is_some(),
            ];
            assert!(ways.iter().filter(|&&way| way).count() <= 1);
            if let Some(slot) = answer.restore[env] {
                *row = self.bank[slot];
                assert_eq!((&axes(row)[..], row[2]), (start, 0.0));
            } else if answer.own[env] || answer.place[env] {
                *row = [0.0, start[1] as f32, 0.0, start[0] as f32];
            }
        }
    }

    fn run(&mut self, batch: &mut Batch, starts: &mut Starts, steps: usize) -> Vec<Answer> {
        let step = |_| {
            self.advance();
            let answer = self.tell(batch, starts).unwrap();
            self.follow(&answer);
            answer
        };
        (0..steps).map(step).collect()
    }
}

#[test]
fn it_decides_as_a_scheduler_that_is_told_of_each_environment_in_turn() {
    let configs: [fn() -> Box<dyn InitializerConfig>; 3] = [
        || frontier().into(),
        || Frontier::default().capacity(SLOTS).into(),
        || Uniform::default().into(),
    ];
    for (index, config) in configs.into_iter().enumerate() {
        let (mut ours, mut theirs) = (starts(config()), starts(config()));
        let schedule = Schedule::default().short(5);
        let mut batch = match index {
            0 => batch(&ours),
            _ => Batch::new(schedule, ENVS)
                .unwrap()
                .columns(COLUMNS, &ours)
                .unwrap(),
        };
        // A batch does not see the own start, so only the others are made visits here.
        let mut scheduler = Scheduler::new(schedule.visit_starts(false)).unwrap();
        let (mut plant, mut answer) = (Plant::new(), batch.reset(&mut ours).unwrap());
        let mut cuts = 0;
        for _ in 0..200 {
            let over: Vec<_> = (0..ENVS)
                .filter(|&env| !scheduler.is_running(env))
                .collect();
            let (mut own, mut explores) = ([false; ENVS], [false; ENVS]);
            for (&env, start) in over
                .iter()
                .zip(scheduler.suggest(&mut theirs, &over).unwrap())
            {
                let (origin, state) = (Origin::of(&start), start.unwrap_or_default());
                scheduler.begin(&mut theirs, env, &state, origin).unwrap();
                (own[env], explores[env]) = (state.is_empty(), !state.is_empty());
                if explores[env] {
                    theirs.observe(&state).unwrap();
                    assert_eq!(answer.starts[2 * env..][..2], state);
                }
            }
            assert_eq!(answer.own, own);
            assert_eq!(answer.place, explores.map(|explores| explores && index > 0));
            let restored = answer.restore.iter().map(Option::is_some);
            assert!(restored.eq(explores.map(|explores| explores && index == 0)));
            assert_eq!(
                (ours.kept(), ours.visits()),
                (theirs.kept(), theirs.visits())
            );

            plant.follow(&answer);
            plant.advance();
            answer = plant.tell(&mut batch, &mut ours).unwrap();
            for (env, row) in plant.rows.iter().enumerate() {
                let ending = Ending::new(plant.terminated[env], plant.truncated[env]);
                let reward = plant.rewards[env].into();
                let cut = scheduler.step(&mut theirs, env, &axes(row), reward, ending);
                assert_eq!(answer.cut[env], cut.unwrap());
                cuts += usize::from(answer.cut[env]);
            }
        }
        assert_eq!(batch.scheduler().exploring(), scheduler.exploring());
        assert!(cuts > 100, "{cuts}");
    }
}

#[test]
fn every_kept_state_has_its_snapshot_while_slots_are_reused_and_after_loading() {
    let (mut starts, mut plant) = (starts(frontier()), Plant::new());
    let mut batch = batch(&starts);
    plant.follow(&batch.reset(&mut starts).unwrap());
    let mut saves = 0;
    for _ in 0..300 {
        let mut loaded = Batch::from_bytes(&batch.to_bytes().unwrap()).unwrap();
        let bytes = starts.to_bytes().unwrap();
        let mut twin = Starts::from_bytes(&bytes, &Closures::default()).unwrap();
        plant.advance();
        let answer = plant.tell(&mut batch, &mut starts).unwrap();
        assert_eq!(plant.tell(&mut loaded, &mut twin).unwrap(), answer);
        (batch, starts) = (loaded, twin);
        plant.follow(&answer);
        saves += answer.save.iter().flatten().count();
        for state in starts.kept().chunks(2) {
            assert!(plant.bank.iter().any(|row| axes(row) == state));
        }
    }
    assert!(saves > 3 * SLOTS, "{saves}");
    // Only the first episodes found nothing to restart from.
    assert_eq!(batch.scheduler().fallbacks().0, 1);
}

/// The samples are of `frontier()` and its batch, after 20 steps. Do not make them again.
#[test]
fn a_batch_of_format_1_opens_whole() {
    let stored = include_bytes!("../data/format-1-sketch.dessca");
    let mut starts = Starts::from_bytes(stored, &Closures::default()).unwrap();
    assert_eq!(starts.to_bytes().unwrap(), stored);
    let stored = include_bytes!("../data/format-1.batch");
    let mut batch = Batch::from_bytes(stored).unwrap();
    assert_eq!(batch.to_bytes().unwrap(), stored);
    assert_eq!(batch.slots(), Some(SLOTS));
    let answer = batch.reset(&mut starts).unwrap();
    assert!(answer.restore.iter().any(Option::is_some) && !answer.place.contains(&true));
}

#[test]
fn a_reset_does_not_count_on_the_answer_before_it() {
    let (mut starts, mut plant) = (starts(frontier()), Plant::new());
    let mut batch = batch(&starts);
    plant.follow(&batch.reset(&mut starts).unwrap());
    let mut ignored = 0;
    for _ in 0..30 {
        plant.run(&mut batch, &mut starts, 3);
        plant.advance();
        let answer = plant.tell(&mut batch, &mut starts).unwrap();
        ignored += answer.save.iter().flatten().count();
        batch = Batch::from_bytes(&batch.to_bytes().unwrap()).unwrap();
        plant.follow(&batch.reset(&mut starts).unwrap());
        assert!(!starts.kept().is_empty());
        for state in starts.kept().chunks(2) {
            assert!(plant.bank.iter().any(|row| axes(row) == state));
        }
    }
    assert!(ignored > 0);
    assert_eq!(batch.scheduler().fallbacks().0, 1);
}

#[test]
fn single_precision_reaches_every_level_of_an_axis() {
    let levels = [0.1, 0.2, 0.3, 0.4];
    for axis in [
        Axis::new("x", 0.1, 0.4).step(0.1),
        Axis::ordered("x", levels),
    ] {
        let space = Space::new([axis]).unwrap();
        let mut starts = Starts::builder(space, frontier()).build().unwrap();
        let mut batch = Batch::new(Schedule::default(), 5).unwrap();
        batch.reset(&mut starts).unwrap();
        let (states, no) = ([0.1_f32, 0.15, 0.2, 0.3, 0.4], [false; 5]);
        batch
            .step(&mut starts, &states, &[0.0; 5], &no, &no)
            .unwrap();
        assert_eq!(starts.kept(), levels);
    }
}

#[test]
fn in_a_mix_a_start_without_a_snapshot_is_placed() {
    let mix = Mix::default()
        .part(1.0, frontier())
        .part(1.0, Uniform::default());
    let (mut starts, mut plant) = (starts(mix), Plant::new());
    let mut batch = batch(&starts);
    plant.follow(&batch.reset(&mut starts).unwrap());
    let answers = plant.run(&mut batch, &mut starts, 100);
    let placed = answers
        .iter()
        .flat_map(|answer| &answer.place)
        .filter(|&&placed| placed);
    let restored = answers.iter().flat_map(|answer| &answer.restore).flatten();
    assert!(placed.count() > 100 && restored.count() > 100);
    assert_eq!(batch.scheduler().fallbacks().0, 1);
}

#[test]
fn refused_input_changes_nothing() {
    let (mut starts, mut plant) = (starts(frontier()), Plant::new());
    let mut batch = batch(&starts);
    assert_refused(plant.tell(&mut batch, &mut starts), "call `reset` first");
    plant.follow(&batch.reset(&mut starts).unwrap());
    plant.run(&mut batch, &mut starts, 20);
    let before = (batch.to_bytes().unwrap(), starts.to_bytes().unwrap());

    let (rows, rewards, flags) = (plant.rows.concat(), [0.0; ENVS], [false; ENVS]);
    let (mut bad_rows, mut bad_rewards) = (rows.clone(), rewards);
    (bad_rows[4 * 47 + 1], bad_rewards[46]) = (f32::NAN, f64::INFINITY);
    let mut refused = |rows: &[f32], rewards: &[f64], truncated: &[bool], words| {
        assert_refused(
            batch.step(&mut starts, rows, rewards, &flags, truncated),
            words,
        );
    };
    refused(
        &bad_rows,
        &rewards,
        &flags,
        "environment 47: axis \"y\": NaN",
    );
    refused(&rows, &bad_rewards, &flags, "environment 46: reward");
    refused(&rows[1..], &rewards, &flags, "not a row for each of 48");
    refused(&rows[ENVS..], &rewards, &flags, "no column 3");
    refused(&[], &rewards, &flags, "no column 3");
    refused(
        &rows,
        &rewards[1..],
        &flags,
        "rewards: needs a value for each",
    );
    refused(&rows, &rewards, &[], "truncated: needs a value for each");
    assert!(before == (batch.to_bytes().unwrap(), starts.to_bytes().unwrap()));
}

#[test]
fn settings_that_do_not_fit_are_refused() {
    let (new, mut used) = (
        || Batch::new(Schedule::default(), ENVS).unwrap(),
        starts(frontier()),
    );
    assert_refused(Batch::new(Schedule::default(), 0), "envs");
    assert_refused(new().columns([0], &used), "each of the 2 axes");
    assert_refused(
        new().bank(SLOTS - 1, &used),
        "39 slots, but the initializer keeps up to 40",
    );
    let two = Mix::default().part(1.0, frontier()).part(1.0, frontier());
    assert_refused(new().bank(SLOTS, &starts(two)), "up to 80");
    assert_refused(
        new().bank(SLOTS, &starts(Uniform::default())),
        "keeps no states",
    );
    assert_refused(
        Plant::new().tell(&mut new(), &mut used),
        "`columns` can name",
    );
    used.observe(&[0.0, 0.0]).unwrap();
    assert_refused(new().bank(SLOTS, &used), "already keeps");
}

#[test]
fn no_episode_begins_at_a_state_whose_snapshot_was_lost_to_an_error() {
    let broken = Arc::new(AtomicBool::new(false));
    let switch = broken.clone();
    let region = Region::vectorised("region", move |_, inside| {
        inside.fill(true);
        match switch.load(Relaxed) {
            true => Err(Error::other("broken")),
            false => Ok(()),
        }
    });
    let builder = Starts::builder(square(), frontier());
    let mut starts = builder
        .reference(Reference::default().region(region))
        .build()
        .unwrap();
    let (mut batch, mut plant) = (batch(&starts), Plant::new());
    plant.follow(&batch.reset(&mut starts).unwrap());
    plant.run(&mut batch, &mut starts, 3);

    let lost = [0.90625, 0.90625];
    plant.rows[0] = [0.0, lost[1] as f32, 0.0, lost[0] as f32];
    plant.terminated.fill(false);
    plant.truncated.fill(true);
    broken.store(true, Relaxed);
    assert_refused(plant.tell(&mut batch, &mut starts), "broken");
    broken.store(false, Relaxed);
    assert!(starts.keeps(&lost));
    assert_refused(plant.tell(&mut batch, &mut starts), "call `reset` first");

    plant.follow(&batch.reset(&mut starts).unwrap());
    let answers = plant.run(&mut batch, &mut starts, 30);
    assert!(answers.iter().all(|answer| !answer.place.contains(&true)));
    assert!(!starts.keeps(&lost));
    assert!(batch.scheduler().fallbacks().1.contains("no snapshot"));
}
