//! Heat maps of estimator × optimizer: score, evenness and the time spent on starts.

use std::collections::HashSet;

use super::Chart;
use super::colours::{DIVERGING, SEQUENTIAL, blend};
use super::scale::extent;
use super::svg::{HEADING, LABEL, SMALL, Svg, WIDTH, rectangle};
use crate::report::findings::{Finding, Group};
use crate::report::format::{duration, percent};
use crate::stats::{Sample, Verdict};

/// In pixels: the most room for row labels, above the cells, a cell's height, and between maps.
const LABELS: f64 = 240.0;
const COLUMN_LABELS: f64 = 44.0;
const CELL: f64 = 38.0;
const GAP: f64 = 24.0;
/// The opacity of a cell, at which dark text is legible on every colour.
const TINT: f64 = 0.6;
/// No smaller difference of score or evenness gets the full colour.
const NOTABLE: f64 = 0.05;

/// One heat map: its title, and the text and colour of an arm that has a finished run.
type Map<'a> = (
    &'static str,
    Box<dyn Fn(&Finding) -> Option<(String, String)> + 'a>,
);

/// The arms that have an estimator and an optimizer, by row and column.
#[derive(Default)]
struct Grid<'a> {
    rows: Vec<String>,
    columns: Vec<String>,
    cells: Vec<(usize, usize, &'a Finding<'a>)>,
}

impl<'a> Grid<'a> {
    /// Arms that differ in another parameter get rows of their own: nothing is pooled.
    fn of(group: &'a Group) -> Self {
        let mut grid = Self::default();
        let mut taken = HashSet::new();
        for arm in &group.arms {
            let (Some(estimator), Some(optimizer)) = (&arm.arm.estimator, &arm.arm.optimizer)
            else {
                continue;
            };
            let row = arm
                .arm
                .label
                .replacen(&format!("{estimator} + {optimizer}"), estimator, 1);
            let is_taken = !taken.insert((row.clone(), optimizer));
            let row = place(&mut grid.rows, if is_taken { &arm.arm.label } else { &row });
            grid.cells
                .push((row, place(&mut grid.columns, optimizer), arm));
        }
        grid
    }
}

/// The index of `name`, which is added if it is new.
fn place(names: &mut Vec<String>, name: &str) -> usize {
    names
        .iter()
        .position(|known| known == name)
        .unwrap_or_else(|| {
            names.push(name.into());
            names.len() - 1
        })
}

pub(super) fn chart(group: &Group) -> Option<Chart> {
    let grid = Grid::of(group);
    if grid.cells.len() < 2 {
        return None;
    }
    let arms: Vec<&Finding> = grid.cells.iter().map(|&(.., arm)| arm).collect();
    let mut maps = vec![evenness_map(group, &arms)?, time_map(&arms)?];
    if group.comparison.scored {
        maps.insert(0, score_map(group, &arms)?);
    }

    let label_width = grid
        .rows
        .iter()
        .map(|row| LABEL.width(row))
        .fold(0.0, f64::max)
        .min(LABELS);
    let map_width = (WIDTH - label_width) / maps.len() as f64 - GAP;
    let width = map_width / grid.columns.len() as f64;
    let top = |row: usize| HEADING + COLUMN_LABELS + CELL * row as f64;
    let mut svg = Svg::default();
    svg.heading(0.0, "Estimator × optimizer", &group.comparison.title);
    for (row, name) in grid.rows.iter().enumerate() {
        svg.text(
            [label_width, top(row) + CELL / 2.0],
            name,
            LABEL.ending().within(label_width),
        );
    }
    for (index, (title, paint)) in maps.iter().enumerate() {
        let left = |column: usize| {
            label_width + GAP + (map_width + GAP) * index as f64 + width * column as f64
        };
        svg.text(
            [left(0) + map_width / 2.0, HEADING + 10.0],
            title,
            LABEL.bold().centred(),
        );
        for (column, name) in grid.columns.iter().enumerate() {
            svg.text(
                [left(column) + width / 2.0, top(0) - 11.0],
                name,
                SMALL.centred().within(width - 4.0),
            );
        }
        for &(row, column, arm) in &grid.cells {
            let (text, colour) = paint(arm).unwrap_or(("–".into(), "#ffffff".into()));
            let (x, y) = (left(column), top(row));
            svg.tip(&arm.arm.label, |svg| {
                svg.area(
                    &rectangle([x + 1.0, x + width - 1.0], [y + 1.0, y + CELL - 1.0]),
                    &colour,
                    TINT,
                );
                let font = LABEL.centred().within(width - 2.0);
                svg.text([x + width / 2.0, y + CELL / 2.0], &text, font);
            });
        }
    }
    let centre = if group.baseline().is_some_and(|arm| arm.summary.is_some()) {
        "the baseline"
    } else {
        "the middle arm"
    };
    let mut caption = format!("Blue is above {centre} and orange below; darker green is slower.");
    if group.comparison.scored {
        caption += " Colour is no verdict: only ▲ (better) and ▼ (worse) mark scores that passed the test.";
    }
    Some(svg.finish(top(grid.rows.len()), caption))
}

fn score_map<'a>(group: &'a Group, arms: &[&Finding]) -> Option<Map<'a>> {
    let score = |arm: &Finding| Some(arm.summary.as_ref()?.interquartile_mean.value);
    // Full colour takes a difference twice the size of the agents' own scatter, so noise stays pale.
    let ranges = group
        .arms
        .iter()
        .filter_map(|arm| Some(arm.summary.as_ref()?.interquartile_range.value));
    let scatter = ranges.collect::<Sample>().median()?;
    let colour = diverging(group, arms, score, 2.0 * scatter)?;
    let paint = move |arm: &Finding| {
        let mark = match arm.verdict() {
            Some(Verdict::Better) => " ▲",
            Some(Verdict::Worse) => " ▼",
            _ => "",
        };
        score(arm).map(|score| (percent(score, group.decimals) + mark, colour(score)))
    };
    let title = if group.is_judged_by_area() {
        "area (interquartile mean, %)"
    } else {
        "score (interquartile mean, %)"
    };
    Some((title, Box::new(paint)))
}

fn evenness_map<'a>(group: &Group, arms: &[&Finding]) -> Option<Map<'a>> {
    let evenness = |arm: &Finding| arm.median(|run| run.coverage);
    let colour = diverging(group, arms, evenness, 0.0)?;
    let paint = move |arm: &Finding| evenness(arm).map(|value| (percent(value, 1), colour(value)));
    Some(("evenness (median, %)", Box::new(paint)))
}

fn time_map<'a>(arms: &[&Finding]) -> Option<Map<'a>> {
    let time = |arm: &Finding| arm.median(|run| run.start_seconds);
    let level = |seconds: f64| seconds.max(1e-3).log10();
    let [low, high] = extent(arms.iter().filter_map(|arm| time(arm)).map(level))?;
    let colour = move |seconds| blend(&SEQUENTIAL, (level(seconds) - low) / (high - low).max(1.0));
    let paint = move |arm: &Finding| time(arm).map(|seconds| (duration(seconds), colour(seconds)));
    Some(("time for starts (median)", Box::new(paint)))
}

/// Colours a value by its distance from the baseline's. The full colour takes the largest distance
/// among `arms`, and at least `least` and [`NOTABLE`].
fn diverging(
    group: &Group,
    arms: &[&Finding],
    value: fn(&Finding) -> Option<f64>,
    least: f64,
) -> Option<impl Fn(f64) -> String + use<>> {
    let values: Sample = arms.iter().filter_map(|arm| value(arm)).collect();
    let centre = group.baseline().and_then(value).or(values.median())?;
    let distances = values.values().iter().map(|value| (value - centre).abs());
    let full = distances.fold(least.max(NOTABLE), f64::max);
    Some(move |value: f64| blend(&DIVERGING, 0.5 + 0.5 * (value - centre) / full))
}
