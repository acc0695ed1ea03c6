//! Solves the linear equalities of a region.
//!
//! An equality has no volume, so no random point meets it. Instead one continuous axis for each
//! equality is worked out from the others. That map is linear, so points that are even on the other
//! axes are even on the plane.
//!
//! Initializers still propose a value for that axis, which is overwritten. So they all get equalities
//! without knowing of them, and the solved axis can differ between labels.

use super::Slice;
use crate::expression::{Equality, Known, Linear};
use crate::{Axis, AxisKind, Error, Expression, Space, Spacing};

/// The most combinations of levels that get a solution each.
const MAX_CASES: u64 = 1024;

/// The axes that follow from the others, each with its formula.
type Solution = Vec<(usize, Linear)>;

/// Why an equality on a continuous axis cannot be solved.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unsolved {
    /// It is one of several ways to meet the region.
    Optional,
    NotLinear,
}

#[derive(Clone)]
pub(super) struct Equalities {
    /// The axes whose levels decide which equalities hold, as `cool` in `cool == water || flow == 0`.
    switches: Vec<usize>,
    /// One for each combination of those levels; none if nothing is solved.
    cases: Vec<Solution>,
    unsolved: Option<Unsolved>,
}

impl Equalities {
    /// The equalities of `conditions`, all of which are to hold.
    pub(super) fn new(space: &Space, conditions: &[&Expression], held: Known<'_>) -> Self {
        let mut equalities = Self::by_cases(space, conditions, held, Vec::new());
        if equalities.unsolved.is_some() {
            let mut named: Vec<usize> = conditions
                .iter()
                .flat_map(|condition| condition.axes())
                .collect();
            named.retain(|&axis| held[axis].is_none() && !space.axes()[axis].is_continuous());
            named.sort_by_key(|&axis| (levels(space, axis), axis));
            named.dedup();
            let mut cases = 1u64;
            named.retain(|&axis| {
                cases = cases.saturating_mul(levels(space, axis));
                cases <= MAX_CASES
            });
            equalities = Self::by_cases(space, conditions, held, named);
        }
        if equalities.cases.iter().all(Vec::is_empty) {
            equalities.cases.clear();
        }
        equalities
    }

    fn by_cases(
        space: &Space,
        conditions: &[&Expression],
        held: Known<'_>,
        switches: Vec<usize>,
    ) -> Self {
        let (mut known, mut cases, mut unsolved) = (held.to_vec(), Vec::new(), None);
        for mut case in 0..switches.iter().map(|&axis| levels(space, axis)).product() {
            for &axis in switches.iter().rev() {
                known[axis] = Some(space.axes()[axis].level(case % levels(space, axis)));
                case /= levels(space, axis);
            }
            let mut rows = Vec::new();
            for Equality {
                difference,
                required,
                axes,
            } in conditions.iter().flat_map(|of| of.equalities(&known))
            {
                let is_thin = axes.iter().any(|&axis| space.axes()[axis].is_continuous());
                match difference {
                    Some(row) if required => rows.push(row),
                    Some(_) if is_thin => unsolved = Some(Unsolved::Optional),
                    None if is_thin => unsolved = unsolved.or(Some(Unsolved::NotLinear)),
                    _ => {}
                }
            }
            cases.push(eliminate(space, rows, |_| 1.0));
        }
        Self {
            switches,
            cases,
            unsolved,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cases.is_empty()
    }

    /// The solved axes at a state, with their formulas.
    pub(super) fn solution(&self, space: &Space, state: &[f64]) -> &[(usize, Linear)] {
        let case = self.switches.iter().fold(0, |case, &index| {
            let (axis, count) = (&space.axes()[index], levels(space, index));
            let level = match axis.kind() {
                AxisKind::Ordered(values) => {
                    values.partition_point(|&value| value < state[index]) as u64
                }
                _ => ((state[index] - axis.low()) / axis.step_size().unwrap_or(1.0)).round() as u64,
            };
            case * count + level.min(count - 1)
        });
        self.cases.get(case as usize).map_or(&[], Vec::as_slice)
    }

    /// Works out the solved axes of a state. One that would leave its bounds stays on them, so
    /// that the equality fails.
    pub(super) fn solve(&self, space: &Space, state: &mut [f64]) {
        for (index, formula) in self.solution(space, state) {
            let axis = &space.axes()[*index];
            state[*index] = formula.at(state).max(axis.low()).min(axis.high()) + 0.0;
        }
    }

    /// For each solved axis, the mapped direction at a state that leads off its equality.
    pub(super) fn normals(&self, space: &Space, state: &[f64]) -> Vec<Vec<f64>> {
        let normal = |(solved, formula): &(usize, Linear)| {
            let slope = |index: usize| {
                if index == *solved {
                    -1.0
                } else {
                    formula.slopes[index]
                }
            };
            let axes = space.axes().iter().zip(state).enumerate();
            axes.map(|(index, (axis, &value))| slope(index) * axis.stretch(value))
                .collect()
        };
        self.solution(space, state).iter().map(normal).collect()
    }

    /// The factor by which solved log axes favour a state: they too want small values more.
    pub(super) fn weight(&self, space: &Space, state: &[f64]) -> f64 {
        let factor = |&(index, _): &(usize, Linear)| {
            let axis = &space.axes()[index];
            (axis.high() - axis.low()) / axis.stretch(state[index])
        };
        self.solution(space, state).iter().map(factor).product()
    }
}

impl Slice {
    /// Whether some axis is worked out from an equality, so that the region has no volume.
    #[doc(hidden)]
    pub fn has_equalities(&self) -> bool {
        !self.equalities.is_empty()
    }

    /// The axes of a state that are worked out from the others.
    #[doc(hidden)]
    pub fn solved_axes(&self, state: &[f64]) -> Vec<usize> {
        let solution = self.equalities.solution(&self.space, state);
        solution.iter().map(|&(axis, _)| axis).collect()
    }

    /// The same slice, solved for the axes that are widest if only a `share` of each is in use.
    #[doc(hidden)]
    pub fn solved_for_widest(&self, share: impl Fn(usize) -> f64) -> Self {
        let mut slice = self.clone();
        for solution in &mut slice.equalities.cases {
            let rows = solution.drain(..).map(|(axis, mut row)| {
                row.slopes[axis] = -1.0;
                row
            });
            *solution = eliminate(&self.space, rows.collect(), &share);
        }
        slice
    }

    /// For each solved axis, the direction at a point that leads off its equality.
    #[doc(hidden)]
    pub fn normals(&self, point: &[f64]) -> Vec<Vec<f64>> {
        self.equalities.normals(&self.space, &self.to_units(point))
    }

    /// Works out the solved axes of whole states, which are in the user's units.
    #[doc(hidden)]
    pub fn solve(&self, states: &mut [f64]) {
        if self.has_equalities() {
            for state in states.chunks_exact_mut(self.space.dims()) {
                self.equalities.solve(&self.space, state);
            }
        }
    }

    /// Whether an equality is one of several ways to meet the region, and so gets no points.
    #[doc(hidden)]
    pub fn skips_an_equality(&self) -> bool {
        self.unsolved() == Some(Unsolved::Optional)
    }

    /// Why an equality on a continuous axis is left to chance, if one is.
    pub(crate) fn unsolved(&self) -> Option<Unsolved> {
        self.equalities.unsolved
    }
}

impl Unsolved {
    /// The error for a region in which no points were found.
    pub(crate) fn error(self) -> Error {
        Error::unsupported(match self {
            Self::Optional => {
                "found no points in the region: an equality beside || has no volume; \
                 for a choice of values, give the axis steps or make it a list, or plan each case by itself"
            }
            Self::NotLinear => {
                "found no points in the region: it has an equality that is not linear, and so no volume; \
                 only linear equalities are solved, so allow a band, as in 0.99 < x^2 + y^2 < 1.01"
            }
        })
    }
}

fn levels(space: &Space, axis: usize) -> u64 {
    space.axes()[axis].levels().unwrap_or(1)
}

/// Gauss-Jordan elimination on rows that are to be zero. A row with no continuous axis left is
/// dropped: tries can meet it. `share` is the part of an axis that is in use.
fn eliminate(space: &Space, rows: Vec<Linear>, share: impl Fn(usize) -> f64) -> Solution {
    let mut solution = Solution::new();
    for row in rows {
        let mut row = solution
            .iter()
            .fold(row, |row, (axis, formula)| substitute(row, *axis, formula));
        // The axis with the widest reach leaves its bounds least often.
        let reach = |index: usize| {
            let axis: &Axis = &space.axes()[index];
            let reach = row.slopes[index].abs() * (axis.high() - axis.low()) * share(index);
            match axis.kind() {
                AxisKind::Continuous(Spacing::Linear | Spacing::Periodic) => reach,
                AxisKind::Continuous(Spacing::Log) => reach / 2.0,
                _ => 0.0,
            }
        };
        let widest = (0..space.dims()).max_by(|&a, &b| reach(a).total_cmp(&reach(b)));
        let Some(axis) = widest.filter(|&axis| reach(axis) > 0.0) else {
            continue;
        };
        let slope = std::mem::take(&mut row.slopes[axis]);
        let formula = row.map(|value| -value / slope);
        for (_, earlier) in &mut solution {
            *earlier = substitute(earlier.clone(), axis, &formula);
        }
        solution.push((axis, formula));
    }
    solution
}

fn substitute(mut row: Linear, axis: usize, formula: &Linear) -> Linear {
    let slope = std::mem::take(&mut row.slopes[axis]);
    row.plus(slope, formula)
}
