//! The report for a terminal: a table for each comparison, then the verdict.

use super::columns::{
    AREA, Cell, Column, EPISODES, EVENNESS, FINAL, IQM, IQM_GAIN, IQR, MEDIAN, RUNS, STARTS,
    TRAINING, VERDICT,
};
use super::findings::{Group, Study};
use super::format::{counted, percent, printable, shortened};
use super::words;
use crate::stats::ALPHA;

/// The columns, and whether each shows its details. The page has them all.
const COLUMNS: [(Column, bool); 12] = [
    (RUNS, false),
    (MEDIAN, false),
    (IQR, false),
    (IQM, false),
    (IQM_GAIN, true),
    (AREA, false),
    (FINAL, false),
    (EPISODES, false),
    (EVENNESS, false),
    (TRAINING, false),
    (STARTS, false),
    (VERDICT, false),
];

/// In characters.
const LINE_LENGTH: usize = 100;
const LABEL_LENGTH: usize = 60;
/// The most reasons of failure shown for one comparison.
const REASONS: usize = 5;

pub(super) fn render(studies: &[Study]) -> String {
    let mut paragraphs = Vec::new();
    for study in studies {
        if studies.len() > 1 {
            paragraphs.push(wrapped(&format!("== {} ==", study.sweep.name)));
        }
        for group in &study.groups {
            let title = wrapped(&format!(
                "{}: {}",
                group.comparison.title,
                words::setup(group)
            ));
            paragraphs.push(title + &table(group) + &failures(group));
        }
        if study.groups.iter().any(|group| MEDIAN.is_used(group)) {
            paragraphs.push(wrapped(&format!(
                "Scores are percent of the best possible return. IQR: interquartile range. IQM: interquartile mean; its gain is over the baseline, with a {}% interval given enough runs. Area: the mean score during training.",
                percent(1.0 - ALPHA, 0),
            )));
        }
        let mut lines = vec![format!("Verdict: {}", words::headline(study))];
        let verdict =
            |group: &Group| format!("- {}: {}", group.comparison.title, words::verdict(group));
        lines.extend(study.groups.iter().map(verdict));
        lines.extend(words::caveats(study));
        lines.extend(
            study
                .sweep
                .warnings
                .iter()
                .map(|warning| format!("Warning: {warning}")),
        );
        paragraphs.push(lines.iter().map(|line| wrapped(line)).collect());
    }
    paragraphs.join("\n")
}

fn table(group: &Group) -> String {
    let labels = group
        .arms
        .iter()
        .map(|arm| shortened(&printable(&arm.arm.label), LABEL_LENGTH));
    let mut columns = vec![aligned("arm", labels, true)];
    for (column, detailed) in COLUMNS.iter().filter(|(column, _)| column.is_used(group)) {
        let cells = group
            .arms
            .iter()
            .map(|arm| match (column.cell)(arm, group) {
                Some(Cell {
                    value,
                    detail: Some(detail),
                }) if *detailed => format!("{value} ({detail})"),
                Some(Cell { value, .. }) => value,
                None => "-".into(),
            });
        columns.push(aligned(
            column.heading,
            cells,
            column.heading == VERDICT.heading,
        ));
    }
    let line = |row: usize| {
        let cells: Vec<&str> = columns.iter().map(|column| column[row].as_str()).collect();
        format!("  {}\n", cells.join("  ").trim_end())
    };
    (0..=group.arms.len()).map(line).collect()
}

/// A heading and its cells, padded to one width.
fn aligned(heading: &str, cells: impl Iterator<Item = String>, left: bool) -> Vec<String> {
    let cells: Vec<String> = std::iter::once(heading.into()).chain(cells).collect();
    let width = cells
        .iter()
        .map(|cell| cell.chars().count())
        .max()
        .unwrap_or(0);
    let pad = |cell| {
        if left {
            format!("{cell:<width$}")
        } else {
            format!("{cell:>width$}")
        }
    };
    cells.iter().map(pad).collect()
}

fn failures(group: &Group) -> String {
    let failures = words::failures(group);
    let line =
        |[arm, seeds, reason]: &[String; 3]| wrapped(&format!("Failed: {arm}, {seeds}: {reason}"));
    let mut text: String = failures.iter().take(REASONS).map(line).collect();
    if failures.len() > REASONS {
        text += &format!(
            "The page lists {}.\n",
            counted(failures.len() - REASONS, "more failure")
        );
    }
    text
}

/// Printable lines, broken at spaces, all but the first indented.
fn wrapped(text: &str) -> String {
    let mut lines = String::new();
    let mut length = 0;
    for word in printable(text).split_whitespace() {
        let needed = 1 + word.chars().count();
        if length > 0 && length + needed > LINE_LENGTH {
            lines += "\n  ";
            length = 1;
        } else if length > 0 {
            lines += " ";
        }
        lines += word;
        length += needed;
    }
    lines + "\n"
}
