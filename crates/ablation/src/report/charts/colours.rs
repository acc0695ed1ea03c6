//! Colours for arms and for quantities, chosen to stay apart under colour blindness.

use std::collections::HashMap;

use crate::report::findings::{Finding, Study};

pub(super) const INK: &str = "#1c2430";
pub(super) const MUTED: &str = "#5d6877";
pub(super) const GRID: &str = "#e2e6ec";
pub(super) const BETTER: &str = "#14568f";
pub(super) const WORSE: &str = "#9c3d0c";
pub(super) const BASELINE: &str = "#737d8c";

const ARMS: [&str; 8] = [
    "#1f6fb2", "#d9730d", "#13917a", "#b8508f", "#6b55c4", "#96801a", "#3aa0d8", "#8c5340",
];

/// From little to much.
pub(super) const SEQUENTIAL: [&str; 7] = [
    "#e9f4ee", "#c5e5d8", "#94cfbf", "#5db3a6", "#2f908e", "#1b6a75", "#143f56",
];
/// From less than the baseline to more.
pub(super) const DIVERGING: [&str; 7] = [
    "#b8500f", "#e89a5e", "#f8dcc4", "#f3f4f6", "#cbe0f2", "#78aedb", "#1f6fb2",
];

/// The colour at `position`, from 0 to 1, of a ramp: a blend of the two nearest.
pub(super) fn blend(ramp: &[&str], position: f64) -> String {
    let place = position.clamp(0.0, 1.0) * (ramp.len() - 1) as f64;
    let [from, to] = [place.floor(), place.ceil()].map(|index| channels(ramp[index as usize]));
    let [red, green, blue] = [0, 1, 2].map(|k| (from[k] + place.fract() * (to[k] - from[k])) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The red, green and blue of `#rrggbb`.
fn channels(colour: &str) -> [f64; 3] {
    [1, 3, 5].map(|at| u8::from_str_radix(&colour[at..at + 2], 16).map_or(0.0, f64::from))
}

/// Gives an arm one colour throughout a sweep. With more arms than colours, the arms of one
/// estimator share theirs.
pub(in crate::report) struct Palette<'a>(HashMap<&'a str, &'static str>);

impl<'a> Palette<'a> {
    pub(in crate::report) fn of(study: &Study<'a>) -> Self {
        let mut arms: Vec<_> = study
            .arms()
            .filter(|arm| !arm.is_baseline)
            .map(|arm| arm.arm)
            .collect();
        arms.sort_by_key(|arm| arm.estimator.is_none());
        let mut colours: HashMap<_, _> = arms
            .iter()
            .map(|arm| (arm.label.as_str(), BASELINE))
            .collect();
        let shared = colours.len() > ARMS.len();
        let mut families = HashMap::new();
        for arm in arms {
            let family = if shared {
                arm.estimator.as_ref().unwrap_or(&arm.initializer)
            } else {
                &arm.label
            };
            let next = ARMS[families.len() % ARMS.len()];
            colours.insert(&arm.label, *families.entry(family).or_insert(next));
        }
        Self(colours)
    }

    pub(in crate::report) fn colour(&self, arm: &Finding) -> &'static str {
        self.0
            .get(arm.arm.label.as_str())
            .filter(|_| !arm.is_baseline)
            .unwrap_or(&BASELINE)
    }
}
