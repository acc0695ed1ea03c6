//! `dessca coverage`.

use std::path::PathBuf;

use anyhow::Result;
use dessca::design::{Coverage, CoverageReport, Evenness};
use dessca::{Axis, Request, Space};

use crate::output::{inert, print, rounded, tell, with_progress};
use crate::plot::{Layer, PlotArgs, Role};
use crate::reading::{ReadArgs, print_rows};
use crate::space::{ReferenceArgs, SpaceArgs};
use crate::table::Row;

/// Significant digits of a measure in the table. The JSON has them all.
const DIGITS: usize = 3;

/// Tell how evenly a file covers the space, and where its largest holes are
#[derive(clap::Args, Debug)]
#[command(after_help = "\
Each measure stands beside that of as many random and Sobol points. Distances are in the unit cube.
  discrepancy   how far the points are from the wanted coverage; smaller is better
  largest_hole  the radius of the largest empty ball; smaller is better
  closest_pair  the least distance between two points; larger is better
  outer_share   the share of values in the outer tenth of their axis; best near that of random
  hole 1, 2, …  the radius and the centre of the largest holes

Examples:
  dessca coverage plan.csv --axis speed=0:3000 torque=-10:10 --plot holes.png
  dessca coverage plan.csv --where \"speed * abs(torque) < 15000\" --json")]
pub(crate) struct Args {
    /// CSV, TSV, xlsx or npy; - is standard input
    file: PathBuf,
    /// Print JSON in place of CSV
    #[arg(long)]
    json: bool,
    /// Seed of the random and Sobol points, and of the search for holes
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    reference: ReferenceArgs,
    #[command(flatten)]
    reading: ReadArgs,
}

/// The report, with the axes that its lists of numbers refer to.
#[derive(serde::Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    report: &'a CoverageReport,
    axes: &'a Space,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let definition = self.space.read(&self.reading)?.with(&self.reference);
        let points = definition.points(&self.file, Coverage::MAX_ROWS, &self.reading)?;
        let space = &points.space;
        let coverage = Coverage::new(space, &points.states)
            .seed(self.seed)
            .reference(definition.reference(space));
        let report = with_progress("measuring", |progress| coverage.on_progress(progress).run())?;
        if report.infeasible > 0 {
            let (name, all) = (points.table.name(), report.points);
            tell(
                "warning",
                format_args!(
                    "{name}: {} of {all} points lie outside the region",
                    report.infeasible
                ),
            );
        }
        report.notes.iter().for_each(|note| tell("note", note));

        let printed = if self.json {
            print(
                serde_json::to_string_pretty(&Json {
                    report: &report,
                    axes: space,
                })? + "\n",
            )
        } else {
            print_table(&report, space.axes())
        };
        let holes: Vec<_> = report
            .holes
            .iter()
            .flat_map(|hole| &hole.centre)
            .copied()
            .collect();
        let layers = [
            Layer(Role::Subject, "points", &points.states),
            Layer(Role::Hole, "largest holes", &holes),
        ];
        let region = definition.region();
        self.plot
            .draw(space, &layers, region, &Request::new(0))
            .and(printed)
    }
}

/// `value`, without the digits that stand for much less than this `share` of a continuous axis.
fn blurred(axis: &Axis, value: f64, share: f64) -> f64 {
    let place = (share * axis.stretch(value)).log10().floor();
    let short = format!("{}e{place}", (value / 10f64.powf(place)).round()).parse();
    match short {
        Ok(short) if axis.is_continuous() => f64::clamp(short, axis.low(), axis.high()),
        _ => value,
    }
}

/// A row for each measure, then one for each hole, with its centre under the axes' names.
fn print_table(report: &CoverageReport, axes: &[Axis]) -> Result<()> {
    let mut header = ["measure", "file", "random", "sobol"]
        .map(String::from)
        .to_vec();
    header.extend(axes.iter().map(|axis| inert(axis.name())));
    let mut rows = Vec::new();
    let mut measure = |name: &str, of: &dyn Fn(&Evenness) -> Option<f64>| {
        let values = [&report.design, &report.random, &report.sobol].map(of);
        if values.iter().any(Option::is_some) {
            let mut row = Row::default();
            row.push_text(name);
            for value in values {
                match value {
                    Some(value) => row.push_number(rounded(value, DIGITS)),
                    None => row.push_text(""),
                }
            }
            rows.push(row);
        }
    };
    measure("discrepancy", &|evenness| evenness.discrepancy);
    measure("largest_hole", &|evenness| Some(evenness.largest_hole));
    measure("closest_pair", &|evenness| evenness.closest_pair);
    measure("outer_share", &|evenness| evenness.outer_share);
    for (index, axis) in axes.iter().enumerate() {
        measure(&format!("outer_share {}", axis.name()), &|evenness| {
            evenness.outer_shares[index]
        });
    }
    for (hole, rank) in report.holes.iter().zip(1..) {
        let mut row = Row::default();
        row.push_text(&format!("hole {rank}"));
        row.push_number(rounded(hole.radius, DIGITS));
        row.push_text("");
        row.push_text("");
        let centre = axes.iter().zip(&hole.centre);
        let centre = centre.map(|(axis, &value)| blurred(axis, value, hole.radius / 50.0));
        row.push_state(axes, &Vec::from_iter(centre));
        rows.push(row);
    }
    print_rows(&header, &rows)
}
