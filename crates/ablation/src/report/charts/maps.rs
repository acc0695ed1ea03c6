//! Maps of starts and visits: an arm beside its baseline, and the difference between them.

use std::collections::BTreeMap;

use dessca::Axis;
use dessca::plugin::generator;

use super::colours::{DIVERGING, SEQUENTIAL};
use super::svg::{HEADING, LABEL, Point, SMALL, Svg, WIDTH, rectangle};
use super::{Chart, Palette};
use crate::record::Trace;
use crate::report::findings::{Finding, Group};
use crate::report::format::{counted, significant};

/// These keep the page small: the most arms of a comparison, pairs of axes, and starts drawn.
const ARMS: usize = 24;
const PLANES: usize = 4;
const DOTS: usize = 600;
/// Cells along each side of a map of visits.
const CELLS: usize = 24;
/// Added to both counts of a cell before they are compared, so that a few visits stay pale.
const PRIOR_VISITS: f64 = 3.0;
/// The factor between neighbouring colours of density, and of difference.
const DENSITY_STEP: f64 = 3.0;
const DIFFERENCE_STEP: f64 = 2.0;

/// In pixels: a map's side, the room at its left and below it, and above the first row.
const SIDE: f64 = 7.0 * CELLS as f64;
const LEFT: f64 = 64.0;
const BELOW: f64 = 38.0;
const TITLES: f64 = 42.0;
const PITCH: f64 = (WIDTH - LEFT - SIDE) / 4.0 - 1.0;

/// A chart for each arm that has traces. DESSCA's arms come first.
pub(super) fn charts<'a>(group: &Group<'a>, palette: &Palette) -> Vec<(&'a str, Chart)> {
    let mut arms: Vec<&Finding> = group
        .arms
        .iter()
        .filter(|arm| traces(arm).next().is_some())
        .collect();
    let baseline = (arms.len() > 1 && arms[0].is_baseline).then(|| arms.remove(0));
    arms.sort_by_key(|arm| arm.arm.estimator.is_none());
    let note = if arms.len() > ARMS {
        format!(" Only the first {ARMS} arms have maps.")
    } else {
        String::new()
    };
    let chart = |arm: &Finding<'a>| {
        (
            arm.arm.label.as_str(),
            chart(group, palette, baseline, arm, &note),
        )
    };
    arms.into_iter().take(ARMS).map(chart).collect()
}

fn traces<'a>(arm: &Finding<'a>) -> impl Iterator<Item = &'a Trace> + use<'a> {
    arm.arm
        .runs
        .iter()
        .map(|run| &run.trace)
        .filter(|trace| !trace.starts.is_empty())
}

fn chart(
    group: &Group,
    palette: &Palette,
    baseline: Option<&Finding>,
    arm: &Finding,
    note: &str,
) -> Chart {
    let sides: Vec<&Finding> = baseline.into_iter().chain([arm]).collect();
    let planes = Plane::all(group.comparison.space.axes());
    let left = |column: usize| LEFT + PITCH * column as f64;
    let top = |row: usize| HEADING + TITLES + (SIDE + BELOW) * row as f64;
    let mut svg = Svg::default();
    svg.heading(0.0, "Starts and visits", &group.comparison.title);
    let mut title = |column: usize, kind: &str, side: &Finding| {
        svg.text([left(column), HEADING + 8.0], kind, SMALL);
        let font = LABEL.bold().colour(palette.colour(side)).within(SIDE);
        svg.text([left(column), HEADING + 25.0], &side.arm.label, font);
    };
    for (index, side) in sides.iter().enumerate() {
        title(index, "starts", side);
        title(sides.len() + index, "visits", side);
    }
    if baseline.is_some() {
        title(4, "visits, against the baseline", arm);
    }

    for (row, plane) in planes.iter().enumerate() {
        let corner = |column: usize| [left(column), top(row)];
        let counts: Vec<Vec<f64>> = sides.iter().map(|side| plane.count_visits(side)).collect();
        for (index, (side, counts)) in sides.iter().zip(&counts).enumerate() {
            draw_dots(
                &mut svg,
                corner(index),
                &plane.points(side, |trace| &trace.starts),
                palette.colour(side),
            );
            draw_cells(&mut svg, corner(sides.len() + index), density(counts));
        }
        if let [baseline, arm] = &counts[..] {
            draw_cells(&mut svg, corner(4), difference(arm, baseline));
        }
        for column in 0..3 * sides.len() - 1 {
            plane.draw_frame(&mut svg, corner(column), column == 0);
        }
    }

    let keys = top(planes.len()) + 4.0;
    draw_key(
        &mut svg,
        [left(sides.len()), keys],
        &SEQUENTIAL,
        ["rarely", "often"],
    );
    let mut caption = format!(
        "Pooled over {}, with at most {DOTS} starts drawn at random. Each shade of green is {DENSITY_STEP} times the visits of the one before, and white was never seen.",
        counted(traces(arm).count(), "run"),
    );
    if baseline.is_some() {
        draw_key(&mut svg, [left(4), keys], &DIVERGING, ["less", "more"]);
        caption += &format!(
            " In the last map, blue is where the arm spent more of its time than the baseline, and orange less, by a factor of {DIFFERENCE_STEP} a shade."
        );
    }
    svg.finish(keys + 26.0, caption + note)
}

/// Two axes of the state space. A space of one axis is drawn against the course of training.
struct Plane<'a> {
    axes: &'a [Axis],
    across: usize,
    up: Option<usize>,
}

impl<'a> Plane<'a> {
    /// Neighbouring axes in pairs, since plants list a quantity beside its partner.
    fn all(axes: &'a [Axis]) -> Vec<Self> {
        let plane = |first: usize| {
            let across = first.min(axes.len().saturating_sub(2));
            Self {
                axes,
                across,
                up: (axes.len() > 1).then_some(across + 1),
            }
        };
        (0..axes.len()).step_by(2).take(PLANES).map(plane).collect()
    }

    /// The `rows` of all traces in the unit square. What lies outside is put on its edge.
    fn points(&self, arm: &Finding, rows: fn(&Trace) -> &Vec<f64>) -> Vec<Point> {
        let share = |row: &[f64], axis: usize| {
            let share = f64::midpoint(self.axes[axis].to_mapped(row[axis]), 1.0);
            if share.is_nan() {
                0.0
            } else {
                share.clamp(0.0, 1.0)
            }
        };
        let mut points = Vec::new();
        for trace in traces(arm) {
            let rows = rows(trace).chunks_exact(self.axes.len());
            let count = rows.len() as f64;
            points.extend(rows.enumerate().map(|(index, row)| {
                [
                    share(row, self.across),
                    self.up.map_or(index as f64 / count, |up| share(row, up)),
                ]
            }));
        }
        points
    }

    /// The visits in each cell, row by row from the top.
    fn count_visits(&self, arm: &Finding) -> Vec<f64> {
        let cell = |share: f64| ((share * CELLS as f64) as usize).min(CELLS - 1);
        let mut counts = vec![0.0; CELLS * CELLS];
        for [across, up] in self.points(arm, |trace| &trace.visits) {
            counts[cell(1.0 - up) * CELLS + cell(across)] += 1.0;
        }
        counts
    }

    fn draw_frame(&self, svg: &mut Svg, [left, top]: Point, is_first: bool) {
        let (right, bottom) = (left + SIDE, top + SIDE);
        // A little outside the map: DESSCA's starts often lie on the very edge.
        let frame = rectangle([left - 3.5, right + 3.5], [top - 3.5, bottom + 3.5]);
        svg.line(&frame, "#c3cad4", 1.0);
        let [name, low, high] = self.labels(Some(self.across));
        let font = SMALL.within(0.27 * SIDE);
        svg.text([left, bottom + 14.0], &low, font);
        svg.text([right, bottom + 14.0], &high, font.ending());
        svg.text(
            [left + SIDE / 2.0, bottom + 14.0],
            &name,
            LABEL.centred().within(0.45 * SIDE),
        );
        if is_first {
            let [name, low, high] = self.labels(self.up);
            svg.text([left - 8.0, bottom - 5.0], &low, font.ending());
            svg.text([left - 8.0, top + 5.0], &high, font.ending());
            svg.text(
                [left - 16.0, top + SIDE / 2.0],
                &name,
                LABEL.upright().within(0.8 * SIDE),
            );
        }
    }

    /// An axis's name, and its two ends.
    fn labels(&self, axis: Option<usize>) -> [String; 3] {
        match axis.map(|index| &self.axes[index]) {
            Some(axis) => [
                axis.name().into(),
                significant(axis.low(), 3),
                significant(axis.high(), 3),
            ],
            None => ["training", "begin", "end"].map(String::from),
        }
    }
}

/// The colour `steps` shades from the middle of `ramp`.
fn from_middle(ramp: &[&'static str], steps: f64) -> &'static str {
    ramp[((steps + ramp.len() as f64 / 2.0) as usize).min(ramp.len() - 1)]
}

/// Colours cells by their visits, with an even spread in the middle of the ramp.
fn density(counts: &[f64]) -> impl Iterator<Item = Option<&'static str>> {
    let even = counts.iter().sum::<f64>() / counts.len() as f64;
    counts.iter().map(move |&count| {
        (count > 0.0).then(|| from_middle(&SEQUENTIAL, (count / even).log(DENSITY_STEP)))
    })
}

/// Colours cells by the ratio of two arms' shares of visits.
fn difference(arm: &[f64], baseline: &[f64]) -> impl Iterator<Item = Option<&'static str>> {
    let totals = [arm, baseline].map(|counts| counts.iter().sum::<f64>());
    let common = totals[0].min(totals[1]);
    arm.iter().zip(baseline).map(move |(&arm, &baseline)| {
        let scaled = |count: f64, total: f64| count * common / total + PRIOR_VISITS;
        let ratio = scaled(arm, totals[0]) / scaled(baseline, totals[1]);
        (common > 0.0 && arm + baseline > 0.0)
            .then(|| from_middle(&DIVERGING, ratio.log(DIFFERENCE_STEP)))
    })
}

/// One path for each colour, with neighbours in a row joined: a tenth of the bytes of rectangles.
fn draw_cells(
    svg: &mut Svg,
    [left, top]: Point,
    colours: impl Iterator<Item = Option<&'static str>>,
) {
    let mut paths = BTreeMap::<&str, String>::new();
    for (row, colours) in colours.collect::<Vec<_>>().chunks(CELLS).enumerate() {
        let mut column = 0;
        for run in colours.chunk_by(|a, b| a == b) {
            if let Some(colour) = run[0] {
                *paths.entry(colour).or_default() += &format!("M{column} {row}.5h{}", run.len());
            }
            column += run.len();
        }
    }
    let place = format!("translate({left} {top}) scale({})", SIDE / CELLS as f64);
    for (colour, path) in paths {
        svg.path(
            &path,
            &format!(r#"stroke="{colour}" transform="{place}" shape-rendering="crispEdges""#),
        );
    }
}

fn draw_dots(svg: &mut Svg, [left, top]: Point, points: &[Point], colour: &str) {
    // At random, since every second point of a Sobol sequence lies in one half of the box.
    let chosen = rand::seq::index::sample(
        &mut generator(0, "starts drawn"),
        points.len(),
        points.len().min(DOTS),
    );
    let dot = |index: usize| {
        let [across, up] = points[index];
        format!(
            "M{:.0} {:.0}h0",
            left + SIDE * across,
            top + SIDE * (1.0 - up)
        )
    };
    let paint = format!(
        r#"stroke="{colour}" stroke-width="3.5" stroke-linecap="round" stroke-opacity="0.8""#
    );
    svg.path(&chosen.into_iter().map(dot).collect::<String>(), &paint);
}

fn draw_key(svg: &mut Svg, [left, top]: Point, ramp: &[&str], [low, high]: [&str; 2]) {
    let edge = |index: usize| left + SIDE * index as f64 / ramp.len() as f64;
    for (index, colour) in ramp.iter().enumerate() {
        svg.area(
            &rectangle([edge(index), edge(index + 1)], [top, top + 8.0]),
            colour,
            1.0,
        );
    }
    svg.text([left, top + 18.0], low, SMALL);
    svg.text([left + SIDE, top + 18.0], high, SMALL.ending());
}
