//! `auto` in a training loop of your own.
//!
//! A table learns to walk down a corridor whose only reward is at the far end. Random moves seldom
//! get there from the door, which is the plant's own start.

use dessca::plugin::rand::RngExt;
use dessca::plugin::{Generator, generator};
use dessca::{Auto, Axis, Ending, Origin, Result, Schedule, Scheduler, Space, Starts};

const GOAL: usize = 60;
const TIME_LIMIT: usize = 100;

/// The worth of a step back and of a step on, from each cell.
type Table = [[f64; 2]; GOAL + 1];

fn main() -> Result<()> {
    let never = Auto::default().schedule(Schedule::default().share(0.0));
    for (name, config) in [("the own start", never), ("auto", Auto::default())] {
        let (table, shares) = train(config)?;
        let known = table.iter().filter(|[back, on]| on > back).count();
        println!("with {name}, the agent knows the way from {known} of {GOAL} cells");
        let percent = shares
            .iter()
            .map(|(_, share)| format!("{:.0}", 100.0 * share));
        println!(
            "  percent of exploring steps over time: {}",
            Vec::from_iter(percent).join(" ")
        );
    }
    Ok(())
}

fn train(config: Auto) -> Result<(Table, Vec<(u64, f64)>)> {
    let space = Space::new([Axis::new("cell", 0.0, (GOAL - 1) as f64).step(1.0)])?;
    let mut starts = Starts::builder(space, config).seed(7).build()?;
    let mut scheduler = Scheduler::of(&starts)?;
    let (mut table, mut rng) = ([[0.0_f64; 2]; GOAL + 1], generator(7, "agent"));

    for _episode in 0..1_000 {
        // There is one environment, number 0. `None` stands for its own start.
        let start = scheduler.suggest(&mut starts, &[0])?.remove(0);
        let mut cell = start.as_ref().map_or(0, |start| start[0] as usize);
        scheduler.begin(&mut starts, 0, &[cell as f64], Origin::of(&start))?;

        for step in 1.. {
            let action = choose(table[cell], &mut rng);
            let next = (cell + 2 * action).saturating_sub(1);
            let arrived = next == GOAL;
            // A cut is a truncation, so the next cell's worth counts there too.
            table[cell][action] = f64::from(arrived) + 0.95 * table[next][0].max(table[next][1]);
            cell = next;

            let ending = Ending::new(arrived, step == TIME_LIMIT);
            let cut = scheduler.step(&mut starts, 0, &[cell as f64], f64::from(arrived), ending)?;
            if cut || ending != Ending::None {
                break;
            }
        }
    }
    Ok((table, scheduler.exploring()))
}

/// The better action, or a random one: one time in ten, and wherever nothing is known yet.
fn choose([back, on]: [f64; 2], rng: &mut Generator) -> usize {
    if back == on || rng.random_bool(0.1) {
        rng.random_range(0..2)
    } else {
        usize::from(on > back)
    }
}
