//! The figure: points below the diagonal, marginals on it, and density above it.

use anyhow::Result;
use dessca::{Axis, Space};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::bins::{Bins, heat, place};
use super::boundary::Boundary;
use super::ticks::ticks;
use super::{Layer, Role};
use crate::output::{number, rounded, shortened};

// Lengths in pixels.
const LEFT: i32 = 100;
const TOP: i32 = 52;
const RIGHT: i32 = 110;
const BOTTOM: i32 = 62;
const GAP: i32 = 18;
/// The radius of a hole's ring.
const RING: i32 = 8;
/// The side of the whole matrix, unless that makes a panel smaller than `LEAST_SIDE`.
const MATRIX_SIDE: i32 = 720;
const LEAST_SIDE: i32 = 168;

/// Most dots of one layer over all panels, which keeps an SVG to a few megabytes.
const MOST_DOTS: usize = 30_000;

const INK: RGBColor = RGBColor(40, 40, 40);
const FRAME: RGBColor = RGBColor(150, 150, 150);

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// A layer's places along each axis.
struct Series<'a> {
    role: Role,
    name: &'a str,
    places: Vec<Vec<f64>>,
}

impl Series<'_> {
    fn len(&self) -> usize {
        self.places[0].len()
    }

    fn colour(&self) -> RGBColor {
        match self.role {
            Role::Earlier | Role::Pool => RGBColor(165, 165, 165),
            Role::Subject => RGBColor(0, 105, 180),
            Role::Hole => RGBColor(213, 60, 0),
        }
    }

    fn dot(&self, centre: (i32, i32), radius: i32) -> Circle<(i32, i32), i32> {
        match self.role {
            Role::Hole => Circle::new(centre, RING, self.colour().stroke_width(2)),
            _ => Circle::new(centre, radius, self.colour().mix(0.8).filled()),
        }
    }
}

struct Figure<'a> {
    canvas: Canvas<'a>,
    axes: &'a [Axis],
    series: Vec<Series<'a>>,
    /// The side of a panel.
    side: i32,
}

/// The SVG of the first `shown` axes.
pub(super) fn draw(
    space: &Space,
    shown: usize,
    layers: &[Layer],
    boundary: Option<&Boundary>,
) -> Result<String> {
    let axes = &space.axes()[..shown];
    let series = layers
        .iter()
        .filter(|Layer(.., states)| !states.is_empty())
        .map(|&Layer(role, name, states)| {
            let along = |(index, axis)| {
                states
                    .chunks(space.dims())
                    .map(|state: &[f64]| place(axis, state[index]))
                    .collect()
            };
            Series {
                role,
                name,
                places: axes.iter().enumerate().map(along).collect(),
            }
        });
    let side = (MATRIX_SIDE / shown.max(2) as i32).max(LEAST_SIDE);
    let extent = shown as i32 * (side + GAP) - GAP;
    let mut svg = String::new();
    let size = (
        (LEFT + extent + RIGHT) as u32,
        (TOP + extent + BOTTOM) as u32,
    );
    let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    let figure = Figure {
        canvas,
        axes,
        series: series.collect(),
        side,
    };
    let edge = boundary.map_or(Ok(String::new()), |boundary| figure.edge(boundary))?;
    figure.draw(!edge.is_empty())?;
    // Plotters draws only at whole pixels, which would make a curve ragged. It goes under the dots.
    if !edge.is_empty() {
        let RGBColor(red, green, blue) = INK;
        let style = format!(
            "stroke=\"rgb({red},{green},{blue})\" stroke-width=\"1.5\" stroke-linecap=\"round\""
        );
        let path = format!("<path d=\"{edge}\" fill=\"none\" {style}/>\n<circle");
        svg = svg.replacen("<circle", &path, 1);
    }
    // Smoothed edges would show as a grid between the cells of a heat map.
    Ok(svg.replacen('>', "><style>rect{shape-rendering:crispEdges}</style>", 1))
}

impl Figure<'_> {
    fn draw(self, has_edge: bool) -> Result<()> {
        self.canvas.fill(&WHITE)?;
        self.legend(has_edge)?;
        self.heat_maps()?;
        for row in 0..self.axes.len() {
            self.marginal(row)?;
            for column in 0..row {
                self.scatter(row, column)?;
            }
            for column in 0..self.axes.len() {
                let corners = [
                    self.at(row, column, 0.0, 1.0),
                    self.at(row, column, 1.0, 0.0),
                ];
                self.canvas.draw(&Rectangle::new(corners, FRAME))?;
            }
            self.labels(row)?;
            (0..row).try_for_each(|column| self.holes(row, column))?;
        }
        Ok(self.canvas.present()?)
    }

    /// The region's edge in every scatter panel that shows it, as the data of an SVG path.
    fn edge(&self, boundary: &Boundary) -> Result<String> {
        let mut path = String::new();
        for row in 0..self.axes.len() {
            for column in 0..row {
                let ((left, bottom), side) = (self.at(row, column, 0.0, 0.0), f64::from(self.side));
                for line in boundary.trace([column, row])? {
                    for (command, [across, up]) in ['M', 'L'].into_iter().zip(line) {
                        let (x, y) = (
                            f64::from(left) + across * side,
                            f64::from(bottom) - up * side,
                        );
                        path += &format!("{command}{x:.1} {y:.1}");
                    }
                }
            }
        }
        Ok(path)
    }

    /// The pixel of a place in a panel.
    fn at(&self, row: usize, column: usize, across: f64, up: f64) -> (i32, i32) {
        let pixel = |panel: usize, share: f64| {
            panel as i32 * (self.side + GAP) + (share * f64::from(self.side)).round() as i32
        };
        (LEFT + pixel(column, across), TOP + pixel(row, 1.0 - up))
    }

    fn text(
        &self,
        text: &str,
        at: (i32, i32),
        size: i32,
        anchor: HPos,
        turn: FontTransform,
    ) -> Result<()> {
        let font = ("DejaVu Sans, Verdana, sans-serif", size)
            .into_font()
            .transform(turn);
        Ok(self.canvas.draw_text(
            text,
            &font.color(&INK).pos(Pos::new(anchor, VPos::Center)),
            at,
        )?)
    }

    /// Every how-manyth point of a series is drawn.
    fn stride(&self, series: &Series) -> usize {
        let panels = self.axes.len() * (self.axes.len() - 1) / 2;
        (series.len() * panels).div_ceil(MOST_DOTS).max(1)
    }

    fn legend(&self, has_edge: bool) -> Result<()> {
        let mut x = LEFT + 6;
        // One axis has no scatter panel to show holes in.
        for series in self
            .series
            .iter()
            .rev()
            .filter(|series| self.axes.len() > 1 || series.role != Role::Hole)
        {
            let mut text = format!("{} {}", series.len(), series.name);
            if self.stride(series) > 1 {
                text += &format!(" ({} drawn)", series.len() / self.stride(series));
            }
            self.canvas.draw(&series.dot((x, TOP / 2), 5))?;
            self.text(
                &text,
                (x + 14, TOP / 2),
                18,
                HPos::Left,
                FontTransform::None,
            )?;
            x += 44 + 9 * text.len() as i32;
        }
        if has_edge {
            let line = [(x - 8, TOP / 2), (x + 8, TOP / 2)];
            self.canvas
                .draw(&PathElement::new(line, INK.stroke_width(2)))?;
            self.text(
                "region",
                (x + 14, TOP / 2),
                18,
                HPos::Left,
                FontTransform::None,
            )?;
        }
        Ok(())
    }

    fn scatter(&self, row: usize, column: usize) -> Result<()> {
        for series in self
            .series
            .iter()
            .filter(|series| series.role != Role::Hole)
        {
            let drawn = series.len() / self.stride(series);
            let radius = (f64::from(self.side) / (drawn as f64).sqrt() / 4.5)
                .clamp(1.0, 4.0)
                .round() as i32;
            // A plain stride could fall in step with a grid. The golden ratio falls in step with none.
            for index in 0..drawn {
                let jitter =
                    (index as f64 * 0.618_033_988_749_895).fract() * self.stride(series) as f64;
                let point = index * self.stride(series) + jitter as usize;
                let centre = self.at(
                    row,
                    column,
                    series.places[column][point],
                    series.places[row][point],
                );
                self.canvas.draw(&series.dot(centre, radius))?;
            }
        }
        Ok(())
    }

    /// Rings with the holes' ranks. One that would hide another stands beside it, further inward.
    fn holes(&self, row: usize, column: usize) -> Result<()> {
        let Some(holes) = self.series.iter().find(|series| series.role == Role::Hole) else {
            return Ok(());
        };
        let mut rings: Vec<(i32, i32)> = Vec::new();
        for (&across, &up) in holes.places[column].iter().zip(&holes.places[row]) {
            let (mut x, y) = self.at(row, column, across, up);
            while rings
                .iter()
                .any(|ring| (ring.0 - x).pow(2) + (ring.1 - y).pow(2) < 3 * RING * RING)
            {
                x += if across < 0.5 { 1 } else { -1 };
            }
            rings.push((x, y));
            self.canvas
                .draw(&Circle::new((x, y), RING, WHITE.filled()))?;
            self.canvas.draw(&holes.dot((x, y), RING))?;
            self.text(
                &rings.len().to_string(),
                (x, y + 1),
                16,
                HPos::Center,
                FontTransform::None,
            )?;
        }
        Ok(())
    }

    /// Bars for the subject. Earlier points are stacked under it; a pool stands behind, at equal area.
    fn marginal(&self, index: usize) -> Result<()> {
        let subject = self
            .series
            .iter()
            .find(|series| series.role == Role::Subject)
            .map_or(0, Series::len);
        let bins = Bins::new(&self.axes[index], if subject < 400 { 10 } else { 20 });
        let mut floor = vec![0.0; bins.count];
        let mut bars = Vec::new();
        for series in self
            .series
            .iter()
            .filter(|series| series.role != Role::Hole)
        {
            let weight = if series.role == Role::Pool {
                subject
            } else {
                series.len()
            } as f64;
            for (part, height) in bins
                .histogram(&series.places[index])
                .into_iter()
                .enumerate()
            {
                let top = floor[part] + weight * height;
                bars.push((series, part, floor[part], top));
                if series.role == Role::Earlier {
                    floor[part] = top;
                }
            }
        }
        let ceiling = 1.15 * bars.iter().map(|&(.., top)| top).fold(0.0, f64::max);
        let has_pool = self.series.iter().any(|series| series.role == Role::Pool);
        for (series, part, bottom, top) in
            bars.into_iter().filter(|&(.., bottom, top)| top > bottom)
        {
            let inset = if has_pool && series.role == Role::Subject {
                0.25
            } else {
                0.05
            };
            let corner = |across: f64, up: f64| {
                self.at(
                    index,
                    index,
                    (part as f64 + across) / bins.count as f64,
                    up / ceiling,
                )
            };
            let corners = [corner(inset, top), corner(1.0 - inset, bottom)];
            self.canvas
                .draw(&Rectangle::new(corners, series.colour().mix(0.8).filled()))?;
        }
        Ok(())
    }

    /// All the maps share one scale of colours, so that they can be compared.
    fn heat_maps(&self) -> Result<()> {
        let counted = || {
            self.series
                .iter()
                .filter(|series| matches!(series.role, Role::Earlier | Role::Subject))
        };
        let bins: Vec<_> = self
            .axes
            .iter()
            .map(|axis| Bins::new(axis, self.side as usize / 6))
            .collect();
        let mut maps = Vec::new();
        for column in 1..self.axes.len() {
            for row in 0..column {
                let pairs = counted()
                    .flat_map(|series| series.places[column].iter().zip(&series.places[row]));
                let places: Vec<_> = pairs.map(|(&across, &up)| (across, up)).collect();
                maps.push((row, column, heat(&bins[column], &bins[row], &places)));
            }
        }
        // At least twice the even density, or the noise of an even design would fill the scale.
        let peak = maps
            .iter()
            .flat_map(|(.., map)| map)
            .fold(2.0, |peak: f64, &density| peak.max(density))
            .ceil();
        for (row, column, map) in &maps {
            let (width, height) = (bins[*column].count, bins[*row].count);
            let corner = |x: usize, y: usize| {
                self.at(
                    *row,
                    *column,
                    x as f64 / width as f64,
                    y as f64 / height as f64,
                )
            };
            for (cell, density) in map.iter().enumerate() {
                let (x, y) = (cell % width, cell / width);
                self.canvas.draw(&Rectangle::new(
                    [corner(x, y + 1), corner(x + 1, y)],
                    shade(density / peak),
                ))?;
            }
        }
        if maps.is_empty() {
            Ok(())
        } else {
            self.colour_bar(peak)
        }
    }

    fn colour_bar(&self, peak: f64) -> Result<()> {
        let at = |right: i32, up: f64| {
            let (x, y) = self.at(1, self.axes.len() - 1, 1.0, up);
            (x + GAP + right, y)
        };
        for step in 0..50 {
            let share = f64::from(step) / 50.0;
            self.canvas.draw(&Rectangle::new(
                [at(0, share + 0.02), at(14, share)],
                shade(share + 0.01),
            ))?;
        }
        for share in [0.0, 0.5, 1.0] {
            self.text(
                &number(rounded(share * peak, 3)),
                at(20, share),
                14,
                HPos::Left,
                FontTransform::None,
            )?;
        }
        self.text(
            "density (1 is even)",
            at(66, 0.5),
            16,
            HPos::Center,
            FontTransform::Rotate270,
        )
    }

    /// Labels an axis below its column and beside its row.
    fn labels(&self, index: usize) -> Result<()> {
        let (axis, last) = (&self.axes[index], self.axes.len() - 1);
        let name = shortened(axis.name(), self.side as usize / 9);
        // The first row begins with a histogram, so its scale goes on the right, by the maps.
        let (column, edge, outward, side) = match index {
            0 => (last, 1.0, 1, HPos::Left),
            _ => (0, 0.0, -1, HPos::Right),
        };
        if last > 0 {
            let (x, y) = self.at(index, column, edge, 0.5);
            self.text(
                &name,
                (x + outward * (LEFT - 16), y),
                18,
                HPos::Center,
                FontTransform::Rotate270,
            )?;
        }
        let (x, y) = self.at(last, index, 0.5, 0.0);
        self.text(&name, (x, y + 42), 18, HPos::Center, FontTransform::None)?;
        for (place, text) in ticks(axis, (self.side as usize / 48).max(4)) {
            let (x, y) = self.at(last, index, place, 0.0);
            self.canvas
                .draw(&PathElement::new([(x, y), (x, y + 4)], FRAME))?;
            // Text at the ends turns inward, clear of the next panel's.
            let (anchor, shift) = match place {
                ..0.04 => (HPos::Left, -4),
                0.96.. => (HPos::Right, 4),
                _ => (HPos::Center, 0),
            };
            self.text(&text, (x + shift, y + 16), 14, anchor, FontTransform::None)?;
            if last > 0 {
                let (x, y) = self.at(index, column, edge, place);
                self.canvas
                    .draw(&PathElement::new([(x, y), (x + outward * 4, y)], FRAME))?;
                self.text(&text, (x + outward * 9, y), 14, side, FontTransform::None)?;
            }
        }
        Ok(())
    }
}

fn shade(share: f64) -> ShapeStyle {
    ViridisRGB::get_color(share).filled()
}
