//! `dessca sample`.

use std::path::PathBuf;

use anyhow::Result;
use dessca::design::Sample;
use dessca::{Dessca, OptimizerConfig};

use super::estimator::{EstimatorArgs, plugin};
use crate::failure::refuse;
use crate::output::{inert, quoted, with_progress};
use crate::plot::{Layer, PlotArgs, Role};
use crate::space::{Points, ReferenceArgs, SpaceArgs, hold};
use crate::table::{ReadArgs, Row, print_rows};

/// Plan N new points, in the order to run them
#[derive(clap::Args, Debug)]
#[command(after_help = "\
Examples:
  dessca sample --axis speed=0:3000 torque=-10:10 -n 40 > plan.csv
  dessca sample --axis speed=0:3000 torque=-10:10 -n 20 --visited plan.csv --plot more.png
  dessca sample --axis x=-1:1 y=-1:1 -n 100 --where \"x^2 + y^2 < 1\" --density \"exp(x)\"
  dessca sample --axis f=1e4:1e6:log turns=1:20:step=1 core=N87,N95 -n 30 --hold core=N87")]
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
    /// The same seed gives the same points
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// How points are placed [default: balanced, or paper with an estimator or optimizer flag]
    #[arg(long, value_name = "R")]
    rule: Option<Rule>,
    /// Optimizer of the paper's rule [default: pso]
    #[arg(long, value_name = "O", value_parser = ["pso", "annealing", "cma-es"])]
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
enum Rule {
    /// Kernel herding: even up to the edges
    Balanced,
    /// Where the estimated density is furthest below the wanted one; crowds the edges
    Paper,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let definition = self.space.read(&self.reading)?;
        let space = definition.space()?;
        let mut visited = Vec::new();
        for path in &self.visited {
            let states = Points::of(&space, path, &self.reading)?.states;
            if visited.is_empty() {
                visited = states;
            } else {
                visited.extend(states);
            }
        }
        let mut sample = Sample::new(&space, self.n)
            .seed(self.seed)
            .reference(definition.reference(&self.reference))
            .visited(&visited);
        let mut held = Vec::new();
        for text in &self.hold {
            let (name, value) = hold(text, &space)?;
            if held.contains(&name) {
                refuse!("the axis {} is held twice", quoted(name));
            }
            held.push(name);
            sample = sample.hold(name, value);
        }
        if let Some(rule) = self.paper_rule()? {
            sample = sample.rule(rule);
        }
        let points = with_progress("sampling", |progress| sample.on_progress(progress).run())?;

        let axes = space.axes();
        let row = |state: &[f64]| {
            let mut row = Row::default();
            row.push_state(axes, state);
            row
        };
        let header: Vec<_> = axes.iter().map(|axis| inert(axis.name())).collect();
        let printed = print_rows(&header, &Vec::from_iter(points.chunks(axes.len()).map(row)));
        let layers = [
            Layer(Role::Earlier, "visited", &visited),
            Layer(Role::Subject, "new", &points),
        ];
        self.plot.draw(&space, &layers).and(printed)
    }

    fn paper_rule(&self) -> Result<Option<Dessca>> {
        match (
            self.rule,
            self.estimator.is_given() || self.optimizer.is_some(),
        ) {
            (Some(Rule::Balanced), true) => {
                refuse!(
                    "--rule balanced has no estimator or optimizer; those flags need --rule paper"
                )
            }
            (Some(Rule::Balanced) | None, false) => Ok(None),
            _ => {
                let name = self.optimizer.as_deref().unwrap_or("pso");
                let optimizer: Box<dyn OptimizerConfig> = plugin(name, Default::default())?;
                Ok(Some(
                    Dessca::default()
                        .estimator(self.estimator.config()?)
                        .optimizer(optimizer),
                ))
            }
        }
    }
}
