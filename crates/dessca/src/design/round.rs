//! Points that a person can dial in.

use std::collections::HashSet;

use dessca_core::{Axis, Error, Generator, Result, Slice, Space, check, generator};
use rand::RngExt;

use super::{Planned, Task, cells, setters};

/// A double holds this many decimal digits for certain.
const MAX_DIGITS: usize = 15;
/// So many give any double back exactly.
const EXACT: i32 = 17;
/// Where the nearest setting will not do, others are tried in so many rounds of so many each.
const ROUNDS: i32 = 1_000;
const TRIES: usize = 32;
/// The rounds that may be spent on meeting an equality in round numbers. They reach eight notches.
const NEAR_ROUNDS: i32 = 58;
/// An axis needs at least this many settings among so many points of the wanted coverage.
const SETTINGS: usize = 5;
const PROBES: usize = 64;
/// How much further each round reaches than the one before.
const GROWTH: f64 = 1.05;

/// Rounds points to a number of digits, and keeps them feasible and different.
///
/// A linear axis is rounded as a dial is, at the last digit of its largest values: with two digits,
/// 0 to 3000 goes in hundreds and -1 to 1 in hundredths. A log axis keeps so many significant
/// digits. Steps, lists and held values stay as they are. Where the nearest setting is infeasible,
/// visited or taken by an earlier point, a free one close by is used.
///
/// Two kinds of axis get more digits, and a [`Plan`](super::Plan) has a note of each: one that would
/// have fewer than five settings in the region, and one that is solved from an equality which round
/// numbers close by do not meet.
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
        check::count("digits", self.digits, 1..=MAX_DIGITS)?;
        let (space, asked) = (self.task.space, self.digits as i32);
        let count = space.check(self.points)?;
        let dials = self.dials(slice)?;
        // Whether round numbers have cost an axis most of its values.
        let is_starved = |dial: &Dial<'_>, points: &[f64]| {
            let needed = SETTINGS.min(dial.finest().settings(self.points) / 2 + 1);
            dial.finest().settings(points) < needed.min(count)
        };
        let mut points = Vec::new();
        if slice.has_equalities() {
            points = self.search(slice, &dials, false)?;
        }
        if points.len() < self.points.len() || dials.iter().any(|dial| is_starved(dial, &points)) {
            // An axis that the region keeps narrow cannot balance a sum.
            let dial = |index| dials.iter().find(|dial| dial.index == index);
            let share = |index| dial(index).map_or(1.0, |dial| dial.share);
            points = self.search(&slice.solved_for_widest(share), &dials, true)?;
        }
        if points.len() < self.points.len() {
            return Err(Error::Exhausted(format!(
                "found no feasible setting of {asked} digits that is still free for point {}; \
                 give more digits, or ask for fewer points",
                points.len() / space.dims() + 1
            )));
        }
        let mut plan = Planned::default();
        for dial in &dials {
            let (name, digits) = (dial.axis.name(), dial.digits);
            if dial
                .values(&points)
                .any(|value| dial.nearest(value) != value)
            {
                plan.notes.push(format!(
                    "{name} has more digits, so that the equalities hold"
                ));
            } else if digits > asked {
                plan.notes.push(format!("{name} has {digits} digits, as {asked} would leave it fewer than {SETTINGS} settings"));
            }
            if is_starved(dial, &points) {
                plan.warnings.push(format!(
                    "{name} has few different values after rounding; give more digits"
                ));
            }
        }
        Ok(Planned { points, ..plan })
    }

    /// The free continuous axes, each with enough digits. Those depend on no point and no seed, so
    /// that a plan and its extension have the same settings.
    fn dials(&self, slice: &Slice) -> Result<Vec<Dial<'a>>> {
        let (axes, watch) = (self.task.space.axes(), || self.task.progress.tell(0.0));
        let probes = match slice.sobol_points(PROBES.min(PROBES * self.points.len()), 0, &watch) {
            Err(Error::Unsupported(_) | Error::NoFeasiblePoint { .. }) => self.points.to_vec(),
            probes => slice.to_units(&probes?),
        };
        let dial = |&index: &usize| {
            let (axis, dims, digits) = (&axes[index], axes.len(), self.digits as i32);
            let mut dial = axis.is_continuous().then_some(Dial {
                index,
                dims,
                axis,
                digits,
                share: 1.0,
            })?;
            let needed = SETTINGS.min(dial.finest().settings(&probes));
            while dial.digits < dial.finest().digits && dial.settings(&probes) < needed {
                dial.digits += 1;
            }
            if dial.digits > digits {
                let low = dial.values(&probes).fold(f64::INFINITY, f64::min);
                let high = dial.values(&probes).fold(low, f64::max);
                dial.share = (high - low) / (axis.high() - axis.low());
            }
            Some(dial)
        };
        Ok(slice.free_axes().iter().filter_map(dial).collect())
    }

    /// The rounded points, up to the first that has no setting. If solved axes may `balance` their
    /// equalities with more digits, the search goes on far from a point.
    fn search(&self, slice: &Slice, dials: &[Dial<'_>], balance: bool) -> Result<Vec<f64>> {
        let (space, mut rounded) = (self.task.space, Vec::new());
        let (taken, rng) = (
            cells::of(space, self.task.visited).collect(),
            generator(0, "round"),
        );
        let mut search = Rounding {
            slice,
            dials,
            balance,
            taken,
            rng,
        };
        for point in self.points.chunks(space.dims()) {
            self.task.progress.tell(0.0)?;
            let Some(setting) = search.near(point)? else {
                break;
            };
            search.taken.insert(space.cell(&setting));
            rounded.extend(setting);
        }
        Ok(rounded)
    }
}

/// An axis that is rounded.
#[derive(Clone, Copy)]
struct Dial<'a> {
    index: usize,
    dims: usize,
    axis: &'a Axis,
    digits: i32,
    /// The part of the axis that the region uses, or 1 if that was enough for the digits asked.
    share: f64,
}

impl Dial<'_> {
    fn with(self, digits: i32) -> Self {
        Self { digits, ..self }
    }

    /// The dial that tells apart all values which differ by more than rounding.
    fn finest(self) -> Self {
        self.with(13)
    }

    fn values(&self, points: &[f64]) -> impl Iterator<Item = f64> {
        points.chunks(self.dims).map(|point| point[self.index])
    }

    /// The number of different settings that are nearest to points.
    fn settings(&self, points: &[f64]) -> usize {
        let settings = self.values(points).map(|value| self.nearest(value));
        HashSet::<u64>::from_iter(settings.map(f64::to_bits)).len()
    }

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

struct Rounding<'a> {
    slice: &'a Slice,
    dials: &'a [Dial<'a>],
    balance: bool,
    taken: HashSet<u64>,
    rng: Generator,
}

impl Rounding<'_> {
    /// The nearest setting, or else the nearest that will do among random ones ever further away.
    fn near(&mut self, point: &[f64]) -> Result<Option<Vec<f64>>> {
        let (space, mut found) = (self.slice.space(), self.setting(point, 0.0)?);
        for round in 0..if self.balance { ROUNDS } else { NEAR_ROUNDS } {
            if found.is_some() {
                break;
            }
            let mut least = f64::INFINITY;
            let origin = space.to_mapped(point)?;
            for _ in 0..TRIES {
                let Some(setting) = self.setting(point, 0.5 * GROWTH.powi(round))? else {
                    continue;
                };
                let place = space.to_mapped(&setting)?;
                let distance = space.domain().distance_squared(&origin, &place);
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
        for dial in self.dials {
            let (axis, value) = (dial.axis, point[dial.index]);
            let reach = reach * 10f64.powi(dial.exponent(value.clamp(axis.low(), axis.high())));
            let (low, high) = (
                (value - reach).max(axis.low()),
                (value + reach).min(axis.high()),
            );
            state[dial.index] = dial.nearest(low + self.rng.random::<f64>() * (high - low));
        }
        self.slice.solve(&mut state);
        let admits = |state: &[f64]| {
            let is_finite = state.iter().all(|value| value.is_finite());
            Ok::<_, Error>(is_finite && self.slice.admits(state)?)
        };
        // Only the solved axes are still off their dials. They get the fewest digits that will do.
        let may_balance = self.balance && self.slice.has_equalities() && admits(&state)?;
        for more in 0..if may_balance { EXACT } else { 1 } {
            let mut setting = state.clone();
            for index in self.slice.solved_axes(&state) {
                for dial in self.dials.iter().filter(|dial| dial.index == index) {
                    setting[index] = dial
                        .with(EXACT.min(dial.digits + more))
                        .nearest(state[index]);
                }
            }
            if admits(&setting)? {
                let is_free = !self.taken.contains(&self.slice.space().cell(&setting));
                return Ok(is_free.then_some(setting));
            }
        }
        Ok(None)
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

    /// Round numbers that meet all three are rare, and a search for them would go far and take long.
    #[test]
    fn awkward_equalities_are_balanced_close_by() {
        let region = "x1+x2+x3+x4+x5+x6+x7+x8+x9+x10 == 300 \
                      && 0.3*x1 + 0.7*x2 + 1.1*x3 == 60 && 0.13*x4 + 2*x5 - 0.9*x6 == 45.5";
        let [points, round] = rounded(10, 100.0, region, 60, 2).unwrap();
        for (old, x) in points.chunks(10).zip(round.chunks(10)) {
            let misses = [
                x.iter().sum::<f64>() - 300.0,
                0.3 * x[0] + 0.7 * x[1] + 1.1 * x[2] - 60.0,
                0.13 * x[3] + 2.0 * x[4] - 0.9 * x[5] - 45.5,
            ];
            assert!(misses.iter().all(|miss| miss.abs() < 1e-9), "{x:?}");
            assert!(x.iter().filter(|value| value.fract() == 0.0).count() >= 7);
            assert!(old.iter().zip(x).all(|(a, b)| (a - b).abs() < 4.0), "{x:?}");
        }
    }

    #[test]
    fn a_visited_setting_is_not_used_again() {
        let space = Space::new([Axis::new("x", 0.0, 10.0)]).unwrap();
        let round = Round::new(&space, &[4.2], 1).visited(&[4.0]).run();
        assert_eq!(round.unwrap(), [5.0]);
    }
}
