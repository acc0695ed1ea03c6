//! The charts, a module each. Every chart is an SVG picture that also stands alone as a file.

mod boxes;
mod colours;
mod cost;
mod curves;
mod maps;
mod pairs;
mod scale;
mod svg;

use std::collections::HashSet;

pub(super) use colours::Palette;

use super::findings::{Group, Study};

/// The most characters that one title gives to a file's name.
const SLUG_LENGTH: usize = 48;

pub(super) struct Chart {
    pub(super) svg: String,
    /// How to read it.
    pub(super) caption: String,
}

/// The charts of one comparison. A chart with nothing to show is left out.
pub(super) struct Charts<'a> {
    pub(super) boxes: Option<Chart>,
    pub(super) curves: Option<Chart>,
    pub(super) exploring: Option<Chart>,
    pub(super) pairs: Option<Chart>,
    pub(super) cost: Option<Chart>,
    /// Each with the label of its arm.
    pub(super) maps: Vec<(&'a str, Chart)>,
}

impl<'a> Charts<'a> {
    pub(super) fn of(group: &Group<'a>, palette: &Palette) -> Self {
        Self {
            boxes: boxes::chart(std::slice::from_ref(group), palette),
            curves: curves::chart(group, palette, &curves::SCORE),
            exploring: curves::chart(group, palette, &curves::EXPLORING),
            pairs: pairs::chart(group),
            cost: cost::chart(group, palette),
            maps: maps::charts(group, palette),
        }
    }
}

/// Every chart with a file name, and for each sweep overviews: all its box plots in one picture,
/// and its learning curves in another.
pub(super) fn files(studies: &[Study]) -> Vec<(String, String)> {
    let mut files = Vec::new();
    let mut taken = HashSet::new();
    for study in studies {
        let sweep = if studies.len() > 1 {
            study.sweep.name.as_str()
        } else {
            ""
        };
        let mut add = |titles: &[&str], chart: Option<Chart>| {
            let Some(chart) = chart else { return };
            let stem = slug(&[&[sweep], titles].concat());
            let mut name = format!("{stem}.svg");
            let mut copy = 1;
            while !taken.insert(name.clone()) {
                copy += 1;
                name = format!("{stem}-{copy}.svg");
            }
            files.push((name, chart.svg));
        };
        let palette = Palette::of(study);
        add(&["overview"], boxes::chart(&study.groups, &palette));
        add(
            &["overview", "curves"],
            curves::overview(&study.groups, &palette),
        );
        for group in &study.groups {
            let title = group.comparison.title.as_str();
            let charts = Charts::of(group, &palette);
            add(&[title, "boxes"], charts.boxes);
            add(&[title, "curves"], charts.curves);
            add(&[title, "exploring"], charts.exploring);
            add(&[title, "pairs"], charts.pairs);
            add(&[title, "cost"], charts.cost);
            for (label, map) in charts.maps {
                add(&[title, "map", label], Some(map));
            }
        }
    }
    files
}

/// Whether [`files`] could have given this file. A copy under a name of the user's, or one that a
/// drawing program has saved, does not pass.
pub(super) fn is_chart(name: &str, content: impl FnOnce() -> Option<String>) -> bool {
    let Some(stem) = name.strip_suffix(".svg") else {
        return false;
    };
    let last = stem.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
    let kinds = [
        "overview",
        "boxes",
        "curves",
        "exploring",
        "pairs",
        "cost",
        "map",
    ];
    let is_slug = stem
        .chars()
        .all(|c| matches!(c, 'a'..='z' | '0'..='9' | '-'));
    is_slug
        && (kinds.iter().any(|kind| last.ends_with(kind))
            || stem.split('-').any(|word| word == "map"))
        && content().is_some_and(|text| svg::is_ours(&text))
}

/// The titles' ASCII letters and digits, in lower case, with hyphens between words.
fn slug(titles: &[&str]) -> String {
    let titles: Vec<String> = titles
        .iter()
        .map(|title| title.chars().take(SLUG_LENGTH).collect())
        .collect();
    let words = titles
        .iter()
        .flat_map(|title| title.split(|c: char| !c.is_ascii_alphanumeric()));
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-")
        .to_ascii_lowercase()
}
