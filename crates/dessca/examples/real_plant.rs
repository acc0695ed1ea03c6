//! A test bench with an imprecise start controller, which cannot give high torque at high speed.
//! Nobody tells the initializer where that quarter of the box is. With `reached`, 3 to 7 of the last
//! 100 of 200 starts fall in it. With `observe` alone, all 100 do.

use dessca::plugin::{Generator, generator};
use dessca::{Axis, Dessca, Result, Space};
use rand::RngExt;

const SEEDS: u64 = 5;

fn main() -> Result<()> {
    for (report_misses, label) in [(false, "observe"), (true, "reached")] {
        let misses = (0..SEEDS)
            .map(|seed| late_misses(seed, report_misses))
            .collect::<Result<Vec<_>>>()?;
        println!("with `{label}`, starts 100 to 200 that are out of reach, by seed: {misses:?}");
    }
    Ok(())
}

fn late_misses(seed: u64, report_misses: bool) -> Result<usize> {
    let space = Space::new([
        Axis::new("speed", 0.0, 3000.0),
        Axis::new("torque", 0.0, 100.0),
    ])?;
    let mut starts = Dessca::builder(space).seed(seed).build()?;
    let mut noise = generator(seed, "bench");
    let mut misses = 0;
    for episode in 0..200 {
        let start = starts.suggest()?;
        let state = drive_to(&start, &mut noise);
        if report_misses {
            starts.reached(&start, &state)?;
        } else {
            starts.observe(&state)?;
        }
        misses += usize::from(episode >= 100 && is_out_of_reach(&start));
    }
    Ok(misses)
}

fn is_out_of_reach(state: &[f64]) -> bool {
    state[0] > 1500.0 && state[1] > 50.0
}

/// Lands within 1% of each axis, unless the drive trips and drops the torque.
fn drive_to(start: &[f64], noise: &mut Generator) -> [f64; 2] {
    let torque = if is_out_of_reach(start) {
        0.0
    } else {
        start[1]
    };
    [
        start[0] + noise.random_range(-30.0..30.0),
        torque + noise.random_range(-1.0..1.0),
    ]
}
