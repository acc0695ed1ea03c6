//! Points that a person can dial in.

use std::collections::HashSet;

use dessca_core::{Axis, Error, Generator, Result, Slice, Space, check, generator};
use rand::RngExt;

use super::{Planned, Task, cells, setters};

/// A double holds this many decimal digits for certain.
const MAX_DIGITS: usize = 15;
/// Where the nearest setting will not do, others are tried in so many rounds of so many each.
const ROUNDS: i32 = 1_000;
const TRIES: usize = 32;
/// How much further each round reaches than the one before.
const GROWTH: f64 = 1.05;

/// Rounds points to a number of digits, and keeps them feasible and different.
///
/// A linear axis is rounded as a dial is, at the last digit of its largest values: with two digits,
/// 0 to 3000 goes in hundreds and -1 to 1 in hundredths. A log axis keeps so many significant
/// digits. Steps, lists and held values stay as they are. Where the nearest setting is infeasible,
/// visited or taken by an earlier point, a free one close by is used.
///
/// ```
/// use dessca::design::Round;
/// use dessca::{Axis, Space};
///
/// let space = Space::new([Axis::new("speed", 0.0, 3000.0), Axis::new("f", 1.0, 1e6).log()])?;
/// assert_eq!(Round::new(&space, &[123.4, 5.678], 3).run()?, [120.0, 5.68]);
/// # Ok::<(), dessca::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Round<'a> {
    pub(super) task: Task<'a>,
    pub(super) points: &'a [f64],
    pub(super) digits: usize,
}

impl<'a> Round<'a> {
    /// Rounds feasible points to from 1 to 15 digits.
    pub fn new(space: &'a Space, points: &'a [f64], digits: usize) -> Self {
        Self {
            task: Task::new(space, 0),
            points,
            digits,
        }
    }

    setters!([task]: reference, visited, hold, on_progress);

    /// The rounded points, in their order.
    pub fn run(&self) -> Result<Vec<f64>> {
        Ok(self.within(&self.task.slice()?)?.points)
    }

    pub(super) fn within(&self, slice: &Slice) -> Result<Planned> {
        let space = self.task.space;
        check::count("digits", self.digits, 1..=MAX_DIGITS)?;
        let count = space.check(self.points)?;
        let dial = |&index: &usize| {
            let axis = &space.axes()[index];
            let digits = self.digits as i32;
            axis.is_continuous().then_some(Dial {
                index,
                axis,
                digits,
            })
        };
        let dials: Vec<_> = slice.free_axes().iter().filter_map(dial).collect();
        let mut search = Search {
            taken: cells::of(space, self.task.visited).collect(),
            space,
            slice,
            dials,
            rng: generator(0, "round"),
        };
        let mut rounded = Vec::with_capacity(self.points.len());
        for (point, number) in self.points.chunks(space.dims()).zip(1..) {
            self.task.progress.report(number, count)?;
            let Some(setting) = search.near(point)? else {
                return Err(Error::Exhausted(format!(
                    "found no feasible setting of {} digits that is still free for point {number}; \
                     give more digits, or ask for fewer points",
                    self.digits
                )));
            };
            search.taken.insert(space.cell(&setting));
            rounded.extend(setting);
        }
        Ok(Planned {
            points: rounded,
            ..Planned::default()
        })
    }
}

/// An axis that is rounded.
struct Dial<'a> {
    index: usize,
    axis: &'a Axis,
    digits: i32,
}

impl Dial<'_> {
    /// The power of ten that is the distance between settings at `value`.
    fn exponent(&self, value: f64) -> i32 {
        let largest = self.axis.low().abs().max(self.axis.high().abs());
        let size = if self.axis.is_log() { value } else { largest };
        // An end at 100 needs no third digit. The slack forgives the logarithm's rounding.
        (size.log10() - 1e-13).ceil() as i32 - self.digits
    }

    /// The setting within the axis that is nearest to `value`, if it has any.
    fn nearest(&self, value: f64) -> f64 {
        let (low, high) = (self.axis.low(), self.axis.high());
        let value = value.clamp(low, high);
        let exponent = self.exponent(value);
        let count = (value / 10f64.powi(exponent)).round() as i64;
        // Through text, which gives 0.3 where multiplying gives 0.30000000000000004.
        let setting = |count: i64| format!("{count}e{exponent}").parse().unwrap_or(value);
        match setting(count) {
            end if end == high && self.axis.is_periodic() && self.nearest(low) == low => low,
            beyond if beyond > high || beyond == high && self.axis.is_periodic() => {
                setting(count - 1)
            }
            beyond if beyond < low => setting(count + 1),
            within => within,
        }
    }
}

struct Search<'a> {
    space: &'a Space,
    slice: &'a Slice,
    dials: Vec<Dial<'a>>,
    taken: HashSet<u64>,
    rng: Generator,
}

impl Search<'_> {
    /// The nearest setting, or else the nearest that will do among random ones ever further away.
    fn near(&mut self, point: &[f64]) -> Result<Option<Vec<f64>>> {
        let mut found = self.setting(point, 0.0)?;
        for round in 0..ROUNDS {
            if found.is_some() {
                break;
            }
            let mut least = f64::INFINITY;
            let origin = self.space.to_mapped(point)?;
            for _ in 0..TRIES {
                let Some(setting) = self.setting(point, 0.5 * GROWTH.powi(round))? else {
                    continue;
                };
                let place = self.space.to_mapped(&setting)?;
                let distance = self.space.domain().distance_squared(&origin, &place);
                if distance < least {
                    (found, least) = (Some(setting), distance);
                }
            }
        }
        Ok(found)
    }

    /// A random setting up to `reach` notches from `point` on each dial, if it is feasible and free.
    fn setting(&mut self, point: &[f64], reach: f64) -> Result<Option<Vec<f64>>> {
        let mut state = point.to_vec();
        for dial in &self.dials {
            let (axis, value) = (dial.axis, point[dial.index]);
            let reach = reach * 10f64.powi(dial.exponent(value.clamp(axis.low(), axis.high())));
            let (low, high) = (
                (value - reach).max(axis.low()),
                (value + reach).min(axis.high()),
            );
            state[dial.index] = dial.nearest(low + self.rng.random::<f64>() * (high - low));
        }
        if self.slice.has_equalities() {
            self.slice.solve(&mut state);
            for dial in &self.dials {
                state[dial.index] = dial.nearest(state[dial.index]);
            }
        }
        let is_free = state.iter().all(|value| value.is_finite())
            && !self.taken.contains(&self.space.cell(&state));
        Ok((is_free && self.slice.admits(&state)?).then_some(state))
    }
}

#[cfg(test)]
mod tests {
    use dessca_core::{Reference, Region, Request, Wanted};

    use super::*;

    /// So many random points of a region in a cube of 0 to `side`, and the same points rounded.
    fn rounded(
        dims: usize,
        side: f64,
        region: &str,
        count: usize,
        digits: usize,
    ) -> Result<[Vec<f64>; 2]> {
        let space = Space::new((1..=dims).map(|n| Axis::new(format!("x{n}"), 0.0, side)))?;
        let reference = Reference::default().region(Region::expression(region));
        let points = Slice::new(&Wanted::new(&space, &reference)?, &Request::new(0))?
            .random_points(count, 0, &|| Ok(()))?;
        let points = space.to_units(&points);
        let round = Round::new(&space, &points, digits)
            .reference(reference)
            .run()?;
        Ok([points, round])
    }

    #[test]
    fn each_kind_of_axis_has_its_own_settings() {
        let space = Space::new([
            Axis::new("torque", -10.0, 10.0),
            Axis::new("f", 1e-3, 1e6).log(),
            Axis::new("angle", 0.0, 360.0).periodic(),
            Axis::new("odd", 0.123, 0.987),
            Axis::new("gap", 0.125, 1.125).step(0.25),
            Axis::new("held", 0.0, 1.0),
        ])
        .unwrap();
        let points = [-0.001, 0.012_34, 358.0, 0.986, 0.375, 0.3333];
        let round = Round::new(&space, &points, 2).hold("held", 0.3333).run();
        assert_eq!(round.unwrap(), [0.0, 0.012, 0.0, 0.98, 0.375, 0.3333]);
    }

    #[test]
    fn every_free_setting_of_a_region_is_found_and_no_more() {
        // There are 55 pairs of tenths with a sum below 1.
        let [_, round] = rounded(2, 1.0, "x1 + x2 < 1", 55, 1).unwrap();
        let tenths = |point: &[f64]| [0, 1].map(|axis| (point[axis] * 10.0).round() as i32);
        let cells: HashSet<_> = round.chunks(2).map(tenths).collect();
        assert!(cells.len() == 55 && cells.iter().all(|[x, y]| x + y < 10));
        let error = rounded(2, 1.0, "x1 + x2 < 1", 56, 1).unwrap_err();
        assert!(error.to_string().contains("point 56"));
    }

    #[test]
    fn a_mixture_still_adds_up() {
        let [points, round] = rounded(6, 100.0, "x1+x2+x3+x4+x5+x6 == 100", 60, 2).unwrap();
        assert!(round.iter().all(|value| value.fract() == 0.0));
        assert!(
            round
                .chunks(6)
                .all(|point| point.iter().sum::<f64>() == 100.0)
        );
        assert!(
            points
                .iter()
                .zip(round)
                .all(|(old, new)| (old - new).abs() <= 2.5)
        );
    }

    #[test]
    fn a_visited_setting_is_not_used_again() {
        let space = Space::new([Axis::new("x", 0.0, 10.0)]).unwrap();
        let round = Round::new(&space, &[4.2], 1).visited(&[4.0]).run();
        assert_eq!(round.unwrap(), [5.0]);
    }
}
