//! The part of the box in which one request can be answered.

use rand::RngExt;

use crate::reference::Function;
use crate::{Error, Generator, Request, Result, Space, Wanted, check};

/// Infeasible points in a row before a search gives up. A region of 0.001% of the box is missed
/// less than once in 10⁹ times.
pub(crate) const MAX_TRIES: usize = 1 << 21;
/// The most points that are put to a region at once.
const MAX_BATCH: usize = 8192;
const MAX_STARTS: usize = 1_000_000;

/// The wanted coverage as one [`Request`] sees it, with its held axes and its regions.
/// Points are mapped and have all axes, the held ones too.
pub struct Slice {
    space: Space,
    regions: Vec<Function<bool>>,
    density: Option<Function<f64>>,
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
        Ok(Self {
            regions: own
                .map(Ok)
                .into_iter()
                .chain(asked)
                .collect::<Result<_>>()?,
            density: wanted.density.clone(),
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

    /// Moves points to where their starts would be: onto the held values and the steps.
    pub fn settle(&self, points: &mut [f64]) {
        for (value, (axis, held)) in points
            .iter_mut()
            .zip(self.space.axes().iter().zip(&self.held).cycle())
        {
            if let Some(held) = *held {
                *value = axis.to_mapped(held);
            } else if axis.step_size().is_some() {
                *value = axis.to_mapped(axis.to_units(*value));
            }
        }
    }

    /// The starts at points, in the user's units. Held values come back exactly.
    pub fn to_units(&self, points: &[f64]) -> Vec<f64> {
        let axes = self.space.axes().iter().zip(&self.held).cycle();
        points
            .iter()
            .zip(axes)
            .map(|(&value, (axis, held))| held.unwrap_or_else(|| axis.to_units(value)))
            .collect()
    }

    /// c* at the start of each point, before division by [`Wanted::mass`]; zero where infeasible.
    pub fn weights(&self, points: &[f64]) -> Result<Vec<f64>> {
        self.space.domain().check(points)?;
        self.weights_in_units(self.to_units(points))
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
            Ok((_, states)) if states.is_empty() => Error::NoFeasiblePoint { tries },
            Ok((_, states)) => Error::Density {
                point: states[..self.space.dims()].to_vec(),
                value: 0.0,
            },
            Err(error) => error,
        }
    }

    /// The indices of the states that lie in all regions, and those states. No function of the
    /// user's sees a state that an earlier region has refused.
    fn inside(&self, mut states: Vec<f64>) -> Result<(Vec<usize>, Vec<f64>)> {
        let dims = self.space.dims();
        let mut indices: Vec<usize> = (0..states.len() / dims).collect();
        for region in &self.regions {
            if indices.is_empty() {
                break;
            }
            let mut inside = vec![false; indices.len()];
            region(&states, &mut inside)?;
            let mut kept = 0;
            for row in (0..inside.len()).filter(|&row| inside[row]) {
                indices[kept] = indices[row];
                states.copy_within(row * dims..(row + 1) * dims, kept * dims);
                kept += 1;
            }
            indices.truncate(kept);
            states.truncate(kept * dims);
        }
        Ok((indices, states))
    }

    pub(crate) fn weights_in_units(&self, states: Vec<f64>) -> Result<Vec<f64>> {
        let dims = self.space.dims();
        let mut weights = vec![0.0; states.len() / dims];
        let (indices, states) = self.inside(states)?;
        let mut values = vec![1.0; indices.len()];
        if let Some(density) = self.density.as_ref().filter(|_| !indices.is_empty()) {
            density(&states, &mut values)?;
        }
        for ((index, value), state) in indices.into_iter().zip(values).zip(states.chunks(dims)) {
            if !(value.is_finite() && value >= 0.0) {
                return Err(Error::Density {
                    point: state.to_vec(),
                    value,
                });
            }
            weights[index] = value;
        }
        Ok(weights)
    }

    /// One start for each point.
    pub(crate) fn starts(&self, points: &[f64]) -> Vec<Vec<f64>> {
        points
            .chunks(self.space.dims())
            .map(|point| self.to_units(point))
            .collect()
    }
}

impl std::fmt::Debug for Slice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Slice")
            .field("held", &self.held)
            .finish_non_exhaustive()
    }
}
