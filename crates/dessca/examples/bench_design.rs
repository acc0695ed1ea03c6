//! Our side of `benchmarks/design.py`: answers each line of JSON on standard input with another,
//! which holds the result and the seconds that the library took.

use std::error::Error;
use std::time::Instant;

use dessca::design::{Coverage, Sample, Thin};
use dessca::{Axis, Density, Dessca, Exact, Reference, Region, Space};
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
    density: Option<String>,
    /// The visited points, or the rows to thin or judge.
    rows: Vec<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Task {
    Balanced,
    Optimized,
    Paper,
    Thin,
    ThinFast,
    Coverage,
}

fn main() -> Result<(), Box<dyn Error>> {
    for line in std::io::stdin().lines() {
        let job: Job = serde_json::from_str(&line?)?;
        let space = Space::new((0..job.dims).map(|axis| Axis::new(format!("x{axis}"), 0.0, 1.0)))?;
        let mut reference = Reference::default();
        if let Some(text) = job.region {
            reference = reference.region(Region::expression(text));
        }
        if let Some(text) = job.density {
            reference = reference.density(Density::expression(text));
        }
        let sample = Sample::new(&space, job.count)
            .reference(reference)
            .visited(&job.rows)
            .seed(job.seed);
        let thin = Thin::new(&space, &job.rows, job.count).seed(job.seed);
        let paper = Dessca::default().estimator(Exact::default());

        let start = Instant::now();
        let result = match job.task {
            Task::Balanced => json!(sample.run()?),
            Task::Optimized => json!(sample.optimize(true).run()?),
            Task::Paper => json!(sample.rule(paper).run()?),
            Task::Thin => json!(thin.run()?),
            Task::ThinFast => json!(thin.fast(true).run()?),
            Task::Coverage => json!(Coverage::new(&space, &job.rows).run()?),
        };
        println!("{}", json!([result, start.elapsed().as_secs_f64()]));
    }
    Ok(())
}
