//! Our side of `benchmarks/design.py`: answers each line of JSON on standard input with another.

use std::error::Error;

use dessca::design::{Sample, Thin};
use dessca::{Axis, Dessca, Reference, Region, Space};
use serde::Deserialize;
use serde_json::json;

/// A job in the unit cube, whose axes are `x0`, `x1` and so on.
#[derive(Deserialize)]
struct Job {
    task: Task,
    dims: usize,
    count: usize,
    seed: u64,
    region: Option<String>,
    /// The visited points, or the rows to thin.
    rows: Vec<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Task {
    Balanced,
    Paper,
    Thin,
}

fn main() -> Result<(), Box<dyn Error>> {
    for line in std::io::stdin().lines() {
        let job: Job = serde_json::from_str(&line?)?;
        let space = Space::new((0..job.dims).map(|axis| Axis::new(format!("x{axis}"), 0.0, 1.0)))?;
        let region = job.region.map(Region::expression);
        let reference = region
            .into_iter()
            .fold(Reference::default(), Reference::region);
        let sample = Sample::new(&space, job.count)
            .reference(reference)
            .visited(&job.rows)
            .seed(job.seed);

        let result = match job.task {
            Task::Balanced => json!(sample.run()?),
            Task::Paper => json!(sample.rule(Dessca::default()).run()?),
            Task::Thin => json!(
                Thin::new(&space, &job.rows, job.count)
                    .seed(job.seed)
                    .run()?
            ),
        };
        println!("{result}");
    }
    Ok(())
}
