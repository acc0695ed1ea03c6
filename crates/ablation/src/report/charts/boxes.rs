//! Box plots of the agents' scores, with every agent as a dot.

use super::colours::{BASELINE, BETTER, MUTED, WORSE};
use super::scale::{Scale, extent, percent_tick};
use super::svg::{HEADING, LABEL, SMALL, Svg, TICKS, WIDTH, rectangle};
use super::{Chart, Palette};
use crate::report::findings::{Finding, Group};
use crate::report::format::{counted, percent};
use crate::report::words;
use crate::stats::Verdict;

/// In pixels: the most room for labels, the room for medians and verdicts, and between plots.
const LABELS: f64 = 300.0;
const MEDIANS: f64 = 70.0;
const VERDICTS: f64 = 135.0;
const GAP: f64 = 20.0;
/// An outlier further from all whiskers than this many times their span does not stretch the axis.
const REACH: f64 = 2.0;
/// Steps of the golden ratio spread any number of dots evenly.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// One plot for each group, one below the other.
pub(super) fn chart(groups: &[Group], palette: &Palette) -> Option<Chart> {
    let labels = groups
        .iter()
        .flat_map(|group| &group.arms)
        .map(|arm| LABEL.width(&arm.arm.label));
    let label_width = labels.fold(0.0, f64::max).min(LABELS);
    let mut svg = Svg::default();
    let mut top = 0.0;
    for group in groups {
        let Some(bottom) = plot(&mut svg, group, palette, top + HEADING, label_width) else {
            continue;
        };
        let (what, plant) = (
            format!("{} of each agent", group.measure_in_full()),
            &group.comparison.title,
        );
        if groups.len() == 1 {
            svg.heading(top, &what, plant);
        } else {
            svg.heading(top, plant, &what);
        }
        top = bottom + GAP;
    }
    let caption = "Each dot is one trained agent. A box holds the middle half of an arm's agents and its bar is their median; \
                   whiskers reach the last agent within 1.5 box lengths. The dashed line is the baseline's median. \
                   An arrowhead counts agents beyond the axis.";
    (top > 0.0).then(|| svg.finish(top - GAP, caption.into()))
}

/// Gives the plot's lower edge, or `None` if no run has finished.
fn plot(
    svg: &mut Svg,
    group: &Group,
    palette: &Palette,
    top: f64,
    label_width: f64,
) -> Option<f64> {
    let [low, high] = extent(
        group
            .arms
            .iter()
            .filter_map(|arm| arm.sample.whiskers())
            .flatten(),
    )?;
    let near = low - REACH * (high - low)..=high + REACH * (high - low);
    let values = group
        .arms
        .iter()
        .flat_map(|arm| arm.sample.values())
        .copied();
    let shown = extent(values.filter(|value| near.contains(value)))?;

    let judged = group.arms.iter().any(|arm| arm.verdict().is_some());
    let medians = if judged { WIDTH - VERDICTS } else { WIDTH };
    let x = Scale::linear(shown, [label_width + 36.0, medians - MEDIANS - 20.0]);
    let row = if group.arms.len() <= 6 { 54.0 } else { 30.0 };
    let first = top + 8.0;
    let bottom = first + row * group.arms.len() as f64;
    svg.text([medians, first - 4.0], "median", SMALL.ending());
    svg.x_axis(&x, [first, bottom], percent_tick);
    if let Some(median) = group
        .baseline()
        .and_then(|baseline| baseline.sample.median())
    {
        svg.dashed(&[[x.at(median), first], [x.at(median), bottom]], BASELINE);
    }
    for (index, arm) in group.arms.iter().enumerate() {
        let y = first + row * (index as f64 + 0.5);
        svg.text(
            [label_width, y],
            &arm.arm.label,
            LABEL.ending().within(label_width),
        );
        let median = arm
            .sample
            .median()
            .map_or("–".into(), |median| percent(median, group.decimals) + "%");
        svg.text([medians, y], &median, LABEL.ending().within(MEDIANS));
        if let Some(standing) = words::standing(arm).filter(|_| judged) {
            let font = match arm.verdict() {
                Some(Verdict::Better) => LABEL.bold().colour(BETTER),
                Some(Verdict::Worse) => LABEL.bold().colour(WORSE),
                _ => LABEL.colour(MUTED),
            };
            svg.text([medians + 18.0, y], standing, font);
        }
        let row = Row {
            x,
            y,
            half: 0.33 * row,
            colour: palette.colour(arm),
        };
        row.draw_box(svg, arm);
        row.draw_agents(svg, arm, shown, group.decimals);
    }
    Some(bottom + TICKS)
}

/// Where one arm is drawn: round the height `y`, by `half` up and down.
struct Row {
    x: Scale,
    y: f64,
    half: f64,
    colour: &'static str,
}

impl Row {
    fn draw_box(&self, svg: &mut Svg, arm: &Finding) {
        let Self { x, y, half, colour } = *self;
        let (Some(quartiles), Some(whiskers)) = (arm.sample.quartiles(), arm.sample.whiskers())
        else {
            let note = if arm.arm.failures.is_empty() {
                "no runs yet"
            } else {
                "only failed runs"
            };
            return svg.text([x.pixels[0] + 4.0, y], note, SMALL);
        };
        let [lower, median, upper] = quartiles.map(|value| x.at(value));
        for (edge, end) in [lower, upper]
            .into_iter()
            .zip(whiskers.map(|value| x.at(value)))
        {
            svg.line(
                &[
                    [edge, y],
                    [end, y],
                    [end, y - half / 2.0],
                    [end, y + half / 2.0],
                ],
                colour,
                1.2,
            );
        }
        let frame = rectangle([lower, upper], [y - half, y + half]);
        svg.area(&frame, colour, 0.16);
        svg.line(&frame, colour, 1.2);
        svg.line(&[[median, y - half], [median, y + half]], colour, 3.0);
    }

    fn draw_agents(&self, svg: &mut Svg, arm: &Finding, [low, high]: [f64; 2], decimals: usize) {
        let Self { x, y, half, colour } = *self;
        let values = arm.sample.values();
        let (below, rest) = values.split_at(values.partition_point(|&value| value < low));
        let (inside, above) = rest.split_at(rest.partition_point(|&value| value <= high));
        let radius = if values.len() <= 12 { 3.2 } else { 2.3 };
        for (index, &value) in inside.iter().enumerate() {
            let offset = (0.5 + GOLDEN * index as f64).fract() - 0.5;
            svg.dot([x.at(value), y + 1.5 * half * offset], radius, colour, 0.55);
        }
        for (beyond, edge, outward) in [(below, x.pixels[0], -1.0), (above, x.pixels[1], 1.0)] {
            let Some(ends) = extent(beyond.iter().copied()) else {
                continue;
            };
            let [from, to] = ends.map(|end| percent(end, decimals));
            svg.tip(
                &format!("{} from {from}% to {to}%", counted(beyond.len(), "agent")),
                |svg| {
                    let base = edge + 18.0 * outward;
                    svg.area(
                        &[[base, y - 4.0], [base + 7.0 * outward, y], [base, y + 4.0]],
                        colour,
                        1.0,
                    );
                    svg.text(
                        [edge + 9.0 * outward, y],
                        &beyond.len().to_string(),
                        SMALL.colour(colour).centred(),
                    );
                },
            );
        }
    }
}
