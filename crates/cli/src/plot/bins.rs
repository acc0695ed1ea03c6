//! Counts of points along one axis and over a pair.

use dessca::{Axis, Shape};

/// Where `value` is drawn along the axis, from 0 to 1. A value outside goes on the edge.
pub(super) fn place(axis: &Axis, value: f64) -> f64 {
    f64::midpoint(axis.to_mapped(value), 1.0).clamp(0.0, 1.0)
}

/// Equal parts of an axis. A stepped axis has no part without a value, which would look like a gap.
pub(super) struct Bins<'a> {
    axis: &'a Axis,
    pub(super) count: usize,
}

impl<'a> Bins<'a> {
    pub(super) fn new(axis: &'a Axis, wanted: usize) -> Self {
        let levels = axis
            .levels()
            .filter(|&levels| levels <= 2 * wanted as u64 && !axis.is_log());
        Self {
            axis,
            count: levels.map_or(wanted, |levels| levels as usize),
        }
    }

    fn of(&self, place: f64) -> usize {
        ((place * self.count as f64) as usize).min(self.count - 1)
    }

    /// The density in each part, where 1 is even.
    pub(super) fn histogram(&self, places: &[f64]) -> Vec<f64> {
        let mut heights = vec![0.0; self.count];
        for &place in places {
            heights[self.of(place)] += self.count as f64 / places.len() as f64;
        }
        heights
    }

    /// A weighted mean of `value` around the part `centre`, so the edges do not sag.
    fn smoothed(&self, centre: usize, width: f64, value: impl Fn(usize) -> f64) -> f64 {
        if self.axis.shape() == Shape::Choice {
            return value(centre);
        }
        let (mut sum, mut total) = (0.0, 0.0);
        for part in 0..self.count {
            let apart = part.abs_diff(centre) as f64 / self.count as f64;
            let apart = self.axis.shape().across(apart);
            let weight = (-0.5 * (apart / width).powi(2)).exp();
            sum += weight * value(part);
            total += weight;
        }
        sum / total
    }
}

/// The smoothed density over two axes, row by row of `y`, where 1 is even.
pub(super) fn heat(x: &Bins, y: &Bins, places: &[(f64, f64)]) -> Vec<f64> {
    let cells = x.count * y.count;
    let mut counts = vec![0.0; cells];
    for &(across, up) in places {
        counts[y.of(up) * x.count + x.of(across)] += cells as f64 / places.len() as f64;
    }
    // A little under the spacing of the points: single points blur, and gaps remain.
    let width = (0.7 / (places.len() as f64).sqrt()).clamp(0.02, 0.15);
    let along_x = |cell: usize| {
        x.smoothed(cell % x.count, width, |part| {
            counts[cell - cell % x.count + part]
        })
    };
    let rows: Vec<_> = (0..cells).map(along_x).collect();
    (0..cells)
        .map(|cell| {
            y.smoothed(cell / x.count, width, |part| {
                rows[part * x.count + cell % x.count]
            })
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_even_grid_is_even_up_to_the_edges() {
        let axis = Axis::new("x", 0.0, 1.0);
        let bins = Bins::new(&axis, 10);
        let centre = |part: i32| f64::from(part) / 10.0 + 0.05;
        let grid: Vec<_> = (0..100)
            .map(|cell| (centre(cell % 10), centre(cell / 10)))
            .collect();
        assert!(
            heat(&bins, &bins, &grid)
                .iter()
                .all(|density| (density - 1.0).abs() < 1e-12)
        );
    }

    #[test]
    fn heat_wraps_round_an_angle_and_stays_in_its_category() {
        let (angle, core) = (
            Axis::new("angle", 0.0, 360.0).periodic(),
            Axis::categorical("core", ["a", "b"]),
        );
        let map = heat(
            &Bins::new(&angle, 10),
            &Bins::new(&core, 10),
            &[(0.05, 0.25)],
        );
        assert!(map[9] > 1.0 && (map[9] - map[1]).abs() < 1e-12);
        assert_eq!(map[10..], [0.0; 10]);
    }
}
