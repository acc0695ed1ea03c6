//! `dessca density`.

use std::path::PathBuf;

use anyhow::Result;
use dessca::design::DensityAt;

use super::estimator::EstimatorArgs;
use crate::output::{rounded, tell, with_progress};
use crate::reading::ReadArgs;
use crate::space::{Points, SpaceArgs};
use crate::table::MAX_ROWS;

/// Significant digits of a density: the kernels are summed in single precision.
const DIGITS: usize = 7;

/// Estimate the density of a file's points at the points of another, in the axes' units
#[derive(clap::Args, Debug)]
#[command(after_help = "\
Examples:
  dessca density plan.csv --at plan.csv
  dessca density plan.csv --at more.csv --axis speed=0:3000 torque=-10:10 --bandwidth 0.3")]
pub(crate) struct Args {
    /// CSV, TSV, xlsx or npy; - is standard input
    file: PathBuf,
    /// Rows to print, each with its density added
    #[arg(long, value_name = "FILE")]
    at: PathBuf,
    /// Seed of the gmm estimator
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    estimator: EstimatorArgs,
    #[command(flatten)]
    reading: ReadArgs,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let estimator = self.estimator.config()?;
        let points = self
            .space
            .read(&self.reading)?
            .points(&self.file, MAX_ROWS, &self.reading)?;
        let at = Points::of(&points.space, &self.at, &self.reading)?;
        let density = DensityAt::new(&points.space, &points.states, &at.states)
            .estimator(estimator)
            .seed(self.seed);
        let mut densities =
            with_progress("estimating", |progress| density.on_progress(progress).run())?;

        let mut header = at.header();
        let mut title = "density".to_owned();
        while header
            .iter()
            .any(|taken| taken.trim().eq_ignore_ascii_case(&title))
        {
            tell(
                "note",
                format_args!(
                    "{} has a column {title}, so ours is {title}_new",
                    at.table.name()
                ),
            );
            title += "_new";
        }
        header.push(title);
        for density in &mut densities {
            *density = rounded(*density, DIGITS);
        }
        at.table.print_with(&header, &densities)
    }
}
