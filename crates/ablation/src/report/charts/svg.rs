//! Drawing in SVG: shapes, text that fits its room, tooltips and axes. Lengths are in pixels.
//!
//! A plotting library would give neither tooltips nor text that fits, and the page has no script to
//! add them, since it must work anywhere.

use super::Chart;
use super::colours::{GRID, INK, MUTED};
use super::scale::Scale;
use crate::report::format::{escaped, printable, shortened};

pub(super) const WIDTH: f64 = 1000.0;
/// The height that a heading takes.
pub(super) const HEADING: f64 = 36.0;
/// The height that the labels under an axis take.
pub(super) const TICKS: f64 = 24.0;
/// White space round the picture.
const BORDER: f64 = 8.0;

pub(super) type Point = [f64; 2];

/// How a piece of text is set.
#[derive(Clone, Copy)]
pub(super) struct Font {
    size: f64,
    colour: &'static str,
    anchor: &'static str,
    bold: bool,
    upright: bool,
    /// Longer text is shortened, and shown whole in a tooltip.
    room: f64,
}

pub(super) const LABEL: Font = Font {
    size: 13.0,
    colour: INK,
    anchor: "start",
    bold: false,
    upright: false,
    room: WIDTH,
};
pub(super) const SMALL: Font = Font {
    size: 11.5,
    colour: MUTED,
    ..LABEL
};

impl Font {
    pub(super) fn centred(self) -> Self {
        Self {
            anchor: "middle",
            ..self
        }
    }

    pub(super) fn ending(self) -> Self {
        Self {
            anchor: "end",
            ..self
        }
    }

    pub(super) fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    /// Centred, and read from bottom to top.
    pub(super) fn upright(self) -> Self {
        Self {
            upright: true,
            ..self.centred()
        }
    }

    pub(super) fn colour(self, colour: &'static str) -> Self {
        Self { colour, ..self }
    }

    pub(super) fn within(self, room: f64) -> Self {
        Self { room, ..self }
    }

    /// A generous guess: the reader's browser chooses the typeface.
    pub(super) fn width(self, text: &str) -> f64 {
        let em = |c| match c {
            ' ' | ',' | '.' | ':' | '-' | '(' | ')' | 'f' | 'i' | 'j' | 'l' | 'r' | 't' => 0.36,
            'm' | 'w' | 'M' | 'W' | '@' | '%' | '…' => 1.02,
            'A'..='Z' | '&' => 0.78,
            ..='~' => 0.59,
            '\u{7f}'..='\u{7ff}' => 0.8,
            _ => 1.3,
        };
        text.chars().map(em).sum::<f64>() * self.size * if self.bold { 1.06 } else { 1.0 }
    }

    fn fit(self, text: &str) -> String {
        // No character is narrower than a quarter of the font size.
        let most = text
            .chars()
            .count()
            .min((4.0 * self.room / self.size) as usize);
        let mut tries = (1..=most).rev().map(|length| shortened(text, length));
        tries
            .find(|text| self.width(text) <= self.room)
            .unwrap_or_default()
    }
}

#[derive(Default)]
pub(super) struct Svg(String);

impl Svg {
    /// `text` with its vertical middle at `y`.
    pub(super) fn text(&mut self, [x, y]: Point, text: &str, font: Font) {
        let Font {
            size,
            colour,
            anchor,
            ..
        } = font;
        let whole = printable(text);
        let shown = font.fit(&whole);
        let tip = if shown == whole {
            String::new()
        } else {
            title(text)
        };
        let weight = if font.bold {
            r#" font-weight="bold""#
        } else {
            ""
        };
        let turn = if font.upright {
            format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#)
        } else {
            String::new()
        };
        self.0 += &format!(
            r#"<text x="{x:.1}" y="{:.1}" font-size="{size}" fill="{colour}" text-anchor="{anchor}"{weight}{turn}>{}{tip}</text>"#,
            y + 0.35 * size,
            escaped(&shown),
        );
    }

    /// A title at the left, and what it is about at the right.
    pub(super) fn heading(&mut self, top: f64, title: &str, subject: &str) {
        let font = Font {
            size: 17.0,
            ..LABEL
        }
        .bold();
        self.text([0.0, top + 11.0], title, font.within(0.58 * WIDTH));
        self.text(
            [WIDTH, top + 12.0],
            subject,
            LABEL.colour(MUTED).ending().within(0.4 * WIDTH),
        );
    }

    /// A path with the outline `d`; `paint` is its other attributes.
    pub(super) fn path(&mut self, d: &str, paint: &str) {
        self.0 += &format!(r#"<path d="{d}" {paint}/>"#);
    }

    pub(super) fn line(&mut self, points: &[Point], colour: &str, width: f64) {
        self.path(
            &outline(points),
            &format!(
                r#"fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round""#
            ),
        );
    }

    pub(super) fn dashed(&mut self, points: &[Point], colour: &str) {
        self.path(
            &outline(points),
            &format!(r#"fill="none" stroke="{colour}" stroke-dasharray="4 3""#),
        );
    }

    pub(super) fn area(&mut self, points: &[Point], colour: &str, opacity: f64) {
        self.path(
            &outline(points),
            &format!(r#"fill="{colour}" fill-opacity="{opacity}""#),
        );
    }

    pub(super) fn dot(&mut self, [x, y]: Point, radius: f64, colour: &str, opacity: f64) {
        self.0 += &format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{colour}" fill-opacity="{opacity}"/>"#
        );
    }

    /// Draws something that shows `tip` under the pointer.
    pub(super) fn tip(&mut self, tip: &str, draw: impl FnOnce(&mut Self)) {
        self.0 += &format!("<g>{}", title(tip));
        draw(self);
        self.0 += "</g>";
    }

    /// Grid lines of `x` from `top` to `bottom`, labelled below.
    pub(super) fn x_axis(
        &mut self,
        x: &Scale,
        [top, bottom]: [f64; 2],
        label: impl Fn(f64) -> String,
    ) {
        for tick in x.ticks((0.09 * (x.pixels[1] - x.pixels[0])).max(56.0)) {
            let (at, label) = (x.at(tick), label(tick));
            self.line(&[[at, top], [at, bottom]], GRID, 1.0);
            let centre = at.min(WIDTH - SMALL.width(&label) / 2.0);
            self.text([centre, bottom + 14.0], &label, SMALL.centred());
        }
    }

    /// Grid lines of `y` across `x`, labelled at the left.
    pub(super) fn y_axis(&mut self, y: &Scale, x: &Scale, label: impl Fn(f64) -> String) {
        let [left, right] = x.pixels;
        for tick in y.ticks(28.0) {
            let at = y.at(tick);
            self.line(&[[left, at], [right, at]], GRID, 1.0);
            self.text(
                [left - 6.0, at],
                &label(tick),
                SMALL.ending().within(left - 6.0),
            );
        }
    }

    pub(super) fn finish(self, height: f64, caption: String) -> Chart {
        let (width, height) = (WIDTH + 2.0 * BORDER, (height + 2.0 * BORDER).ceil());
        let svg = format!(
            r##"{OPENING} width="{width}" height="{height}" viewBox="-{BORDER} -{BORDER} {width} {height}" {STYLE} aria-label="{}"><rect x="-{BORDER}" y="-{BORDER}" width="{width}" height="{height}" fill="#fff"/>{}</svg>"##,
            escaped(&caption),
            self.0,
        );
        Chart { svg, caption }
    }
}

const OPENING: &str = r#"<svg xmlns="http://www.w3.org/2000/svg""#;
const STYLE: &str = r#"font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" role="img""#;

/// Whether [`Svg::finish`] wrote this text.
pub(super) fn is_ours(text: &str) -> bool {
    text.starts_with(OPENING) && text.contains(STYLE)
}

/// The closed outline of the rectangle between two x and two y.
pub(super) fn rectangle([left, right]: [f64; 2], [top, bottom]: [f64; 2]) -> [Point; 5] {
    [
        [left, top],
        [right, top],
        [right, bottom],
        [left, bottom],
        [left, top],
    ]
}

fn outline(points: &[Point]) -> String {
    let points: Vec<String> = points
        .iter()
        .map(|[x, y]| format!("{x:.1} {y:.1}"))
        .collect();
    format!("M{}", points.join("L"))
}

fn title(text: &str) -> String {
    format!("<title>{}</title>", escaped(text))
}
