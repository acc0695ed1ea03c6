//! A checker for plugin authors: does a plant keep the promises of [`Environment`]?

use dessca_core::{Error, Generator, InitializerConfig, Result, Uniform, generator};
use rand::RngExt;

use crate::{Actions, Environment, EnvironmentConfig, Native, Step, Validation};

const EPISODES: u64 = 20;
/// Longer episodes are checked up to this step only.
const MAX_STEPS: usize = 10_000;

/// Runs a plant with random actions and returns the first broken promise as an error.
///
/// It checks that a reset lands on the start and forgets the last episode; that the generator is
/// the only source of chance; that states, observations and rewards are finite and match the
/// [`Spec`](crate::Spec); that episodes are truncated exactly at the time limit; that bad starts
/// and actions are refused and change nothing; that a new target changes only the target; and
/// that validation repeats.
///
/// ```
/// dessca_envs::check_environment(&dessca_envs::MountainCar::default())?;
/// # Ok::<(), dessca_core::Error>(())
/// ```
pub fn check_environment(config: &dyn EnvironmentConfig) -> Result<()> {
    let setting = config.build()?.spec().setting(0)?;
    let mut uniform = Uniform::default().build(&setting)?;
    let mut native = Native::default().build(&setting)?;

    for seed in 0..EPISODES {
        let start = [&mut uniform, &mut native][seed as usize % 2].suggest()?;
        let mut used = config.build()?;
        let fresh = episode(&mut *used, &start, seed, |_| Ok(()))?;
        require(
            fresh == episode(&mut *used, &start, seed, |_| Ok(()))?,
            "the same start, actions and generator must give the same episode, whatever ran before",
        )?;
        require(
            fresh == episode(&mut *used, &start, seed, |plant| bad_input(plant, &start))?,
            "a refused start or action must change nothing",
        )?;
        if !used.spec().target_axes().is_empty() {
            used.reset(&start)?;
            let request = used.spec().target_request(&start)?;
            new_target(&mut *used, &uniform.suggest_with(&request)?[0])?;
        }
    }

    let mut idle = |_: &[f32], actions: &mut [f32]| {
        actions.fill(0.0);
        Ok(())
    };
    let mut score = || config.validate(&mut idle, Validation::Quick);
    let (first, second) = (score()?, score()?);
    require(
        first.is_finite() && first == second,
        format_args!("one policy must always get one finite score, not {first} and {second}"),
    )
}

fn require(holds: bool, promise: impl std::fmt::Display) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(Error::other(format!("environment check failed: {promise}")))
}

/// All that one step shows: its outcome, the state, the visit and the observation.
type Record = (Step, Vec<f64>, Vec<f64>, Vec<f32>);

/// Plays and checks one episode, calling `meddle` once, after the first step.
fn episode(
    plant: &mut dyn Environment,
    start: &[f64],
    seed: u64,
    meddle: impl Fn(&mut dyn Environment) -> Result<()>,
) -> Result<Vec<Record>> {
    plant.reset(start)?;
    matches_spec(plant)?;
    require(
        same_state(plant, start)?,
        format_args!("a reset to {start:?} gave the state {:?}", plant.state()),
    )?;

    let (mut choices, mut noise) = (generator(seed, "actions"), generator(seed, "noise"));
    let limit = plant.spec().episode_steps();
    let mut records = Vec::new();
    for number in 1..=limit.min(MAX_STEPS) {
        let action = random_action(plant.spec().actions(), &mut choices);
        let step = plant.step(&action, &mut noise)?;
        matches_spec(plant)?;
        require(
            step.reward.is_finite(),
            format_args!("the reward at {:?} is {}", plant.state(), step.reward),
        )?;
        require(
            step.truncated == (number == limit && !step.terminated),
            format_args!("an episode must be truncated at step {limit}; step {number} is {step:?}"),
        )?;
        if number == 1 {
            meddle(plant)?;
        }
        let (state, visit) = (plant.state().to_vec(), plant.visit().to_vec());
        records.push((step, state, visit, plant.observation().to_vec()));
        if step.is_last() {
            break;
        }
    }
    Ok(records)
}

fn random_action(actions: Actions, rng: &mut Generator) -> Vec<f32> {
    match actions {
        Actions::Continuous(width) => (0..width).map(|_| rng.random_range(-1.0..=1.0)).collect(),
        Actions::Discrete(choices) => vec![rng.random_range(0..choices) as f32],
    }
}

/// Compares on the mapped axes, so that whole turns and rounding to `f32` do not count.
fn same_state(plant: &dyn Environment, expected: &[f64]) -> Result<bool> {
    let space = plant.spec().space();
    let (found, expected) = (space.to_mapped(plant.state())?, space.to_mapped(expected)?);
    Ok(space.domain().distance_squared(&found, &expected) < 1e-10)
}

fn matches_spec(plant: &dyn Environment) -> Result<()> {
    let dims = plant.spec().space().dims();
    for (name, values) in [("state", plant.state()), ("visit", plant.visit())] {
        require(
            values.len() == dims && values.iter().all(|value| value.is_finite()),
            format_args!("the {name} must be {dims} finite numbers, not {values:?}"),
        )?;
    }
    let (observation, bounds) = (plant.observation(), plant.spec().observation_bounds());
    let within = |(x, (low, high)): (&f32, &(f32, f32))| x.is_finite() && low <= x && x <= high;
    require(
        observation.len() == bounds.len() && observation.iter().zip(bounds).all(within),
        format_args!("the observation {observation:?} does not fit its bounds {bounds:?}"),
    )
}

fn bad_input(plant: &mut dyn Environment, start: &[f64]) -> Result<()> {
    let mut starts = vec![[start, &[0.0]].concat()];
    for (index, axis) in plant.spec().space().axes().iter().enumerate() {
        let width = axis.high() - axis.low();
        let outside = [axis.low() - width, axis.high() + width];
        let outside = outside.into_iter().filter(|_| !axis.is_periodic());
        for value in outside.chain([f64::NAN, f64::INFINITY]) {
            let mut bad = start.to_vec();
            bad[index] = value;
            starts.push(bad);
        }
    }
    for start in starts {
        let refused = plant.reset(&start).is_err();
        require(refused, format_args!("the start {start:?} must be refused"))?;
    }

    let width = plant.spec().actions().width();
    let mut actions = vec![vec![0.0; width + 1], vec![f32::NAN; width]];
    if let Actions::Discrete(choices) = plant.spec().actions() {
        actions.extend([vec![choices as f32], vec![-1.0], vec![0.5]]);
    }
    for action in actions {
        let refused = plant.step(&action, &mut generator(0, "noise")).is_err();
        require(
            refused,
            format_args!("the action {action:?} must be refused"),
        )?;
    }
    Ok(())
}

fn new_target(plant: &mut dyn Environment, wanted: &[f64]) -> Result<()> {
    plant.retarget(wanted)?;
    matches_spec(plant)?;
    require(
        same_state(plant, wanted)?,
        format_args!("a new target {wanted:?} gave the state {:?}", plant.state()),
    )
}
