//! Moves all points a little, by argmin's L-BFGS.
//!
//! L-BFGS knows no bounds. So a value is cut off at the ends of its axis, the gradient is kept
//! along the equalities, and after each round a point that has left the region is drawn back.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use dessca_core::{Error, Result};

use super::cost::Cost;
use super::frame::Frame;
use crate::design::Progress;

/// The most evaluations of the cost, and the [work](Cost::work) after which a large design gets fewer.
const MAX_EVALUATIONS: usize = 80;
const WORK: usize = 500_000_000;
/// The steps that L-BFGS remembers.
const MEMORY: usize = 8;
/// The rounds where points can leave the region.
const ROUNDS: usize = 4;
/// The first step takes no value further than this share of the mean gap between values.
const FIRST_STEP: f64 = 0.5;
/// How often the move of an infeasible point is halved before it is given up.
const HALVINGS: usize = 4;

pub(super) fn run(frame: &Frame<'_>, cost: &mut Cost, progress: Progress<'_>) -> Result<()> {
    let (dims, count) = (frame.dims(), cost.points().len() / frame.dims());
    // Steps that are fine beside the gaps between points are rounded to afterwards.
    let is_fine = |levels: u64| levels >= 4 * count as u64 && !frame.has_equalities();
    let slides =
        |axis: &dessca_core::Axis| axis.labels().is_none() && axis.levels().is_none_or(is_fine);
    let slides: Vec<bool> = frame.axes().map(slides).collect();
    if !slides.contains(&true) {
        return Ok(());
    }
    let mut barred: Vec<Barred> = cost
        .points()
        .chunks(dims)
        .map(|point| Barred::new(frame.normals(point), &slides))
        .collect();
    let rounds = if frame.is_whole_box() { 1 } else { ROUNDS };
    let evaluations = (WORK / (count * cost.work())).clamp(6 * rounds, MAX_EVALUATIONS) / rounds;
    for round in 0..rounds {
        let (start, before) = (cost.points().to_vec(), cost.value());
        let mut end = Search::run(
            frame,
            cost,
            &slides,
            &barred,
            evaluations,
            progress.step(round, rounds),
        )?;
        for halving in 0..=HALVINGS {
            let feasible = frame.settle(&mut end)?;
            for index in (0..count).filter(|&index| !feasible[index]) {
                let (from, to) = (
                    &start[index * dims..][..dims],
                    &mut end[index * dims..][..dims],
                );
                let step: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
                let kept = if halving < HALVINGS { 0.5 } else { 0.0 };
                to.iter_mut()
                    .zip(from)
                    .for_each(|(to, from)| *to = from + kept * (*to - from));
                if halving == 0 {
                    barred[index].add(step);
                }
            }
        }
        cost.set(&end, &mut []);
        if cost.value() >= before {
            cost.set(&start, &mut []);
        }
    }
    Ok(())
}

/// The directions in which a point may not move: unit vectors at right angles.
struct Barred(Vec<Vec<f64>>);

impl Barred {
    fn new(normals: Vec<Vec<f64>>, slides: &[bool]) -> Self {
        let mut barred = Self(Vec::new());
        for normal in normals {
            barred.add(
                normal
                    .iter()
                    .zip(slides)
                    .map(|(value, &slides)| value * f64::from(slides))
                    .collect(),
            );
        }
        barred
    }

    fn add(&mut self, mut direction: Vec<f64>) {
        let whole = dot(&direction, &direction).sqrt();
        self.remove_from(&mut direction);
        let length = dot(&direction, &direction).sqrt();
        if length > 1e-9 * whole {
            self.0
                .push(direction.iter().map(|value| value / length).collect());
        }
    }

    fn remove_from(&self, vector: &mut [f64]) {
        for direction in &self.0 {
            let along = dot(direction, vector);
            vector
                .iter_mut()
                .zip(direction)
                .for_each(|(value, part)| *value -= along * part);
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// One run of L-BFGS.
struct Search<'a> {
    frame: &'a Frame<'a>,
    cost: &'a mut Cost,
    slides: &'a [bool],
    barred: &'a [Barred],
    progress: Progress<'a>,
    /// Evaluations made, and allowed.
    spent: usize,
    budget: usize,
    /// A factor on the cost, which sets the length of the first step.
    scale: f64,
    /// The last place asked for, with its gradient: argmin asks for cost and gradient apart.
    last: (Vec<f64>, Vec<f64>),
    best: (Vec<f64>, f64),
    /// The caller's reason to stop. A line search would swallow it.
    cancelled: Option<Error>,
}

impl Search<'_> {
    /// The best points found.
    fn run(
        frame: &Frame<'_>,
        cost: &mut Cost,
        slides: &[bool],
        barred: &[Barred],
        budget: usize,
        progress: Progress<'_>,
    ) -> Result<Vec<f64>> {
        let start = cost.points().to_vec();
        let mut search = Search {
            best: (start.clone(), cost.value()),
            frame,
            cost,
            slides,
            barred,
            progress,
            spent: 0,
            budget,
            scale: 1.0,
            last: Default::default(),
            cancelled: None,
        };
        if search.visit(&start).is_ok() {
            let steepest = search
                .last
                .1
                .iter()
                .fold(1e-100, |steepest, slope| slope.abs().max(steepest));
            search.scale = FIRST_STEP * 2.0 / barred.len() as f64 / steepest;
            let solver = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY)
                .with_tolerance_grad(0.0)
                .and_then(|solver| solver.with_tolerance_cost(0.0))
                .map_err(Error::other)?;
            let problem = Problem(RefCell::new(&mut search));
            // It ends when the budget does, or when the line search fails at a kink of the
            // discrepancy. Either way the best place stands.
            let _ = Executor::new(problem, solver)
                .configure(|state| state.param(start).max_iters(budget as u64))
                .ctrlc(false)
                .run();
        }
        search.cancelled.map_or(Ok(search.best.0), Err)
    }

    /// Brings the cost and the gradient to `place`.
    fn visit(&mut self, place: &[f64]) -> Result<(), argmin::core::Error> {
        if self.last.0 == place {
            return Ok(());
        }
        self.cancelled = self
            .cancelled
            .take()
            .or_else(|| self.progress.report(self.spent, self.budget).err());
        if self.cancelled.is_some()
            || self.spent == self.budget
            || place.iter().any(|value| !value.is_finite())
        {
            return Err(argmin::core::Error::msg("the search is over"));
        }
        self.spent += 1;
        let points = self.frame.confined(place);
        let mut gradient = vec![0.0; place.len()];
        self.cost.set(&points, &mut gradient);
        for (at, slope) in gradient.iter_mut().enumerate() {
            *slope *= f64::from(self.slides[at % self.slides.len()] && points[at] == place[at]);
        }
        for (slopes, barred) in gradient.chunks_mut(self.slides.len()).zip(self.barred) {
            barred.remove_from(slopes);
        }
        if self.cost.value() < self.best.1 {
            self.best = (points, self.cost.value());
        }
        self.last = (place.to_vec(), gradient);
        Ok(())
    }
}

/// The search as argmin sees it.
struct Problem<'a, 'b>(RefCell<&'a mut Search<'b>>);

impl CostFunction for Problem<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, place: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        let mut search = self.0.borrow_mut();
        search.visit(place)?;
        Ok(search.scale * search.cost.value())
    }
}

impl Gradient for Problem<'_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, place: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        let mut search = self.0.borrow_mut();
        search.visit(place)?;
        Ok(search
            .last
            .1
            .iter()
            .map(|slope| search.scale * slope)
            .collect())
    }
}
