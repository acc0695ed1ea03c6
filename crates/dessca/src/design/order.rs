//! The order in which to run points, where moving between them is costly.

use dessca_core::{Result, Space, check};

use super::places::Places;
use super::{Progress, Task, setters};

const MAX_POINTS: usize = 100_000;
/// A move is tried only if it joins a point to one of so many nearest.
const NEIGHBOURS: usize = 10;
/// The most points that are moved elsewhere together.
const LONGEST_RUN: usize = 3;
const MAX_SWEEPS: usize = 50;
/// A gain below this share of the edges that are cut may be rounding.
const LEAST_GAIN: f32 = 1e-5;

/// Lists points along a short path. A prefix is then no longer a good design, and whatever drifts
/// during the experiment is confounded with the axes.
///
/// The path goes from each point to the nearest that is left, and is then shortened by reversing
/// and moving parts of it (2-opt and Or-opt). Distances are those of [`Coverage`](super::Coverage).
///
/// ```
/// use dessca::design::Order;
/// use dessca::{Axis, Space};
///
/// let space = Space::new([Axis::new("speed", 0.0, 3000.0)])?;
/// let points = [1500.0, 500.0, 2500.0, 1000.0];
/// assert_eq!(Order::new(&space, &points).after(&[3000.0]).run()?, [2, 0, 3, 1]);
/// # Ok::<(), dessca::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Order<'a> {
    pub(super) task: Task<'a>,
    pub(super) points: &'a [f64],
    pub(super) by: Option<String>,
}

impl<'a> Order<'a> {
    /// The order of at most 100,000 points.
    pub fn new(space: &'a Space, points: &'a [f64]) -> Self {
        Self {
            task: Task::new(space, 0),
            points,
            by: None,
        }
    }

    /// Keeps an axis that is hard to change together: its values rise, and the points that share
    /// one follow a short path.
    pub fn by(self, axis: impl Into<String>) -> Self {
        Self {
            by: Some(axis.into()),
            ..self
        }
    }

    /// Starts the path at the last of the points already measured.
    pub fn after(mut self, visited: &'a [f64]) -> Self {
        self.task.visited = visited;
        self
    }

    setters!([task]: on_progress);

    /// The index of each point, in the new order.
    pub fn run(&self) -> Result<Vec<usize>> {
        let (space, visited) = (self.task.space, self.task.visited);
        let count = space.check(self.points)?;
        check::count("the number of points", count, 0..=MAX_POINTS)?;
        space.check(visited)?;
        let states: Vec<_> = self.points.chunks(space.dims()).collect();
        let by = self
            .by
            .as_ref()
            .map(|name| space.index_of(name))
            .transpose()?;
        // Adding zero turns -0 into 0.
        let level =
            |index: usize| by.map_or(0.0, |by| space.axes()[by].nearest(states[index][by]) + 0.0);
        let mut sorted: Vec<_> = (0..count).collect();
        sorted.sort_by(|&a, &b| level(a).total_cmp(&level(b)));

        let mut order = Vec::with_capacity(count);
        let mut last = visited.chunks(space.dims()).next_back();
        for group in sorted.chunk_by(|&a, &b| level(a) == level(b)) {
            let share = |done: usize| done as f64 / count as f64;
            let (from, to) = (share(order.len()), share(order.len() + group.len()));
            let progress = self.task.progress.span(from, to);
            let start = last.unwrap_or(states[group[0]]);
            let stops = group.iter().map(|&index| states[index]);
            let places = Places::new(space, std::iter::once(start).chain(stops));
            let mut path = Path::nearest_first(places, last.is_none(), progress.span(0.0, 0.8))?;
            path.shorten(progress.span(0.8, 1.0))?;
            order.extend(path.stops[1..].iter().map(|&stop| group[stop - 1]));
            last = order.last().map(|&index| states[index]);
        }
        self.task.progress.report(1, 1).map(|()| order)
    }
}

/// A path that starts at place 0 and ends anywhere.
struct Path {
    places: Places,
    /// Whether place 0 is only a stand-in, from which every place is reached for nothing.
    starts_anywhere: bool,
    stops: Vec<usize>,
    /// Where each place is among the stops.
    positions: Vec<usize>,
    neighbours: Vec<Vec<usize>>,
}

impl Path {
    fn nearest_first(
        places: Places,
        starts_anywhere: bool,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let count = places.len();
        let (mut stops, mut positions) = (Vec::new(), vec![usize::MAX; count]);
        let (mut neighbours, mut distances) = (vec![Vec::new(); count], Vec::new());
        let mut next = Some(0);
        while let Some(place) = next.take() {
            progress.report(stops.len(), count)?;
            positions[place] = stops.len();
            stops.push(place);
            places.distances_to(&places, place, &mut distances);
            let (near, mut reach, mut least) =
                (&mut neighbours[place], f32::INFINITY, f32::INFINITY);
            for (other, &distance) in distances.iter().enumerate() {
                if distance < least && positions[other] == usize::MAX {
                    (next, least) = (Some(other), distance);
                }
                if distance < reach && other != place {
                    near.insert(
                        near.partition_point(|&n: &usize| distances[n] <= distance),
                        other,
                    );
                    near.truncate(NEIGHBOURS);
                    reach = near
                        .get(NEIGHBOURS - 1)
                        .map_or(reach, |&last| distances[last]);
                }
            }
        }
        Ok(Self {
            places,
            starts_anywhere,
            stops,
            positions,
            neighbours,
        })
    }

    fn shorten(&mut self, progress: Progress<'_>) -> Result<()> {
        let last = self.stops.len() - 1;
        for sweep in 0..MAX_SWEEPS {
            let mut changed = false;
            for place in 1..=last {
                progress.step(sweep, MAX_SWEEPS).report(place, last)?;
                // The two ends are every place's neighbours.
                let ends = [0, self.stops[last]];
                for other in self.neighbours[place].clone().into_iter().chain(ends) {
                    let (here, there) = (self.positions[place], self.positions[other]);
                    let (low, high) = (here.min(there), here.max(there));
                    changed |= self.reverse(low + 1, high)
                        || high > 0 && self.reverse(low, high - 1)
                        || high == last && self.reverse(low, high)
                        || there == 0 && self.reverse(1, here - 1)
                        || (0..LONGEST_RUN).any(|more| {
                            let mut gaps = there.saturating_sub(1)..=there;
                            gaps.any(|gap| self.relocate(here, here + more, gap))
                        });
                }
            }
            if !changed {
                break;
            }
        }
        Ok(())
    }

    /// The distance between two stops. Beyond the last there is nothing to reach.
    fn leg(&self, a: usize, b: usize) -> f32 {
        if a.max(b) >= self.stops.len() || a.min(b) == 0 && self.starts_anywhere {
            return 0.0;
        }
        self.places.distance(self.stops[a], self.stops[b])
    }

    /// Reverses the stops from `first` to `last`, if that shortens the path.
    fn reverse(&mut self, first: usize, last: usize) -> bool {
        if first == 0 || first >= last {
            return false;
        }
        let old = self.leg(first - 1, first) + self.leg(last, last + 1);
        let new = self.leg(first - 1, last) + self.leg(first, last + 1);
        let gains = new < old * (1.0 - LEAST_GAIN);
        if gains {
            self.stops[first..=last].reverse();
            self.renumber(first, last);
        }
        gains
    }

    /// Moves the stops from `first` to `last` behind stop `gap`, either way round, if that shortens
    /// the path.
    fn relocate(&mut self, first: usize, last: usize, gap: usize) -> bool {
        if last >= self.stops.len() || (first - 1..=last).contains(&gap) {
            return false;
        }
        let old = self.leg(first - 1, first) + self.leg(last, last + 1) + self.leg(gap, gap + 1);
        let forward = self.leg(gap, first) + self.leg(last, gap + 1);
        let backward = self.leg(gap, last) + self.leg(first, gap + 1);
        if self.leg(first - 1, last + 1) + forward.min(backward) >= old * (1.0 - LEAST_GAIN) {
            return false;
        }
        if backward < forward {
            self.stops[first..=last].reverse();
        }
        if gap < first {
            self.stops[gap + 1..=last].rotate_right(last + 1 - first);
        } else {
            self.stops[first..=gap].rotate_left(last + 1 - first);
        }
        self.renumber(first.min(gap + 1), last.max(gap));
        true
    }

    fn renumber(&mut self, first: usize, last: usize) {
        for position in first..=last {
            self.positions[self.stops[position]] = position;
        }
    }
}

#[cfg(test)]
mod tests {
    use dessca_core::{Axis, generator};
    use rand::RngExt;

    use super::*;

    fn distance(points: &[f64], a: usize, b: usize) -> f64 {
        (points[2 * a] - points[2 * b]).hypot(points[2 * a + 1] - points[2 * b + 1])
    }

    /// The length of the shortest path through all points, by Held and Karp's recursion.
    fn shortest(points: &[f64]) -> f64 {
        let count = points.len() / 2;
        let mut best = vec![vec![f64::INFINITY; count]; 1 << count];
        (0..count).for_each(|end| best[1 << end][end] = 0.0);
        for set in 1..1 << count {
            for (end, next) in (0..count * count).map(|pair| (pair / count, pair % count)) {
                let length = best[set][end] + distance(points, end, next);
                if set & 1 << next == 0 && length < best[set | 1 << next][next] {
                    best[set | 1 << next][next] = length;
                }
            }
        }
        best[(1 << count) - 1]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn the_path_is_close_to_the_shortest() {
        let space = Space::new([Axis::new("x", 0.0, 1.0), Axis::new("y", 0.0, 1.0)]).unwrap();
        let (mut rng, mut ratios) = (generator(0, "test"), 0.0);
        for _ in 0..20 {
            let points: Vec<f64> = (0..22).map(|_| rng.random()).collect();
            let mut order = Order::new(&space, &points).run().unwrap();
            let length: f64 = order
                .windows(2)
                .map(|leg| distance(&points, leg[0], leg[1]))
                .sum();
            ratios += length / shortest(&points);
            order.sort_unstable();
            assert_eq!(order, Vec::from_iter(0..11));
        }
        assert!(ratios / 20.0 < 1.02, "{ratios}");
    }

    #[test]
    fn an_angle_is_travelled_the_short_way_round() {
        let space = Space::new([Axis::new("angle", 0.0, 360.0).periodic()]).unwrap();
        let order = Order::new(&space, &[20.0, 350.0, 5.0, 330.0])
            .after(&[300.0])
            .run();
        assert_eq!(order.unwrap(), [3, 1, 2, 0]);
    }

    #[test]
    fn a_hard_axis_rises_and_the_path_snakes() {
        let space = Space::new([
            Axis::new("oven", 20.0, 80.0).step(60.0),
            Axis::new("v", 0.0, 9.0),
        ])
        .unwrap();
        let points = [
            80.0, 1.0, 20.0, 5.0, 80.0, 8.0, 20.0, 9.0, 80.0, 4.0, 20.0, 0.0,
        ];
        let order = Order::new(&space, &points)
            .by("oven")
            .after(&[20.0, 0.0])
            .run();
        assert_eq!(order.unwrap(), [5, 1, 3, 2, 4, 0]);
        assert!(Order::new(&space, &points).by("over").run().is_err());
    }
}
