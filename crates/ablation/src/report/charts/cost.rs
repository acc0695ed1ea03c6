//! Score against the time that a run takes.

use super::colours::BASELINE;
use super::scale::{Scale, extent, percent_tick};
use super::svg::{HEADING, LABEL, Point, SMALL, Svg, TICKS, WIDTH};
use super::{Chart, Palette};
use crate::report::findings::Group;
use crate::report::format::{duration, percent, significant};

/// In pixels: the room for the labels of scores, the most for the key, and a line of the key.
const SCORES: f64 = 52.0;
const KEY: f64 = 280.0;
const LINE: f64 = 22.0;
/// A marker's radius in pixels, and how many places near its point it may try.
const MARKER: f64 = 10.0;
const SPIRAL_PLACES: u32 = 50;
/// From this ratio of the slowest arm to the fastest, the time axis is logarithmic.
const WIDE_RATIO: f64 = 10.0;
/// The shortest time axis. One of no length would be widened to negative times.
const LEAST_SECONDS: f64 = 0.01;

pub(super) fn chart(group: &Group, palette: &Palette) -> Option<Chart> {
    let arms: Vec<_> = (group.arms.iter())
        .filter_map(|arm| {
            let seconds = arm.median(|run| run.train_seconds + run.start_seconds)?;
            Some((arm, seconds, arm.summary.as_ref()?.interquartile_mean))
        })
        .collect();
    let [fastest, slowest] = extent(arms.iter().map(|&(_, seconds, _)| seconds))?;
    let scores = extent(
        arms.iter()
            .flat_map(|(.., score)| score.interval.unwrap_or([score.value; 2])),
    )?;
    let key = arms
        .iter()
        .map(|(arm, ..)| LABEL.width(&arm.arm.label))
        .fold(0.0, f64::max)
        .min(KEY);
    let right = WIDTH - key - 48.0;
    let bottom = HEADING + (LINE * arms.len() as f64).clamp(220.0, 480.0);
    let logarithmic = fastest > 0.0 && slowest >= WIDE_RATIO * fastest;
    let x = if logarithmic {
        Scale::logarithmic([fastest, slowest], [SCORES, right])
    } else {
        Scale::linear([0.0, slowest.max(LEAST_SECONDS)], [SCORES, right])
    };
    let y = Scale::linear(scores, [bottom, HEADING]);

    let mut svg = Svg::default();
    svg.heading(
        0.0,
        &format!("{} against cost", group.measure_in_full()),
        &group.comparison.title,
    );
    svg.x_axis(&x, [HEADING, bottom], |seconds| {
        significant(seconds, 4) + " s"
    });
    svg.y_axis(&y, &x, percent_tick);
    for &(arm, seconds, score) in &arms {
        if arm.is_baseline {
            svg.dashed(&x.pixels.map(|end| [end, y.at(score.value)]), BASELINE);
        }
        if let Some(ends) = score.interval {
            svg.line(
                &ends.map(|end| [x.at(seconds), y.at(end)]),
                palette.colour(arm),
                1.2,
            );
        }
    }
    let points: Vec<Point> = arms
        .iter()
        .map(|(_, seconds, score)| [x.at(*seconds), y.at(score.value)])
        .collect();
    let places = place_markers(&points, &x, &y);
    for ((arm, ..), (&point, &place)) in arms.iter().zip(points.iter().zip(&places)) {
        svg.line(&[point, place], palette.colour(arm), 0.8);
        svg.dot(point, 3.5, palette.colour(arm), 1.0);
    }
    for (index, &(arm, seconds, score)) in arms.iter().enumerate() {
        let (label, colour) = (&arm.arm.label, palette.colour(arm));
        let tip = format!(
            "{label}: {}% in {}",
            percent(score.value, group.decimals),
            duration(seconds)
        );
        svg.tip(&tip, |svg| marker(svg, places[index], index, colour));
        let line = HEADING + LINE * (index as f64 + 0.5);
        marker(&mut svg, [right + 32.0, line], index, colour);
        svg.text([WIDTH - key, line], label, LABEL.within(key));
    }
    let caption = format!(
        "Across: the median time of a run, training and starts together{}. Up: the interquartile mean of the {}, with its interval given enough runs. \
         The upper left is best. Times depend on the machine and its load.",
        if logarithmic {
            ", on a logarithmic axis"
        } else {
            ""
        },
        group.measure(),
    );
    Some(svg.finish(
        (bottom + TICKS).max(HEADING + LINE * arms.len() as f64),
        caption,
    ))
}

/// A marker sits on its point if that hides no other. Else it takes the first free place on a
/// spiral round it, if there is one.
fn place_markers(points: &[Point], x: &Scale, y: &Scale) -> Vec<Point> {
    let distance = |a: &Point, b: &Point| (a[0] - b[0]).hypot(a[1] - b[1]);
    let mut places: Vec<Point> = Vec::new();
    for (index, point) in points.iter().enumerate() {
        let spiral = (0..SPIRAL_PLACES).map(|turn| {
            let (sin, cos) = f64::from(turn).sin_cos();
            let radius = MARKER * (2.0 + f64::from(turn) / 10.0);
            [point[0] + radius * cos, point[1] - radius * sin]
        });
        let is_free = |place: &Point| {
            let mut others = points
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != index);
            (x.pixels[0]..x.pixels[1]).contains(&place[0])
                && (y.pixels[1]..y.pixels[0]).contains(&place[1])
                && others.all(|(_, other)| distance(place, other) > 1.6 * MARKER)
                && places
                    .iter()
                    .all(|other| distance(place, other) > 2.0 * MARKER)
        };
        places.push(
            std::iter::once(*point)
                .chain(spiral)
                .find(is_free)
                .unwrap_or(*point),
        );
    }
    places
}

fn marker(svg: &mut Svg, at: Point, index: usize, colour: &str) {
    svg.dot(at, MARKER, "#fff", 1.0);
    svg.dot(at, MARKER - 1.0, colour, 1.0);
    svg.text(
        at,
        &(index + 1).to_string(),
        SMALL.bold().colour("#fff").centred(),
    );
}
