//! New points for an experiment.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError, RwLock};

use dessca_core::{
    Axis, Balanced, InitializerConfig, Reference, Region, Request, Result, Setting, Space, check,
};

use super::{Progress, is_outside, seed_and_progress};

const MAX_POINTS: usize = 100_000;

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

    /// Asks this initializer for one point after another, in place of [`Balanced::design`].
    /// [`Dessca`](crate::Dessca) gives the rule of the paper.
    pub fn rule(self, rule: impl Into<Box<dyn InitializerConfig>>) -> Self {
        Self {
            rule: Some(rule.into()),
            ..self
        }
    }

    seed_and_progress!('a);

    /// The new points, with every axis.
    pub fn run(&self) -> Result<Vec<f64>> {
        check::count("the number of points", self.request.count(), 0..=MAX_POINTS)?;
        let setting = Setting::new(self.space.clone(), &self.reference, self.seed)?;
        match &self.rule {
            None => Balanced::design(
                &setting,
                &self.request,
                self.visited,
                self.progress.callback,
            ),
            Some(rule) => self.one_by_one(rule.as_ref(), &setting),
        }
    }

    fn one_by_one(&self, rule: &dyn InitializerConfig, setting: &Setting) -> Result<Vec<f64>> {
        let mut starts = rule.build(setting)?;
        starts.observe_many(self.visited)?;
        let count = self.request.count();
        let held = |axis: &Axis| {
            self.request
                .held()
                .iter()
                .any(|(name, _)| name == axis.name())
        };
        if self
            .space
            .axes()
            .iter()
            .all(|axis| axis.levels().is_some() || held(axis))
        {
            // Only for its error, which counts the free cells. A search would never know.
            Balanced::design(setting, &self.request, self.visited, &|_| {
                self.progress.report(0, 1)
            })?;
        }

        let taken = Arc::new(RwLock::new(self.visited_cells()));
        let free = Region::closure("free cells", {
            let taken = Arc::clone(&taken);
            move |state| {
                !taken
                    .read()
                    .unwrap_or_else(PoisonError::into_inner)
                    .contains(&cell(state))
            }
        });
        let request = self.request.with_count(1).within(free);
        let mut points = Vec::new();
        for done in 0..count {
            let watch = || self.progress.report(done, count);
            let point = starts
                .suggest_with(&request.clone().watch(&watch))?
                .concat();
            starts.observe(&point)?;
            taken
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(cell(&point));
            points.extend(point);
            self.progress.report(done + 1, count)?;
        }
        Ok(points)
    }

    fn visited_cells(&self) -> HashSet<Vec<u64>> {
        let snap = |(axis, &value): (&Axis, &f64)| match axis.levels() {
            Some(_) => axis.to_units(axis.to_mapped(value)),
            None => value,
        };
        let inside = self
            .visited
            .chunks(self.space.dims())
            .filter(|row| !is_outside(self.space, row));
        inside
            .map(|row| {
                cell(
                    &self
                        .space
                        .axes()
                        .iter()
                        .zip(row)
                        .map(snap)
                        .collect::<Vec<_>>(),
                )
            })
            .collect()
    }
}

/// A state as a key. Adding zero turns -0 into 0.
fn cell(state: &[f64]) -> Vec<u64> {
    state.iter().map(|value| (value + 0.0).to_bits()).collect()
}
