//! The part of the box in which one request can be answered.

mod equalities;
mod formulas;

use rand::RngExt;

use crate::reference::Bound;
use crate::{Error, Expression, Generator, Request, Result, Space, Wanted, check};
use equalities::{Equalities, Unsolved};
pub(crate) use formulas::Score;

/// Infeasible points in a row before a search gives up. A region of 0.001% of the box is missed
/// less than once in 10⁹ times.
pub(crate) const MAX_TRIES: usize = 1 << 21;
/// The most points that are put to a region at once.
const MAX_BATCH: usize = 8192;
const MAX_STARTS: usize = 1_000_000;
/// The share of an axis by which a measured state may miss an equality or a held value.
pub(crate) const MEASURED: f64 = 1e-3;

/// The wanted coverage as one [`Request`] sees it, with its held axes and its regions.
/// Points are mapped and have all axes, the held ones too.
///
/// Each linear equality of the regions is solved for one axis. A point's own value on that axis is
/// ignored, as it is on a held axis.
#[derive(Clone)]
pub struct Slice {
    space: Space,
    wanted: Wanted,
    regions: Vec<Bound<bool>>,
    equalities: Equalities,
    /// For each axis, the value it is held at, in the user's units.
    held: Vec<Option<f64>>,
    free: Vec<usize>,
    whole: bool,
}

impl Slice {
    /// Checks the request against the space.
    pub fn new(wanted: &Wanted, request: &Request<'_>) -> Result<Self> {
        check::count("the number of starts", request.count(), 0..=MAX_STARTS)?;
        let space = wanted.space().clone();
        let mut held = vec![None; space.dims()];
        for (name, value) in request.held() {
            let index = space.index_of(name)?;
            space.axes()[index].check_start(*value)?;
            if held[index].replace(*value).is_some() {
                return Err(Error::axis(name, "is held twice"));
            }
        }
        let own = wanted.region.clone().filter(|_| request.instead.is_none());
        let asked = request
            .instead
            .iter()
            .chain(&request.within)
            .map(|region| region.bind(&space));
        let regions: Vec<_> = own
            .map(Ok)
            .into_iter()
            .chain(asked)
            .collect::<Result<_>>()?;
        Ok(Self {
            equalities: Equalities::new(&space, &conditions(&regions).collect::<Vec<_>>(), &held),
            regions,
            wanted: wanted.clone(),
            free: (0..space.dims())
                .filter(|&axis| held[axis].is_none())
                .collect(),
            whole: request.held().is_empty()
                && request.within.is_empty()
                && request.instead.is_none(),
            held,
            space,
        })
    }

    /// The indices of the axes that are not held.
    pub fn free_axes(&self) -> &[usize] {
        &self.free
    }

    /// Whether the request holds no axis and brings no region.
    pub(crate) fn is_whole(&self) -> bool {
        self.whole
    }

    #[doc(hidden)]
    pub fn wanted(&self) -> &Wanted {
        &self.wanted
    }

    #[doc(hidden)]
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// Whether every value of the free axes is wanted, evenly, and all those axes are continuous.
    #[doc(hidden)]
    pub fn is_whole_box(&self) -> bool {
        let is_continuous = |&axis: &usize| self.space.axes()[axis].is_continuous();
        self.regions.is_empty() && self.wanted.is_uniform() && self.free.iter().all(is_continuous)
    }

    /// Moves points to where their starts would be: onto the held values, the steps and the
    /// equalities.
    pub fn settle(&self, points: &mut [f64]) {
        for (value, (axis, held)) in points
            .iter_mut()
            .zip(self.space.axes().iter().zip(&self.held).cycle())
        {
            if let Some(held) = *held {
                *value = axis.to_mapped(held);
            } else if !axis.is_continuous() {
                *value = axis.to_mapped(axis.to_units(*value));
            }
        }
        if self.has_equalities() {
            let (dims, states) = (self.space.dims(), self.to_units(points));
            for (point, state) in points.chunks_mut(dims).zip(states.chunks_exact(dims)) {
                for &(axis, _) in self.equalities.solution(&self.space, state) {
                    point[axis] = self.space.axes()[axis].to_mapped(state[axis]);
                }
            }
        }
    }

    /// The starts at points, in the user's units. Held values come back exactly.
    pub fn to_units(&self, points: &[f64]) -> Vec<f64> {
        let mut states = points.to_vec();
        for (index, (axis, held)) in self.space.axes().iter().zip(&self.held).enumerate() {
            for value in states.iter_mut().skip(index).step_by(self.space.dims()) {
                *value = held.unwrap_or_else(|| axis.to_units(*value));
            }
        }
        self.solve(&mut states);
        states
    }

    /// c* at the start of each point, before division by [`Wanted::mass`]; zero where infeasible.
    pub fn weights(&self, points: &[f64]) -> Result<Vec<f64>> {
        self.space.domain().check(points)?;
        self.weights_in_units(self.to_units(points))
    }

    /// Like [`weights`](Self::weights), for measured states in the user's units. One that is off a
    /// held value or an equality by more than a thousandth of the axis is infeasible.
    #[doc(hidden)]
    pub fn weights_of(&self, states: &[f64]) -> Result<Vec<f64>> {
        let points = self.space.to_mapped(states)?;
        let mut settled = points.clone();
        self.settle(&mut settled);
        let mut weights = self.weights(&points)?;
        let axes = self.space.axes().iter().zip(&self.held).cycle();
        for (at, ((from, to), (axis, held))) in points.iter().zip(settled).zip(axes).enumerate() {
            let snapped = held.is_none() && !axis.is_continuous();
            if !snapped && axis.shape().distance(from - to) > MEASURED {
                weights[at / self.space.dims()] = 0.0;
            }
        }
        Ok(weights)
    }

    /// Whether a state, in the user's units, answers the request.
    pub fn admits(&self, state: &[f64]) -> Result<bool> {
        self.space.check_one(state)?;
        Ok(self.space.check_start(state).is_ok()
            && self
                .held
                .iter()
                .zip(state)
                .all(|(held, &value)| held.is_none_or(|held| held == value))
            && self.weights_in_units(state.to_vec())?[0] > 0.0)
    }

    /// Whether c* is positive at an observed state, which may lie outside the box.
    pub(crate) fn allows_observed(&self, state: &[f64]) -> Result<bool> {
        let state = self.space.within_one_turn(state.to_vec());
        Ok(self.weights_in_units(state)?[0] > 0.0)
    }

    /// `count` settled points, drawn uniformly from where c* is positive.
    pub fn draw(&self, rng: &mut Generator, count: usize) -> Result<Vec<f64>> {
        let fill = |_, points: &mut [f64]| points.fill_with(|| rng.random_range(-1.0..1.0));
        Ok(self.first_feasible(count, fill)?.0)
    }

    /// The first `count` feasible points of a stream, settled, and the length of the stream up to
    /// the last of them. `fill` writes the points of the stream from a given number on.
    pub(crate) fn first_feasible(
        &self,
        count: usize,
        mut fill: impl FnMut(usize, &mut [f64]),
    ) -> Result<(Vec<f64>, usize)> {
        let dims = self.space.dims();
        let limit = if self.free.is_empty() { 1 } else { MAX_TRIES };
        let (mut found, mut points) = (Vec::new(), Vec::new());
        let (mut tried, mut used) = (0, 0);
        while found.len() / dims < count {
            // Batches grow with the misses, so that a small region costs few calls.
            let misses = tried - found.len() / dims;
            points.resize(
                (count - found.len() / dims + misses).min(MAX_BATCH) * dims,
                0.0,
            );
            fill(tried, &mut points);
            self.settle(&mut points);
            for (point, weight) in points.chunks(dims).zip(self.weights(&points)?) {
                tried += 1;
                if weight > 0.0 && found.len() / dims < count {
                    found.extend_from_slice(point);
                    used = tried;
                }
            }
            if tried - used >= limit && found.len() / dims < count {
                return Err(self.why_empty(&points, tried - used));
            }
        }
        Ok((found, used))
    }

    /// The error for a search that ended on `points`, all of weight zero.
    pub(crate) fn why_empty(&self, points: &[f64], tries: usize) -> Error {
        match self.inside(self.to_units(points)) {
            Ok((_, states)) if states.is_empty() => self
                .unsolved()
                .map_or(Error::NoFeasiblePoint { tries }, Unsolved::error),
            Ok((_, states)) => Error::Density {
                point: states[..self.space.dims()].to_vec(),
                value: 0.0,
            },
            Err(error) => error,
        }
    }

    /// The indices of the states that lie in all regions, and those states.
    fn inside(&self, mut states: Vec<f64>) -> Result<(Vec<usize>, Vec<f64>)> {
        let mut indices: Vec<usize> = (0..states.len() / self.space.dims()).collect();
        keep_inside(&self.regions, &mut indices, &mut states)?;
        Ok((indices, states))
    }

    pub(crate) fn weights_in_units(&self, states: Vec<f64>) -> Result<Vec<f64>> {
        let mut weights = vec![0.0; states.len() / self.space.dims()];
        let (indices, states) = self.inside(states)?;
        for (index, value) in indices.into_iter().zip(self.densities(&states)?) {
            weights[index] = value;
        }
        Ok(weights)
    }

    /// c* at states that lie in all regions.
    fn densities(&self, states: &[f64]) -> Result<Vec<f64>> {
        let dims = self.space.dims();
        let mut values = vec![1.0; states.len() / dims];
        if let Some(density) = self.wanted.density.as_ref().filter(|_| !states.is_empty()) {
            (density.function)(states, &mut values)?;
        }
        for (value, state) in values.iter_mut().zip(states.chunks(dims)) {
            if !(value.is_finite() && *value >= 0.0) {
                return Err(Error::Density {
                    point: state.to_vec(),
                    value: *value,
                });
            }
            if self.has_equalities() {
                *value *= self.equalities.weight(&self.space, state);
            }
        }
        Ok(values)
    }

    /// One start for each point.
    pub(crate) fn starts(&self, points: &[f64]) -> Vec<Vec<f64>> {
        points
            .chunks(self.space.dims())
            .map(|point| self.to_units(point))
            .collect()
    }
}

fn conditions(regions: &[Bound<bool>]) -> impl Iterator<Item = &Expression> {
    regions
        .iter()
        .flat_map(|region| region.expression.as_deref())
}

/// Keeps the states that lie in all regions, and their indices. No function of the user's sees a
/// state that an earlier region has refused.
fn keep_inside<'a>(
    regions: impl IntoIterator<Item = &'a Bound<bool>>,
    indices: &mut Vec<usize>,
    states: &mut Vec<f64>,
) -> Result<()> {
    for region in regions {
        if indices.is_empty() {
            break;
        }
        let mut inside = vec![false; indices.len()];
        (region.function)(states, &mut inside)?;
        keep(&inside, indices, states);
    }
    Ok(())
}

fn keep(flags: &[bool], indices: &mut Vec<usize>, states: &mut Vec<f64>) {
    let (dims, mut kept) = (states.len() / flags.len().max(1), 0);
    for row in (0..flags.len()).filter(|&row| flags[row]) {
        indices[kept] = indices[row];
        states.copy_within(row * dims..(row + 1) * dims, kept * dims);
        kept += 1;
    }
    indices.truncate(kept);
    states.truncate(kept * dims);
}

impl std::fmt::Debug for Slice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Slice")
            .field("held", &self.held)
            .finish_non_exhaustive()
    }
}
