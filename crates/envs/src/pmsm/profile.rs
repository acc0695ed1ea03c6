//! The motor's validation: a grid of current targets, run at each of five speeds.

use dessca_core::{Result, generator};
use rand::seq::SliceRandom;

use super::{
    Pmsm,
    drive::Drive,
    machine::{MAX_SPEED, NOMINAL_CURRENT},
};
use crate::{
    Environment, Policy,
    validation::{SEED, mean_return},
};

/// The speed of each pass over the targets, as a share of the limit, and then the final rest.
const SPEEDS: [f64; 6] = [0.0, 0.15, -0.15, 0.5, -0.5, 0.0];
const PASSES: usize = SPEEDS.len() - 1;
/// Grid lines from zero to the nominal current.
const GRID_LINES: i32 = 8;
/// A. Just short, so that the outermost targets lie inside the nominal current.
const GRID_SPACING: f64 = 0.999 * NOMINAL_CURRENT / GRID_LINES as f64;
const STEPS_PER_TARGET: usize = 300;
/// The length of each ramp and of the final rest.
const RAMP_STEPS: usize = 5_000;
const NO_CURRENT: [f64; 2] = [0.0; 2];

/// The 107 targets, in one fixed shuffled order.
fn targets() -> Vec<[f64; 2]> {
    let mut targets: Vec<_> = (-GRID_LINES..=0)
        .flat_map(|d| (-GRID_LINES..=GRID_LINES).map(move |q| [d, q]))
        .map(|lines| lines.map(|line| f64::from(line) * GRID_SPACING))
        .filter(|[d, q]| d.hypot(*q) < NOMINAL_CURRENT)
        .collect();
    targets.shuffle(&mut generator(SEED, "validation targets"));
    targets
}

/// The speed at each step after a pass, on the way to the next. After the last comes the rest.
fn ramp(pass: usize) -> impl Iterator<Item = f64> {
    let (from, to) = (SPEEDS[pass], SPEEDS[pass + 1]);
    let rest = if pass + 1 == PASSES { RAMP_STEPS } else { 0 };
    (1..=RAMP_STEPS + rest).map(move |step| {
        let progress = (step as f64 / RAMP_STEPS as f64).min(1.0);
        MAX_SPEED * (from + (to - from) * progress)
    })
}

/// One episode of 190,500 steps from the zero state.
pub(super) fn run_whole(policy: &mut dyn Policy) -> Result<f64> {
    let targets = targets();
    let mut profile = Vec::new();
    for (pass, speed) in SPEEDS[..PASSES].iter().enumerate() {
        for &target in &targets {
            profile.extend([(speed * MAX_SPEED, target); STEPS_PER_TARGET]);
        }
        profile.extend(ramp(pass).map(|speed| (speed, NO_CURRENT)));
    }

    let mut drive = Drive::validation(Pmsm::default().episode_steps(profile.len()).spec()?);
    let mut rng = generator(SEED, "validation noise");
    let (mut action, mut total) = ([0.0; 2], 0.0);
    for (speed, target) in profile {
        policy.act(drive.observation(), &mut action)?;
        drive.impose(speed, target);
        total += drive.step(&action, &mut rng)?.reward;
    }
    drive.spec().score(total)
}

/// A fifth of the profile, as 127 short episodes in lockstep: each target at one of the speeds,
/// starting from the target before it, and 20 even samples of the ramps and the rest.
pub(super) fn run_a_fifth(policy: &mut dyn Policy) -> Result<f64> {
    let targets = targets();
    let start =
        |from: [f64; 2], speed, to: [f64; 2]| vec![from[0], from[1], speed, 0.0, to[0], to[1]];
    let previous = [NO_CURRENT].into_iter().chain(targets.iter().copied());
    let holds = previous
        .zip(&targets)
        .zip(SPEEDS[..PASSES].iter().cycle())
        .map(|((from, &to), speed)| start(from, speed * MAX_SPEED, to));
    let stride = PASSES * STEPS_PER_TARGET;
    let ramps = (0..PASSES).flat_map(ramp).skip(stride / 2).step_by(stride);
    let starts = holds.chain(ramps.map(|speed| start(NO_CURRENT, speed, NO_CURRENT)));

    let spec = Pmsm::default().episode_steps(STEPS_PER_TARGET).spec()?;
    let build = || Ok(Box::new(Drive::validation(spec.clone())) as Box<dyn Environment>);
    spec.score(mean_return(build, starts, policy)?)
}
