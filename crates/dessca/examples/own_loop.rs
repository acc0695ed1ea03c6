//! A loop of your own gets its starts from dessca.
//!
//! A damped pendulum always ends up hanging at rest, so most of its states are seen only if an
//! episode starts near them.

use std::collections::HashSet;
use std::f64::consts::PI;

use dessca::{Axis, Dessca, Result, Space, Starts, Uniform};

/// Seconds.
const STEP: f64 = 0.05;
const CELLS_PER_AXIS: f64 = 20.0;

fn main() -> Result<()> {
    let space = Space::new([
        Axis::new("angle", -PI, PI).periodic(),
        Axis::new("speed", -8.0, 8.0),
    ])?;
    let uniform = Starts::builder(space.clone(), Uniform::default())
        .seed(7)
        .build()?;
    let dessca = Dessca::builder(space).seed(7).build()?;
    println!("uniform starts visit {} of 400 cells", explore(uniform)?);
    println!("dessca starts visit {} of 400 cells", explore(dessca)?);
    Ok(())
}

/// Runs 40 episodes, and counts the cells of a grid that they pass through.
fn explore(mut starts: Starts) -> Result<usize> {
    let mut cells = HashSet::new();
    for _episode in 0..40 {
        let start = starts.suggest()?;
        let (mut angle, mut speed) = (start[0], start[1]);
        for _step in 0..20 {
            speed -= STEP * (9.81 * angle.sin() + speed);
            angle += STEP * speed;
            starts.observe(&[angle, speed])?;

            let mapped = starts
                .space()
                .to_mapped(&[angle, speed.clamp(-8.0, 7.99)])?;
            cells.insert(
                [mapped[0], mapped[1]].map(|value| ((value + 1.0) / 2.0 * CELLS_PER_AXIS) as u8),
            );
        }
    }
    Ok(cells.len())
}
