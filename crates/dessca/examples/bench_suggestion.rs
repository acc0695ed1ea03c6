//! Our side of `benchmarks/suggestion.py`. Each command prints one JSON value a line.
//!
//! ```text
//! bench_suggestion speed   uniform|plant DIMS VISITS FILE    also writes the visits to FILE
//! bench_suggestion scaling uniform|plant DIMS VISITS ESTIMATOR
//! bench_suggestion cheaper uniform|plant DIMS VISITS
//! bench_suggestion quality uniform|plant DIMS VISITS
//! ```
//!
//! All work is on the mapped axes and on one thread.

use std::{error::Error, fs, time::Instant};

use dessca::plugin::{
    Estimator, Generator, Initializer, Setting, Slice, default_budget, generator,
};
use dessca::{
    Axis, BestOf, Dessca, EstimatorConfig, Frontier, InitializerConfig, OptimizerConfig, Reference,
    Request, Space, Starts, Uniform,
};
use dessca_envs::{Cartpole, Environment, EnvironmentConfig, MountainCar, Pmsm};
use rand::RngExt;
use serde_json::{Value, from_value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ESTIMATORS: [&str; 4] = ["exact", "kd-tree", "recursive", "gmm"];
const OPTIMIZERS: [&str; 3] = ["pso", "annealing", "cma-es"];
/// Visits between two timed suggestions, so that work put off until a query is timed too.
const EPISODE: usize = 100;
const TIMED_SUGGESTIONS: usize = 20;
/// Cheap ones are timed more often, since the odd rebuilding of a tree is much of their cost.
const CHEAP_SUGGESTIONS: usize = 200;
const JUDGED_STARTS: usize = 10;
/// Random feasible points at which densities are compared.
const PROBES: usize = 2_000;
/// The budget of a long search, in default budgets.
const LONG_SEARCH: usize = 30;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let usage = "run benchmarks/suggestion.py, which calls this example";
    let [command, kind, dims, visits, rest @ ..] = &arguments[..] else {
        return Err(usage.into());
    };
    let (source, visits) = (Source::new(kind, dims.parse()?)?, visits.parse()?);
    match (command.as_str(), rest) {
        ("speed", [file]) => speed(source, visits, file),
        ("scaling", [estimator]) => scaling(source, visits, estimator),
        ("cheaper", []) => cheaper(source, visits),
        ("quality", []) => quality(source, visits),
        _ => Err(usage.into()),
    }
}

/// An endless stream of mapped visits: uniform ones, or those of a plant from uniform starts.
struct Source {
    dims: usize,
    plant: Option<(Box<dyn Environment>, Box<dyn Initializer>)>,
    running: bool,
    rng: Generator,
}

impl Source {
    fn new(kind: &str, dims: usize) -> Result<Self> {
        let plant = match (kind, dims) {
            ("uniform", _) => None,
            ("plant", 2) => Some(MountainCar::default().build()?),
            ("plant", 4) => Some(Cartpole::default().build()?),
            ("plant", 6) => Some(Pmsm::default().build()?),
            _ => return Err(format!("there are no {kind} visits with {dims} axes").into()),
        };
        let plant = plant.map(|plant| -> Result<_> {
            let starts = Uniform::default().build(&plant.spec().setting(0)?)?;
            Ok((plant, starts))
        });
        Ok(Self {
            dims,
            plant: plant.transpose()?,
            running: false,
            rng: generator(0, "visits"),
        })
    }

    fn take(&mut self, count: usize) -> Result<Vec<f64>> {
        let Some((plant, starts)) = &mut self.plant else {
            return Ok((0..count * self.dims)
                .map(|_| self.rng.random_range(-1.0..1.0))
                .collect());
        };
        let mut states = Vec::with_capacity(count * self.dims);
        for _ in 0..count {
            if !self.running {
                plant.reset(&starts.suggest()?)?;
            }
            let action = half_trained(plant.observation(), &mut self.rng);
            self.running = !plant.step(&action, &mut self.rng)?.is_last();
            states.extend_from_slice(plant.visit());
        }
        Ok(plant.spec().space().to_mapped(&states)?)
    }

    /// The mapped box, with no periodic axis and no region: all that the Python package has.
    fn plain_box(&self) -> Result<Space> {
        Ok(Space::new(
            (0..self.dims).map(|axis| Axis::new(format!("x{axis}"), -1.0, 1.0)),
        )?)
    }
}

/// A rough controller with exploration noise, in place of an agent that is still learning.
fn half_trained(seen: &[f32], rng: &mut Generator) -> Vec<f32> {
    let mut noise = || rng.random_range(-1.0..1.0f32);
    match *seen {
        [_, velocity] => vec![0.3 * velocity.signum() + noise()],
        [position, velocity, ..] if seen.len() == 5 => {
            vec![f32::from(noise() > position + 2.0 * velocity)]
        }
        [d, q, speed, .., target_d, target_q] => vec![
            target_d - d - 7.0 * speed * q + 0.2 * noise(),
            3.0 * (target_q - q) + speed * (2.2 * d + 1.4) + 0.2 * noise(),
        ],
        _ => unreachable!("each plant has one of these observations"),
    }
}

fn estimator(config: Value) -> Result<Box<dyn EstimatorConfig>> {
    Ok(from_value(config)?)
}

fn observe_singly(starts: &mut Starts, visits: &[f64]) -> Result<()> {
    for visit in visits.chunks(starts.space().dims()) {
        starts.observe(visit)?;
    }
    Ok(())
}

/// The mean seconds of a suggestion, with an episode of the visits in `later` before each.
fn time_suggestions(starts: &mut Starts, later: &[f64]) -> Result<f64> {
    let mut seconds = 0.0;
    let episodes = later.chunks(EPISODE * starts.space().dims());
    let count = episodes.len();
    for episode in episodes {
        observe_singly(starts, episode)?;
        let clock = Instant::now();
        starts.suggest()?;
        seconds += clock.elapsed().as_secs_f64();
    }
    Ok(seconds / count as f64)
}

fn speed(mut source: Source, count: usize, file: &str) -> Result<()> {
    let (visits, later) = (
        source.take(count)?,
        source.take(EPISODE * TIMED_SUGGESTIONS)?,
    );
    fs::write(
        file,
        visits
            .iter()
            .flat_map(|x| x.to_le_bytes())
            .collect::<Vec<_>>(),
    )?;
    for name in ESTIMATORS {
        let config = match name {
            "gmm" => json!({ "name": name }),
            _ => json!({ "name": name, "scale": "std" }),
        };
        let mut starts = Dessca::builder(source.plain_box()?)
            .estimator(estimator(config)?)
            .build()?;
        // The first suggestion counts toward adding, since it builds whatever adding has put off.
        let clock = Instant::now();
        observe_singly(&mut starts, &visits)?;
        starts.suggest()?;
        let add = clock.elapsed().as_secs_f64() / count as f64;
        let suggest = time_suggestions(&mut starts, &later)?;
        let path = dessca::vector_path();
        println!(
            "{}",
            json!({ "estimator": name, "add": add, "suggest": suggest, "path": path })
        );
    }
    Ok(())
}

/// A start from `dessca` with `pso` and with `best-of`, and from `frontier`, all with `kd-tree`.
fn cheaper(mut source: Source, count: usize) -> Result<()> {
    let (visits, later) = (
        source.take(count)?,
        source.take(EPISODE * CHEAP_SUGGESTIONS)?,
    );
    let configs: [Box<dyn InitializerConfig>; 3] = [
        Dessca::default().into(),
        Dessca::default().optimizer(BestOf::default()).into(),
        Frontier::default().into(),
    ];
    for config in configs {
        let mut starts = Starts::builder(source.plain_box()?, config).build()?;
        let clock = Instant::now();
        observe_singly(&mut starts, &visits)?;
        starts.suggest()?;
        let add = clock.elapsed().as_secs_f64() / count as f64;
        let suggest = time_suggestions(&mut starts, &later)?;
        println!("{}", json!({ "add": add, "suggest": suggest }));
    }
    Ok(())
}

/// Suggestions and memory after a tenth of the visits and after all of them, which are streamed.
fn scaling(mut source: Source, count: usize, name: &str) -> Result<()> {
    let config = estimator(json!({ "name": name }))?;
    let mut starts = Dessca::builder(source.plain_box()?)
        .estimator(config)
        .build()?;
    for more in [count / 10, count - count / 10] {
        for _ in 0..more / EPISODE {
            starts.observe_many(&source.take(EPISODE)?)?;
        }
        starts.suggest()?;
        let suggest = time_suggestions(&mut starts, &source.take(EPISODE * TIMED_SUGGESTIONS)?)?;
        println!(
            "{}",
            json!({ "suggest": suggest, "peak_kib": peak_memory() })
        );
    }
    Ok(())
}

/// The most memory that this process has held, in KiB. Only Linux tells.
fn peak_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status
        .split_once("VmHWM:")?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

fn densities(estimator: &mut dyn Estimator, points: &[f64], dims: usize) -> Result<Vec<f64>> {
    let mut values = vec![0.0; points.len() / dims];
    estimator.density(points, &mut values)?;
    Ok(values)
}

/// Every pair with its defaults, in the plant's own space and region, judged by `exact`.
fn quality(mut source: Source, count: usize) -> Result<()> {
    let (dims, visits) = (source.dims, source.take(count)?);
    let (space, reference) = match &source.plant {
        Some((plant, _)) => (
            plant.spec().space().clone(),
            plant.spec().reference().clone(),
        ),
        None => (source.plain_box()?, Reference::default()),
    };
    let setting = Setting::new(space.clone(), &reference, 0)?;
    let wanted = 1.0 / setting.wanted().mass()?;
    // `Space::to_units` would clamp the visits that ended an episode outside the box.
    let axes = space.axes().iter().cycle().zip(&visits);
    let states: Vec<f64> = axes
        .map(|(a, x)| a.low() + (x + 1.0) / 2.0 * (a.high() - a.low()))
        .collect();

    let fitted = |name| -> Result<_> {
        let mut estimator = estimator(json!({ "name": name }))?.build(space.domain(), 0)?;
        estimator.add(&visits)?;
        Ok(estimator)
    };
    let probes = Slice::new(setting.wanted(), &Request::new(1))?.draw(&mut source.rng, PROBES)?;
    let mut exact = fitted("exact")?;
    let truth = densities(&mut *exact, &probes, dims)?;

    // The true density at the starts of a pair, and the mean seconds that one took.
    let mut judge = |name, optimizer: Value, starts: usize| -> Result<(Vec<f64>, f64)> {
        let optimizer: Box<dyn OptimizerConfig> = from_value(optimizer)?;
        let pair = Dessca::default().estimator(estimator(json!({ "name": name }))?);
        let mut rule = pair.optimizer(optimizer).build(&setting)?;
        rule.observe_many(&states)?;
        let (mut points, clock) = (Vec::new(), Instant::now());
        for _ in 0..starts {
            points.extend(space.to_mapped(&rule.suggest()?)?);
        }
        let seconds = clock.elapsed().as_secs_f64() / starts as f64;
        Ok((densities(&mut *exact, &points, dims)?, seconds))
    };

    let mut lowest = f64::INFINITY;
    let mut pairs = Vec::new();
    for optimizer in OPTIMIZERS {
        let long = json!({ "name": optimizer, "budget": LONG_SEARCH * default_budget(dims) });
        lowest = lowest.min(judge("exact", long, 1)?.0[0]);
        for name in ESTIMATORS {
            let (found, seconds) = judge(name, json!({ "name": optimizer }), JUDGED_STARTS)?;
            lowest = found.iter().copied().fold(lowest, f64::min);
            pairs.push((name, optimizer, found, seconds));
        }
    }
    for name in ESTIMATORS {
        let estimate = densities(&mut *fitted(name)?, &probes, dims)?;
        let misses = estimate.iter().zip(&truth).map(|(a, b)| (a - b).abs());
        let error = misses.sum::<f64>() / truth.iter().sum::<f64>();
        for (_, optimizer, found, seconds) in pairs.iter().filter(|pair| pair.0 == name) {
            let shortfall = found.iter().map(|density| (density - lowest) / wanted);
            let shortfall = shortfall.sum::<f64>() / JUDGED_STARTS as f64;
            let row = json!({
                "estimator": name, "optimizer": optimizer,
                "error": error, "shortfall": shortfall, "suggest": seconds,
            });
            println!("{row}");
        }
        if name == "exact" {
            let mean = truth.iter().sum::<f64>() / PROBES as f64;
            println!("{}", json!({ "random": (mean - lowest) / wanted }));
        }
    }
    Ok(())
}
