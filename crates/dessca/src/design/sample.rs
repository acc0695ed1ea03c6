//! New points for an experiment.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError, RwLock};

use dessca_core::{
    Axis, InitializerConfig, Planner, Reference, Region, Request, Result, Setting, Slice, Space,
    Wanted, check,
};

use super::{Progress, on_levels, optimize, seed_and_progress};

const MAX_POINTS: usize = 100_000;
/// The most labels that a warning names.
const MAX_NAMED: usize = 10;

/// Exactly so many new feasible points, in the order to run them: any prefix is a good design.
/// No cell of a stepped or categorical space is used twice, visited ones included.
#[derive(Debug)]
#[must_use]
pub struct Sample<'a> {
    space: &'a Space,
    request: Request<'a>,
    reference: Reference,
    visited: &'a [f64],
    rule: Option<Box<dyn InitializerConfig>>,
    optimize: bool,
    seed: u64,
    progress: Progress<'a>,
}

impl<'a> Sample<'a> {
    /// A design of `count` points, at most 100,000.
    pub fn new(space: &'a Space, count: usize) -> Self {
        Self {
            space,
            request: Request::new(count),
            reference: Reference::default(),
            visited: &[],
            rule: None,
            optimize: false,
            seed: 0,
            progress: Progress::silent(),
        }
    }

    /// The feasible region and the wanted density; by default the whole box, evenly.
    pub fn reference(self, reference: Reference) -> Self {
        Self { reference, ..self }
    }

    /// The points already measured. The new ones fill the gaps between them.
    pub fn visited(self, visited: &'a [f64]) -> Self {
        Self { visited, ..self }
    }

    /// Holds an axis at a value.
    pub fn hold(self, axis: impl Into<String>, value: f64) -> Self {
        Self {
            request: self.request.hold(axis, value),
            ..self
        }
    }

    /// Asks this initializer for one point after another, in place of kernel herding.
    /// [`Dessca`](crate::Dessca) gives the rule of the paper.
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

    seed_and_progress!('a);

    /// The new points, with every axis.
    pub fn run(&self) -> Result<Vec<f64>> {
        let count = self.request.count();
        check::count("the number of points", count, 0..=MAX_POINTS)?;
        if self.optimize {
            check::count(
                "the number of points to optimize",
                count,
                0..=optimize::MAX_POINTS,
            )?;
        }
        let setting = Setting::new(self.space.clone(), &self.reference, self.seed)?;
        self.space.check(self.visited)?;
        let (visited, progress) = (&on_levels(self.space, self.visited), self.progress);
        let slice = Slice::new(setting.wanted(), &self.request)?;
        let points = match &self.rule {
            _ if self.optimize && count > 0 => slice.to_units(&self.optimized(&setting, visited)?),
            Some(rule) => {
                // A search would never know that the cells have run out, or how many there were.
                if self.is_grid() && count > 0 {
                    Planner::check_room(&setting, &self.request, visited, &|| progress.tell(0.0))?;
                }
                self.one_by_one(rule.as_ref(), &setting, visited, progress)?
            }
            None if count == 0 => Vec::new(),
            None => {
                let planner = self.planner(&setting, visited, progress.span(0.0, 0.6))?;
                slice.to_units(&planner.pick(&|done| progress.span(0.6, 1.0).tell(done))?)
            }
        };
        progress.tell(1.0).map(|()| points)
    }

    /// What the user should know about `points`, which [`run`](Self::run) gave: the labels that
    /// have no point although the reference may allow them, and the parts of the region that can
    /// get none.
    pub fn warnings(&self, points: &[f64]) -> Result<Vec<String>> {
        let slice = Slice::new(&Wanted::new(self.space, &self.reference)?, &self.request)?;
        let mut warnings = Vec::new();
        if self.space.check(points)? == 0 {
            return Ok(warnings);
        }
        for (index, axis) in self.space.axes().iter().enumerate() {
            let Some(labels) = axis.labels() else {
                continue;
            };
            let mut used = vec![false; labels.len()];
            for value in [points, self.visited]
                .iter()
                .flat_map(|rows| rows.iter().skip(index).step_by(self.space.dims()))
            {
                if let Some(used) = used.get_mut(value.round() as usize) {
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

    fn planner(
        &self,
        setting: &Setting,
        visited: &[f64],
        progress: Progress<'_>,
    ) -> Result<Planner> {
        // Where the candidates need not stand for the wanted coverage, a rough start will do.
        let slice = Slice::new(setting.wanted(), &self.request)?;
        let draft = self.optimize && optimize::is_whole_box(setting.wanted(), &slice);
        Planner::new(setting, &self.request, visited, draft, &|done| {
            progress.tell(done)
        })
    }

    /// The mapped points of an optimized design.
    fn optimized(&self, setting: &Setting, visited: &[f64]) -> Result<Vec<f64>> {
        let span = |from, to| self.progress.span(from, to);
        let planner = self.planner(setting, visited, span(0.0, 0.1))?;
        let start = match &self.rule {
            Some(rule) => self.space.to_mapped(&self.one_by_one(
                rule.as_ref(),
                setting,
                visited,
                span(0.1, 0.2),
            )?)?,
            None => planner.pick(&|done| span(0.1, 0.2).tell(done))?,
        };
        let mut request = self.request.clone();
        if self.is_grid() {
            request = request.within(Taken::new(self.space, visited).free());
        }
        let slice = Slice::new(setting.wanted(), &request)?;
        let points = optimize::optimize(
            setting.wanted(),
            &slice,
            &planner,
            &start,
            self.seed,
            span(0.2, 0.95),
        )?;
        planner.order(&points, &|done| span(0.95, 1.0).tell(done))
    }

    fn one_by_one(
        &self,
        rule: &dyn InitializerConfig,
        setting: &Setting,
        visited: &[f64],
        progress: Progress<'_>,
    ) -> Result<Vec<f64>> {
        let mut starts = rule.build(setting)?;
        starts.observe_many(visited)?;
        let count = self.request.count();
        let taken = Taken::new(self.space, visited);
        let request = self.request.with_count(1).within(taken.free());
        let mut points = Vec::new();
        for done in 0..count {
            let watch = || progress.report(done, count);
            let point = starts
                .suggest_with(&request.clone().watch(&watch))?
                .concat();
            starts.observe(&point)?;
            taken.take(&point);
            points.extend(point);
            progress.report(done + 1, count)?;
        }
        Ok(points)
    }

    /// Whether every axis has levels or is held.
    fn is_grid(&self) -> bool {
        let held = |axis: &Axis| {
            self.request
                .held()
                .iter()
                .any(|(name, _)| name == axis.name())
        };
        self.space
            .axes()
            .iter()
            .all(|axis| !axis.is_continuous() || held(axis))
    }
}

/// The states that a design may not use again.
struct Taken(Arc<RwLock<HashSet<Vec<u64>>>>);

impl Taken {
    fn new(space: &Space, visited: &[f64]) -> Self {
        Self(Arc::new(RwLock::new(
            visited.chunks(space.dims()).map(cell).collect(),
        )))
    }

    fn take(&self, state: &[f64]) {
        self.0
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(cell(state));
    }

    /// The states that are not taken, now or later.
    fn free(&self) -> Region {
        let taken = Arc::clone(&self.0);
        Region::closure("free cells", move |state| {
            !taken
                .read()
                .unwrap_or_else(PoisonError::into_inner)
                .contains(&cell(state))
        })
    }
}

/// A state as a key. Adding zero turns -0 into 0.
fn cell(state: &[f64]) -> Vec<u64> {
    state.iter().map(|value| (value + 0.0).to_bits()).collect()
}
