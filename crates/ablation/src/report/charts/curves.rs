//! Curves over the steps, with bands: in one plot for a few arms, else in a small plot for each.

use super::colours::BASELINE;
use super::scale::{Scale, extent, percent_tick};
use super::svg::{HEADING, LABEL, Point, Svg, TICKS, WIDTH};
use super::{Chart, Palette};
use crate::report::findings::{Finding, Group};
use crate::report::format::significant;
use crate::stats::Curve;

/// More bands than this hide each other.
const SHARED_ARMS: usize = 3;
/// The overview takes one more, since its plots are compared with each other.
const OVERVIEW_ARMS: usize = 4;
/// In pixels: the room for the labels of scores, above a plot for its arms, and between plots.
const SCORES: f64 = 52.0;
const LEGEND: f64 = 24.0;
const GAP: f64 = 18.0;

/// What is plotted against the steps.
pub(super) struct Quantity {
    title: &'static str,
    caption: &'static str,
    curve: for<'a> fn(&'a Finding<'a>) -> &'a Curve,
}

pub(super) const SCORE: Quantity = Quantity {
    title: "Score during training, by step",
    caption: "A line is the median of an arm's agents at each checkpoint, and its band holds the middle half of them. Checkpoints use a shorter validation than the final score.",
    curve: |arm| &arm.curve,
};

pub(super) const EXPLORING: Quantity = Quantity {
    title: "Share of exploring steps, by step",
    caption: "How much of training went to short episodes away from the plant's own start. A line is the median of an arm's agents, and its band holds the middle half of them.",
    curve: |arm| &arm.exploring,
};

/// The arms of a group that have a curve, and the steps and values that those span.
fn curves<'a>(
    group: &'a Group<'a>,
    quantity: &Quantity,
) -> Option<(Vec<&'a Finding<'a>>, [f64; 2], [f64; 2])> {
    let points = |arm| (quantity.curve)(arm).checkpoints();
    let arms = Vec::from_iter(group.arms.iter().filter(|arm| !points(arm).is_empty()));
    if arms.iter().all(|arm| points(arm).len() < 2) {
        return None;
    }
    let checkpoints = || arms.iter().flat_map(|arm| points(arm));
    let [_, last_step] = extent(checkpoints().map(|&(step, _)| step as f64))?;
    let scores = extent(checkpoints().flat_map(|&(_, quartiles)| quartiles))?;
    Some((arms, [0.0, last_step], scores))
}

/// A plot for each group that has the same few arms as the first, if there are several.
pub(super) fn overview(groups: &[Group], palette: &Palette) -> Option<Chart> {
    const HEIGHT: f64 = 190.0;
    let named = &groups
        .first()
        .filter(|first| first.arms.len() <= OVERVIEW_ARMS)?
        .arms;
    let labels = |arms: &[Finding]| Vec::from_iter(arms.iter().map(|arm| arm.arm.label.clone()));
    let alike = groups
        .iter()
        .filter(|group| labels(&group.arms) == labels(named));
    let plots: Vec<_> = alike
        .filter_map(|group| Some((group, curves(group, &SCORE)?)))
        .collect();
    if plots.len() < 2 {
        return None;
    }
    let mut svg = Svg::default();
    svg.heading(0.0, SCORE.title, "");
    legend(
        &mut svg,
        &Vec::from_iter(named),
        palette,
        [0.0, HEADING],
        WIDTH,
    );
    let (width, row) = (WIDTH / 2.0, LEGEND + HEIGHT + TICKS + GAP / 2.0);
    let first = HEADING + LEGEND / 2.0;
    for (index, (group, (arms, steps, scores))) in plots.iter().enumerate() {
        let left = width * (index % 2) as f64 + SCORES;
        let top = first + LEGEND + row * (index / 2) as f64;
        let x = Scale::linear(*steps, [left, left + width - SCORES - GAP]);
        let y = Scale::linear(*scores, [top + HEIGHT, top]);
        let font = LABEL.bold().within(width - SCORES - GAP);
        svg.text([left, top - LEGEND / 2.0], &group.comparison.title, font);
        svg.x_axis(&x, [top, top + HEIGHT], step_tick);
        svg.y_axis(&y, &x, percent_tick);
        draw_curves(&mut svg, arms, palette, &SCORE, &x, &y);
    }
    Some(svg.finish(
        first + row * plots.len().div_ceil(2) as f64,
        SCORE.caption.into(),
    ))
}

pub(super) fn chart(group: &Group, palette: &Palette, quantity: &Quantity) -> Option<Chart> {
    let (arms, steps, scores) = curves(group, quantity)?;
    let baseline = arms.iter().copied().find(|arm| arm.is_baseline);

    let shared = arms.len() <= SHARED_ARMS;
    let plots: Vec<Vec<&Finding>> = if shared {
        vec![arms.clone()]
    } else {
        let others = arms.iter().filter(|arm| !arm.is_baseline);
        others
            .map(|&arm| baseline.into_iter().chain([arm]).collect())
            .collect()
    };
    let (columns, height) = match plots.len() {
        1 => (1, 280.0),
        3 | 5 | 6 | 9 => (3, 180.0),
        _ => (4, 140.0),
    };
    let width = (WIDTH - SCORES + GAP) / columns as f64 - GAP;
    let row = LEGEND + height + TICKS + GAP / 2.0;

    let mut svg = Svg::default();
    svg.heading(0.0, quantity.title, &group.comparison.title);
    for (index, plot) in plots.iter().enumerate() {
        let left = SCORES + (width + GAP) * (index % columns) as f64;
        let top = HEADING + LEGEND + row * (index / columns) as f64;
        let x = Scale::linear(steps, [left, left + width]);
        let y = Scale::linear(scores, [top + height, top]);
        svg.x_axis(&x, [top, top + height], step_tick);
        svg.y_axis(&y, &x, |score| {
            if index % columns == 0 {
                percent_tick(score)
            } else {
                String::new()
            }
        });
        if let Some(target) = baseline.and_then(|arm| (quantity.curve)(arm).final_score()) {
            svg.dashed(&x.pixels.map(|end| [end, y.at(target)]), BASELINE);
        }
        draw_curves(&mut svg, plot, palette, quantity, &x, &y);
        let named = if shared {
            plot
        } else {
            &plot[plot.len() - 1..]
        };
        legend(&mut svg, named, palette, [left, top - LEGEND / 2.0], width);
    }
    let mut caption = String::from(quantity.caption);
    if baseline.is_some() {
        caption += " The baseline is grey, and the dashed line is its final median.";
    }
    Some(svg.finish(
        HEADING + row * plots.len().div_ceil(columns) as f64 - GAP / 2.0,
        caption,
    ))
}

/// The arms' labels in their colours, on one line of `width`.
fn legend(svg: &mut Svg, arms: &[&Finding], palette: &Palette, [mut pen, y]: Point, width: f64) {
    for arm in arms {
        let font = LABEL.bold().colour(palette.colour(arm));
        let room = font
            .width(&arm.arm.label)
            .min((width + GAP) / arms.len() as f64 - GAP);
        svg.text([pen, y], &arm.arm.label, font.within(room));
        pen += room + GAP;
    }
}

fn draw_curves(
    svg: &mut Svg,
    arms: &[&Finding],
    palette: &Palette,
    quantity: &Quantity,
    x: &Scale,
    y: &Scale,
) {
    let trace = |arm: &Finding, quartile: usize| -> Vec<Point> {
        let checkpoints = (quantity.curve)(arm).checkpoints().iter();
        checkpoints
            .map(|(step, quartiles)| [x.at(*step as f64), y.at(quartiles[quartile])])
            .collect()
    };
    for arm in arms {
        let band: Vec<Point> = trace(arm, 0)
            .into_iter()
            .chain(trace(arm, 2).into_iter().rev())
            .collect();
        svg.area(&band, palette.colour(arm), 0.17);
    }
    for arm in arms {
        let median = trace(arm, 1);
        svg.line(&median, palette.colour(arm), 2.0);
        if let Some(&end) = median.last() {
            svg.dot(end, 3.0, palette.colour(arm), 1.0);
        }
    }
}

fn step_tick(step: f64) -> String {
    match step {
        ..1e3 => significant(step, 4),
        ..1e6 => significant(step / 1e3, 4) + "k",
        _ => significant(step / 1e6, 4) + "M",
    }
}
