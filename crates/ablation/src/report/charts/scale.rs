//! From values to pixels, with round ticks.

use crate::report::format::significant;

/// The share of its span that a scale adds at each end.
const MARGIN: f64 = 0.04;
/// Values are held within this size, so that spans and their multiples stay finite.
const LIMIT: f64 = 1e100;

/// The lowest and the highest of `values`.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    values
        .into_iter()
        .map(|value| [value; 2])
        .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// A tick's label for a fraction.
pub(super) fn percent_tick(fraction: f64) -> String {
    significant(100.0 * fraction, 8) + "%"
}

#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// Logarithms, if `logarithmic`.
    ends: [f64; 2],
    pub(super) pixels: [f64; 2],
    logarithmic: bool,
}

impl Scale {
    /// A scale with room for `extent` and a margin, even if that is a single value.
    pub(super) fn linear(extent: [f64; 2], pixels: [f64; 2]) -> Self {
        let [low, high] = extent.map(|end| end.clamp(-LIMIT, LIMIT));
        let size = high.abs().max(0.1);
        let margin = if high - low > 1e-6 * size {
            MARGIN * (high - low)
        } else {
            MARGIN * size
        };
        Self {
            ends: [low - margin, high + margin],
            pixels,
            logarithmic: false,
        }
    }

    /// For positive values that span at least a factor of ten.
    pub(super) fn logarithmic(extent: [f64; 2], pixels: [f64; 2]) -> Self {
        Self {
            logarithmic: true,
            ..Self::linear(extent.map(f64::log10), pixels)
        }
    }

    /// The pixel of `value`, or of the nearer end if it lies outside.
    pub(super) fn at(&self, value: f64) -> f64 {
        let value = if self.logarithmic {
            value.log10()
        } else {
            value
        };
        let share = (value - self.ends[0]) / (self.ends[1] - self.ends[0]);
        self.pixels[0] + share.clamp(0.0, 1.0) * (self.pixels[1] - self.pixels[0])
    }

    /// Round values about `spacing` pixels apart, or more.
    pub(super) fn ticks(&self, spacing: f64) -> Vec<f64> {
        let [low, high] = self.ends;
        let least = (high - low) * spacing / (self.pixels[1] - self.pixels[0]).abs();
        if self.logarithmic && least < 0.3 {
            let decades = low.floor() as i32..=high.floor() as i32;
            let ticks =
                decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(decade)));
            return ticks
                .filter(|tick| (low..=high).contains(&tick.log10()))
                .collect();
        }
        let power = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|digit| digit * power >= least)
            .unwrap_or(10.0)
            * power;
        let step = if self.logarithmic {
            step.max(1.0)
        } else {
            step
        };
        let ticks =
            ((low / step).ceil() as i64..=(high / step).floor() as i64).map(|k| k as f64 * step);
        ticks
            .map(|tick| {
                if self.logarithmic {
                    10f64.powf(tick)
                } else {
                    tick
                }
            })
            .collect()
    }
}
