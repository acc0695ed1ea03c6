//! `dessca thin`.

use std::path::PathBuf;

use anyhow::Result;
use dessca::Request;
use dessca::design::Thin;

use crate::output::{tell, with_progress};
use crate::plot::{Layer, PlotArgs, Role};
use crate::reading::ReadArgs;
use crate::space::SpaceArgs;
use crate::table::MAX_ROWS;

/// Keep the N rows that best represent a file, with all their columns
#[derive(clap::Args, Debug)]
#[command(after_help = "\
Examples:
  dessca thin plan.csv -n 10
  dessca thin motors.xlsx -n 50 --axis Ld=log Rs=log p --plot kept.png > kept.csv")]
pub(crate) struct Args {
    /// CSV, TSV, xlsx or npy; - is standard input
    file: PathBuf,
    /// Number of rows to keep
    #[arg(short, value_name = "N")]
    n: usize,
    /// Much quicker on a long file; chooses different rows, which stand for it a little less well
    #[arg(long)]
    fast: bool,
    /// The same seed gives the same rows
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    reading: ReadArgs,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let points = self
            .space
            .read(&self.reading)?
            .points(&self.file, MAX_ROWS, &self.reading)?;
        let thin = Thin::new(&points.space, &points.states, self.n)
            .seed(self.seed)
            .fast(self.fast);
        if thin.is_long() {
            tell(
                "note",
                "this takes a while; --fast is much quicker, and chooses different rows",
            );
        }
        let kept = with_progress("thinning", |progress| thin.on_progress(progress).run())?;

        let printed = points.table.print(&points.header(), &kept);
        let states = points.states_at(&kept);
        let layers = [
            Layer(Role::Pool, "in the file", &points.states),
            Layer(Role::Subject, "kept", &states),
        ];
        self.plot
            .draw(&points.space, &layers, None, &Request::new(0))
            .and(printed)
    }
}
