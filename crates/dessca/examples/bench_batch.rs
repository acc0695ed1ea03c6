//! The part of `benchmarks/suggestion.py` on batches. It prints one JSON value a line.
//!
//! ```text
//! bench_batch frontier ESTIMATOR VISITS...   rates after each number of visits
//! bench_batch best-of VISITS COUNT...        the rate of starts in requests of each count
//! ```
//!
//! All work is on one thread. Where Linux tells it, times are that thread's processor time.

use std::hint::black_box;
use std::sync::LazyLock;
use std::{error::Error, fs, thread, time::Instant};

use dessca::plugin::{Generator, generator};
use dessca::{
    Answer, Axis, Batch, BestOf, Dessca, EstimatorConfig, Frontier, Schedule, Space, Starts,
};
use rand::RngExt;
use serde_json::{from_value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const AXES: usize = 30;
const ENVS: usize = 4096;
/// The frontier's default capacity.
const SLOTS: usize = 10_000;
/// Steps over which a rate is measured: 102,400 visits.
const TIMED_STEPS: usize = 25;
/// Requests over which the rate of starts is measured, each after one more step.
const TIMED_REQUESTS: usize = 5;
/// The chance that a step ends its episode.
const ENDS: f64 = 0.01;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let usage = "run benchmarks/suggestion.py, which calls this example";
    let [command, first, rest @ ..] = &arguments[..] else {
        return Err(usage.into());
    };
    let numbers = rest.iter().map(|number| Ok(number.parse()?));
    let numbers: Vec<usize> = numbers.collect::<Result<_>>()?;
    match command.as_str() {
        "frontier" => frontier(first, &numbers),
        "best-of" => best_of(first.parse()?, &numbers),
        _ => Err(usage.into()),
    }
}

fn now() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    // The kernel brings its count up to date when the thread yields.
    thread::yield_now();
    let stat = fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    match stat.split(' ').next().map(str::parse::<f64>) {
        Some(Ok(nanoseconds)) if nanoseconds > 0.0 => nanoseconds / 1e9,
        _ => START.elapsed().as_secs_f64(),
    }
}

/// Adds the time of `work` to `seconds`.
fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let before = now();
    let result = black_box(work());
    *seconds += now() - before;
    result
}

fn cube(dims: usize) -> Result<Space> {
    let axes = (0..dims).map(|axis| Axis::new(format!("x{axis}"), -1.0, 1.0));
    Ok(Space::new(axes)?)
}

/// Random walks that are pulled toward the middle of the box, with a deviation of about 0.25.
struct Walks {
    states: Vec<f32>,
    bank: Vec<f32>,
    rng: Generator,
}

impl Walks {
    fn new() -> Self {
        Self {
            states: vec![0.0; ENVS * AXES],
            bank: vec![0.0; SLOTS * AXES],
            rng: generator(0, "walks"),
        }
    }

    fn step(&mut self) -> Vec<f64> {
        for value in &mut self.states {
            *value = 0.9 * *value + self.rng.random_range(-0.19..0.19);
        }
        self.states.iter().map(|&value| value.into()).collect()
    }

    fn follow(&mut self, answer: &Answer) {
        for (state, slot) in self.states.chunks(AXES).zip(&answer.save) {
            if let Some(slot) = slot {
                self.bank[slot * AXES..][..AXES].copy_from_slice(state);
            }
        }
        for (env, state) in self.states.chunks_mut(AXES).enumerate() {
            if let Some(slot) = answer.restore[env] {
                state.copy_from_slice(&self.bank[slot * AXES..][..AXES]);
            } else if answer.own[env] {
                state.fill(0.0);
            }
        }
    }
}

/// The seconds for a visit, for a start, and for each environment of a whole step of a `Batch`.
fn frontier(estimator: &str, marks: &[usize]) -> Result<()> {
    let fresh = || -> Result<_> {
        let estimator: Box<dyn EstimatorConfig> = from_value(json!({ "name": estimator }))?;
        let frontier = Frontier::default().estimator(estimator);
        let starts = Starts::builder(cube(AXES)?, frontier).build()?;
        Ok((starts, Walks::new()))
    };
    let ((mut alone, mut walks), (mut starts, mut plant)) = (fresh()?, fresh()?);
    let mut batch = Batch::new(Schedule::default(), ENVS)?.bank(SLOTS, &starts)?;
    batch.reset(&mut starts)?;
    let mut copy = plant.states.clone();

    for &mark in marks {
        let [mut visit, mut start, mut step, mut copying, mut untimed] = [0.0; 5];
        // A request for one start builds whatever the visits have put off, so it counts with them.
        let mut observe = |alone: &mut Starts, seconds: &mut f64| {
            let visits = walks.step();
            timed(seconds, || alone.observe_many(&visits).and(alone.suggest()))
        };
        while alone.visits() < mark as u64 {
            observe(&mut alone, &mut untimed)?;
        }
        for _ in 0..TIMED_STEPS {
            observe(&mut alone, &mut visit)?;
        }
        for _ in 0..TIMED_REQUESTS {
            observe(&mut alone, &mut untimed)?;
            timed(&mut start, || alone.suggest_many(ENVS))?;
        }

        let mut advance = |starts: &mut Starts, seconds: &mut f64, copying: &mut f64| {
            plant.step();
            let ends: Vec<bool> = (0..ENVS).map(|_| plant.rng.random_bool(ENDS)).collect();
            let (states, rewards, limits) = (&plant.states, [0.0_f32; ENVS], [false; ENVS]);
            // One copy is too short for the clock.
            timed(copying, || {
                (0..10).for_each(|_| black_box(&mut copy).copy_from_slice(states));
            });
            let answer = timed(seconds, || {
                batch.step(starts, states, &rewards, &ends, &limits)
            });
            answer.map(|answer| plant.follow(&answer))
        };
        while starts.visits() < mark as u64 {
            advance(&mut starts, &mut 0.0, &mut 0.0)?;
        }
        for _ in 0..TIMED_STEPS {
            advance(&mut starts, &mut step, &mut copying)?;
        }

        let row = json!({
            "visit": visit / (TIMED_STEPS * ENVS) as f64,
            "start": start / (TIMED_REQUESTS * ENVS) as f64,
            "step": step / TIMED_STEPS as f64,
            "copy": copying / (10 * TIMED_STEPS) as f64,
            "kept": alone.kept().len() / AXES,
            "path": dessca::vector_path(),
        });
        println!("{row}");
    }
    Ok(())
}

/// The seconds for a start from `dessca` with `best-of`, after uniform visits on a few axes.
fn best_of(visits: usize, counts: &[usize]) -> Result<()> {
    let most = counts.iter().copied().max().unwrap_or(0);
    for dims in [2, 6] {
        let builder = Dessca::builder(cube(dims)?).optimizer(BestOf::default());
        let (mut starts, mut rng) = (builder.build()?, generator(0, "visits"));
        let visits = (0..visits * dims).map(|_| rng.random_range(-1.0..1.0));
        starts.observe_many(&visits.collect::<Vec<_>>())?;
        starts.suggest()?;
        for &count in counts {
            let (mut seconds, requests) = (0.0, most / count.max(1));
            for _ in 0..requests {
                timed(&mut seconds, || starts.suggest_many(count))?;
            }
            let start = seconds / (requests * count) as f64;
            println!(
                "{}",
                json!({ "dims": dims, "count": count, "start": start })
            );
        }
    }
    Ok(())
}
