//! `dessca sample`.

use std::path::PathBuf;

use anyhow::Result;
use dessca::design::{Listing, Plan};
use dessca::{Axis, Dessca, OptimizerConfig, Request, Space};

use super::estimator::{EstimatorArgs, names};
use crate::failure::{bad_input, refuse};
use crate::output::{inert, quoted, tell, with_progress};
use crate::plot::{Layer, PlotArgs, Role};
use crate::reading::{ReadArgs, print_rows};
use crate::space::{Points, ReferenceArgs, SpaceArgs, hold};
use crate::table::{MAX_ROWS, Row, find};

/// Plan N new points, in the order to run them
#[derive(clap::Args, Debug)]
#[command(after_help = "\
Examples:
  dessca sample --axis speed=0:3000 torque=-10:10 -n 40 > plan.csv
  dessca sample --axis speed=0:3000 torque=-10:10 -n 20 --visited plan.csv --plot more.png
  dessca sample --axis x=-1:1 y=-1:1 -n 100 --where \"x^2 + y^2 < 1\" --density \"exp(x)\"
  dessca sample --axis f=1e4:1e6:log turns=1:20:step=1 core=N87,N95 -n 30 --hold core=N87
  dessca sample --axis a=0:100 b=0:100 c=0:100 --where \"a + b + c == 100\" -n 20 --digits 2
  dessca sample --axis R=10,22,47,100:ordered volts=0:12 -n 24 --optimize --order R
  dessca sample --from plan.csv -n 10 --order travel")]
pub(crate) struct Args {
    /// Number of new points
    #[arg(short, value_name = "N")]
    n: usize,
    /// Points already run, whose gaps the new ones fill; - is standard input
    #[arg(long, value_name = "FILE")]
    visited: Vec<PathBuf>,
    /// Keep an axis at one value
    #[arg(long, value_name = "NAME=VALUE", num_args = 1..)]
    hold: Vec<String>,
    /// Pick the points among the rows of this file, and print those rows whole
    #[arg(long, value_name = "FILE", conflicts_with_all = ["optimize", "digits", "rule", "optimizer", "EstimatorArgs"])]
    from: Option<PathBuf>,
    /// Move the points on to a still more even design; takes longer
    #[arg(long)]
    optimize: bool,
    /// List the points along a short path (travel), or keep the axis NAME together
    ///
    /// The first rows alone are then no longer a good design.
    #[arg(long, value_name = "travel|NAME")]
    order: Option<String>,
    /// Round to N digits of each axis's largest values; the points stay feasible and different
    ///
    /// With 2 digits, 0:3000 goes in hundreds and -1:1 in hundredths. A log axis keeps N significant digits.
    /// An axis gets more if it would have few settings, or to balance a sum.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=15))]
    digits: Option<u8>,
    /// The same seed gives the same points
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// How points are placed [default: balanced, or paper with an estimator or optimizer flag]
    #[arg(long, value_name = "R")]
    rule: Option<RuleFlag>,
    /// Optimizer of the paper's rule [default: pso]
    #[arg(long, value_name = "O", value_parser = names::<Box<dyn OptimizerConfig>>())]
    optimizer: Option<String>,
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    reference: ReferenceArgs,
    #[command(flatten)]
    estimator: EstimatorArgs,
    #[command(flatten)]
    reading: ReadArgs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum RuleFlag {
    /// Kernel herding: even up to the edges
    Balanced,
    /// Where the estimated density is furthest below the wanted one; crowds the edges
    Paper,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let definition = self.space.read(&self.reading)?.with(&self.reference);
        let read = |path| definition.points(path, MAX_ROWS, &self.reading);
        let mut pool = self.from.as_deref().map(read).transpose()?;
        let (space, further) = match &mut pool {
            Some(pool) => (pool.space.clone(), definition.further(pool)?),
            None => (definition.space()?, Vec::new()),
        };
        let listing = self.listing(&space)?;
        let (held, visited) = (self.held(&space)?, self.visited(&space)?);
        let mut plan = Plan::new(&space, self.n)
            .reference(definition.reference(&space))
            .visited(&visited)
            .optimize(self.optimize)
            .order(listing.clone())
            .seed(self.seed);
        for (axis, value) in held.held() {
            plan = plan.hold(axis, *value);
        }
        if let Some(rule) = self.paper_rule()? {
            plan = plan.rule(rule);
        }
        if let Some(digits) = self.digits {
            plan = plan.digits(digits.into());
        }
        if let Some(pool) = &pool {
            plan = plan.among(&pool.states).columns(&further);
        }
        let plan = with_progress("planning", |progress| plan.on_progress(progress).run())?;
        plan.warnings.iter().for_each(|text| tell("warning", text));
        plan.notes.iter().for_each(|text| tell("note", text));
        if listing != Listing::BestFirst {
            let note = "in this order the first few points are not a good design by themselves, so run all the points";
            tell("note", note);
        }

        let printed = match &pool {
            Some(pool) => pool.table.print(&pool.header(), &plan.rows),
            None => print_points(space.axes(), &plan.points),
        };
        let rows = pool.as_ref().map_or(&[][..], |pool| &pool.states);
        let layers = [
            Layer(Role::Pool, "in the file", rows),
            Layer(Role::Earlier, "visited", &visited),
            Layer(Role::Subject, "new", &plan.points),
        ];
        // The edge of a region is not known from the axes alone if it names other columns.
        let region = definition.region().filter(|_| further.is_empty());
        self.plot.draw(&space, &layers, region, &held).and(printed)
    }

    fn visited(&self, space: &Space) -> Result<Vec<f64>> {
        let mut visited = Vec::new();
        for path in &self.visited {
            let states = Points::of(space, path, &self.reading)?.states;
            // A long log is not copied.
            if visited.is_empty() {
                visited = states;
            } else {
                visited.extend(states);
            }
        }
        Ok(visited)
    }

    fn held(&self, space: &Space) -> Result<Request<'static>> {
        let mut held = Request::new(0);
        for text in &self.hold {
            let (name, value) = hold(text, space)?;
            if held.held().iter().any(|(other, _)| other == name) {
                refuse!("the axis {} is held twice", quoted(name));
            }
            held = held.hold(name, value);
        }
        Ok(held)
    }

    /// As in an expression, backquotes make a name: `travel` is an axis of that name.
    fn listing(&self, space: &Space) -> Result<Listing> {
        let Some(text) = &self.order else {
            return Ok(Listing::BestFirst);
        };
        let names: Vec<_> = space.axes().iter().map(Axis::name).collect();
        let axis = find(text.trim_matches('`'), &names, "axis");
        if text == "travel" {
            if axis.is_ok() {
                tell(
                    "note",
                    "--order travel is a short path; for the axis, give --order '`travel`'",
                );
            }
            return Ok(Listing::Travel);
        }
        let axis = axis.map_err(|why| bad_input!("--order takes travel or an axis: {why}"))?;
        Ok(Listing::By(names[axis].to_owned()))
    }

    fn paper_rule(&self) -> Result<Option<Dessca>> {
        match (
            self.rule,
            self.estimator.is_given() || self.optimizer.is_some(),
        ) {
            (Some(RuleFlag::Balanced), true) => {
                refuse!(
                    "--rule balanced has no estimator or optimizer; those flags need --rule paper"
                )
            }
            (Some(RuleFlag::Balanced) | None, false) => Ok(None),
            _ => {
                let name = self.optimizer.as_deref().unwrap_or("pso");
                let optimizer: Box<dyn OptimizerConfig> =
                    serde_json::from_value(serde_json::json!({ "name": name }))?;
                Ok(Some(
                    Dessca::default()
                        .estimator(self.estimator.config()?)
                        .optimizer(optimizer),
                ))
            }
        }
    }
}

fn print_points(axes: &[Axis], points: &[f64]) -> Result<()> {
    let mut rows = vec![Row::default(); points.len() / axes.len()];
    for (row, point) in rows.iter_mut().zip(points.chunks(axes.len())) {
        row.push_state(axes, point);
    }
    let header: Vec<_> = axes.iter().map(|axis| inert(axis.name())).collect();
    print_rows(&header, &rows)
}
