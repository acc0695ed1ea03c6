//! The edge of the region, in the panels of those two axes that decide it alone.

use anyhow::Result;
use dessca::plugin::{Slice, Wanted};
use dessca::{Reference, Region, Request, Space};

/// Cells along a side: to tell whether other axes matter, and to trace the edge.
const COARSE: usize = 24;
const FINE: usize = 120;
/// Halvings that place the edge between two corners of a cell.
const HALVINGS: usize = 6;
/// Feasible settings of the other axes at which a panel has to look the same.
const SETTINGS: usize = 12;

/// A place in a panel, from 0 to 1 across and up.
pub(super) type Place = [f64; 2];

pub(super) struct Boundary<'a> {
    space: &'a Space,
    reference: Reference,
    held: Request<'a>,
    /// Mapped feasible points.
    settings: Vec<f64>,
}

impl<'a> Boundary<'a> {
    pub(super) fn new(space: &'a Space, region: Region, held: &Request<'a>) -> Result<Self> {
        let reference = Reference::default().region(region);
        let slice = Slice::new(&Wanted::new(space, &reference)?, held)?;
        Ok(Self {
            space,
            settings: slice.sobol_points(SETTINGS, 0, &|| Ok(()))?,
            reference,
            held: held.clone(),
        })
    }

    /// Short lines that make up the edge, found by marching squares.
    pub(super) fn trace(&self, axes: [usize; 2]) -> Result<Vec<[Place; 2]>> {
        // With the two axes put first, an equality is solved for another axis where it can be.
        let others = (0..self.space.dims()).filter(|axis| !axes.contains(axis));
        let order: Vec<_> = axes.into_iter().chain(others).collect();
        let space = Space::new(order.iter().map(|&axis| self.space.axes()[axis].clone()))?;
        let slice = Slice::new(&Wanted::new(&space, &self.reference)?, &self.held)?;
        let reordered = |setting: &[f64]| Vec::from_iter(order.iter().map(|&axis| setting[axis]));
        let settings: Vec<_> = self.settings.chunks(order.len()).map(reordered).collect();
        let setting = &settings[0];
        let solved = slice.solved_axes(&slice.to_units(setting));
        if !slice.free_axes().starts_with(&[0, 1]) || solved.iter().any(|&axis| axis < 2) {
            return Ok(Vec::new());
        }
        let first = feasible(&slice, setting, &grid(COARSE))?;
        for other in &settings[1..] {
            if feasible(&slice, other, &grid(COARSE))? != first {
                return Ok(Vec::new());
            }
        }
        let corners = grid(FINE);
        let inside = feasible(&slice, setting, &corners)?;
        // The sides that the edge crosses, from their feasible end. A cell has two or four.
        let mut sides = Vec::new();
        for cell in (0..FINE * FINE).map(|cell| cell + cell / FINE) {
            let ring = [cell, cell + 1, cell + FINE + 2, cell + FINE + 1, cell];
            for pair in ring
                .windows(2)
                .filter(|pair| inside[pair[0]] != inside[pair[1]])
            {
                let first = usize::from(inside[pair[1]]);
                sides.push([corners[pair[first]], corners[pair[1 - first]]]);
            }
        }
        let middle = |[a, b]: &[Place; 2]| [a[0].midpoint(b[0]), a[1].midpoint(b[1])];
        for _ in 0..HALVINGS {
            let middles: Vec<_> = sides.iter().map(middle).collect();
            let inside = feasible(&slice, setting, &middles)?;
            for ((side, middle), inside) in sides.iter_mut().zip(middles).zip(inside) {
                side[usize::from(!inside)] = middle;
            }
        }
        let line = |pair: &[[Place; 2]]| [middle(&pair[0]), middle(&pair[1])];
        Ok(sides.chunks(2).map(line).collect())
    }
}

/// Whether `setting` is feasible with its first two axes moved to each of `places`.
fn feasible(slice: &Slice, setting: &[f64], places: &[Place]) -> Result<Vec<bool>> {
    let mut points = setting.repeat(places.len());
    for (point, place) in points.chunks_mut(setting.len()).zip(places) {
        point[..2].copy_from_slice(&place.map(|share| 2.0 * share - 1.0));
    }
    let weights = slice.weights(&points)?;
    Ok(weights.into_iter().map(|weight| weight > 0.0).collect())
}

/// The corners of so many cells a side, row by row. They keep off the frame, where `x > 0` fails.
fn grid(cells: usize) -> Vec<Place> {
    let share = |step: usize| (step as f64 / cells as f64).clamp(1e-6, 1.0 - 1e-6);
    let row = |y| (0..=cells).map(move |x| [share(x), share(y)]);
    (0..=cells).flat_map(row).collect()
}

#[cfg(test)]
mod tests {
    use dessca::Axis;

    use super::*;

    #[test]
    fn a_circle_is_drawn_only_in_the_panel_of_its_axes() {
        let space = Space::new(["x", "y", "z"].map(|name| Axis::new(name, -1.0, 1.0))).unwrap();
        let region = Region::expression("x^2 + y^2 < 0.64");
        let boundary = Boundary::new(&space, region, &Request::new(0)).unwrap();
        let lines = boundary.trace([0, 1]).unwrap();
        let radius = |[x, y]: &Place| (x - 0.5).hypot(y - 0.5);
        assert!(
            lines
                .iter()
                .flatten()
                .all(|end| (radius(end) - 0.4).abs() < 1e-3)
        );
        let length: f64 = lines
            .iter()
            .map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1]))
            .sum();
        assert!(
            (length - 0.4 * std::f64::consts::TAU).abs() < 0.01,
            "{length}"
        );
        assert!(boundary.trace([0, 2]).unwrap().is_empty());
    }

    #[test]
    fn a_mixture_of_three_has_an_edge_in_every_panel() {
        let space = Space::new(["a", "b", "c"].map(|name| Axis::new(name, 0.0, 1.0))).unwrap();
        let region = Region::expression("a + b + c == 1");
        let boundary = Boundary::new(&space, region, &Request::new(0)).unwrap();
        for axes in [[0, 1], [0, 2], [1, 2]] {
            let ends = boundary.trace(axes).unwrap().concat();
            assert!(ends.len() > 100 && ends.iter().all(|[x, y]| (x + y - 1.0).abs() < 1e-3));
        }
    }
}
