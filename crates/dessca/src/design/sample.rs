//! New points for an experiment.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError, RwLock};

use dessca_core::herding::MAX_POINTS;
use dessca_core::{InitializerConfig, Progress, Region, Result, Setting, Slice, Space, check};

use super::candidates::{self, Candidates};
use super::{Task, cells, on_levels, optimize, setters};

/// The most labels that a warning names.
const MAX_NAMED: usize = 10;

/// Exactly so many new feasible points, in the order to run them: any prefix is a good design.
/// No cell of a stepped or categorical space is used twice, visited ones included.
#[derive(Debug)]
#[must_use]
pub struct Sample<'a> {
    pub(super) task: Task<'a>,
    pub(super) rule: Option<Box<dyn InitializerConfig>>,
    pub(super) optimize: bool,
}

impl<'a> Sample<'a> {
    /// A design of `count` points, at most 100,000.
    pub fn new(space: &'a Space, count: usize) -> Self {
        Self {
            task: Task::new(space, count),
            rule: None,
            optimize: false,
        }
    }

    setters!([task]: reference, visited, hold, seed, on_progress);

    /// Asks this initializer for one point after another, in place of kernel herding.
    /// The command's `--rule paper` is `Dessca::default().estimator(Exact::default())`.
    pub fn rule(self, rule: impl Into<Box<dyn InitializerConfig>>) -> Self {
        Self {
            rule: Some(rule.into()),
            ..self
        }
    }

    /// Moves the points to where they are more even and further apart, and then orders them anew.
    /// For at most 10,000 points.
    ///
    /// ```
    /// use dessca::design::{Coverage, Sample};
    /// use dessca::{Axis, Space};
    ///
    /// let space = Space::new([Axis::new("speed", 0.0, 3000.0), Axis::new("duty", 0.1, 0.9)])?;
    /// let points = Sample::new(&space, 20).optimize(true).run()?;
    ///
    /// let report = Coverage::new(&space, &points).run()?;
    /// assert!(report.design.discrepancy < report.sobol.discrepancy);
    /// # Ok::<(), dessca::Error>(())
    /// ```
    pub fn optimize(self, optimize: bool) -> Self {
        Self { optimize, ..self }
    }

    /// The new points, with every axis.
    pub fn run(&self) -> Result<Vec<f64>> {
        self.place(&self.task.slice()?, self.task.progress)
    }

    /// What the user should know about `points`, which [`run`](Self::run) gave: the labels that
    /// have no point although the reference may allow them, and the parts of the region that can
    /// get none.
    pub fn warnings(&self, points: &[f64]) -> Result<Vec<String>> {
        let (space, slice) = (self.task.space, self.task.slice()?);
        let mut warnings = Vec::new();
        if space.check(points)? == 0 {
            return Ok(warnings);
        }
        for (index, axis) in space.axes().iter().enumerate() {
            let Some(labels) = axis.labels() else {
                continue;
            };
            let mut used = vec![false; labels.len()];
            let states = [points, self.task.visited].map(|rows| rows.chunks(space.dims()));
            for state in states.into_iter().flatten() {
                if let Some(used) = used.get_mut(state[index].round() as usize) {
                    *used = true;
                }
            }
            let mut missed = (0..labels.len())
                .filter(|&label| !used[label] && !slice.rules_out(index, label as f64));
            let named: Vec<_> = missed
                .by_ref()
                .take(MAX_NAMED)
                .map(|label| format!("\"{}\"", labels[label]))
                .collect();
            if let Some(first) = named.first() {
                let more = match missed.count() {
                    0 => String::new(),
                    more => format!(" or {more} more"),
                };
                warnings.push(format!(
                    "no point has {} = {}{more}; ask for more points, or hold the axis at {first} for a plan of its own",
                    axis.name(),
                    named.join(" or ")
                ));
            }
        }
        if slice.skips_an_equality() {
            warnings.push(
                "an equality beside || has no volume, so no point was placed for it; plan that case by itself".into(),
            );
        }
        Ok(warnings)
    }

    /// The new points in the task's `slice`.
    pub(super) fn place(&self, slice: &Slice, progress: Progress<'_>) -> Result<Vec<f64>> {
        let count = self.task.request.count();
        check::count("the number of points", count, 0..=MAX_POINTS)?;
        let visited = &on_levels(self.task.space, self.task.visited);
        let task = &Task {
            visited,
            progress,
            ..self.task.clone()
        };
        let points = match &self.rule {
            _ if self.optimize && count > 0 => slice.to_units(&self.optimized(task, slice)?),
            Some(rule) => {
                // A search would never know that the cells have run out, or how many there were.
                if cells::cell_count(slice).is_some() && count > 0 {
                    candidates::draw(task, slice, false)?;
                }
                one_by_one(task, rule.as_ref())?
            }
            None if count == 0 => Vec::new(),
            None => {
                let candidates = Candidates::new(&task.span(0.0, 0.6), slice, false)?;
                slice.to_units(&candidates.pick(progress.span(0.6, 1.0))?)
            }
        };
        progress.tell(1.0).map(|()| points)
    }

    /// The mapped points of an optimized design.
    fn optimized(&self, task: &Task<'_>, slice: &Slice) -> Result<Vec<f64>> {
        let (count, most) = (task.request.count(), optimize::MAX_POINTS);
        check::count("the number of points to optimize", count, 0..=most)?;
        // Where the candidates need not stand for the wanted coverage, a rough start will do.
        let candidates = Candidates::new(&task.span(0.0, 0.1), slice, slice.is_whole_box())?;
        let step = task.span(0.1, 0.2);
        let start = match &self.rule {
            Some(rule) => task.space.to_mapped(&one_by_one(&step, rule.as_ref())?)?,
            None => candidates.pick(step.progress)?,
        };
        let mut step = task.span(0.2, 0.95);
        if cells::cell_count(slice).is_some() {
            step.request = step.request.within(free_cells(task).0);
        }
        let points = optimize::optimize(&step, slice, &candidates, &start)?;
        candidates.order(&points, task.progress.span(0.95, 1.0))
    }
}

fn one_by_one(task: &Task<'_>, rule: &dyn InitializerConfig) -> Result<Vec<f64>> {
    let (space, count) = (task.space, task.request.count());
    let mut starts = rule.build(&Setting::new(space.clone(), &task.reference, task.seed)?)?;
    starts.observe_many(task.visited)?;
    let (free, taken) = free_cells(task);
    let (request, mut points) = (task.request.with_count(1).within(free), Vec::new());
    for done in 0..count {
        let watch = || task.progress.report(done, count);
        let point = starts
            .suggest_with(&request.clone().watch(&watch))?
            .concat();
        starts.observe(&point)?;
        let mut taken = taken.write().unwrap_or_else(PoisonError::into_inner);
        taken.insert(space.cell(&point));
        points.extend(point);
        task.progress.report(done + 1, count)?;
    }
    Ok(points)
}

/// The region outside a set of cells, and that set, which begins with those visited.
fn free_cells(task: &Task<'_>) -> (Region, Arc<RwLock<HashSet<u64>>>) {
    let taken = Arc::new(RwLock::new(HashSet::from_iter(cells::of(
        task.space,
        task.visited,
    ))));
    let (space, shared) = (task.space.clone(), Arc::clone(&taken));
    let free = Region::closure("free cells", move |state| {
        let taken = shared.read().unwrap_or_else(PoisonError::into_inner);
        !taken.contains(&space.cell(state))
    });
    (free, taken)
}
