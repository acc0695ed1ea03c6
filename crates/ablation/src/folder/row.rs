//! A run as one row of `runs.csv`: enough to count it as done, and for every figure of the report.

use std::{collections::BTreeMap, ops::Range, path::Path};

use serde::{Deserialize, Serialize};

use super::stored::{self, FORMAT};
use crate::error::{Error, Result};
use crate::plan::Task;
use crate::record::{Checkpoint, Failure, Run};

/// By arm id and seed.
pub(crate) type Rows = BTreeMap<(String, u64), Row>;

/// The rows of one arm that have these seeds, by rising seed.
pub(crate) fn rows_of<'a>(
    rows: &'a Rows,
    id: &str,
    seeds: Range<u64>,
) -> impl Iterator<Item = &'a Row> + use<'a> {
    let key = |seed| (id.to_owned(), seed);
    rows.range(key(seeds.start)..key(seeds.end))
        .map(|(_, row)| row)
}

/// The fields of [`Row`] in order, up to those that later formats added.
const COLUMNS: &str = "env,initializer,estimator,optimizer,seed,steps,score,train_seconds,start_seconds,\
                       coverage,backend,comparison,arm,failure,curve,id,version,vector_path";

/// The first line of a table of some format.
fn header(format: u32) -> String {
    let episodes = if format > 1 { "episodes," } else { "" };
    let exploring = if format > 2 { "exploring," } else { "" };
    format!("{COLUMNS},{episodes}{exploring}format")
}

/// What a spreadsheet takes for the start of a formula, and the mark that makes it text again.
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', TEXT_MARK];
const TEXT_MARK: char = '\'';

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    env: String,
    initializer: String,
    estimator: Option<String>,
    optimizer: Option<String>,
    pub seed: u64,
    steps: u64,
    score: Option<f64>,
    train_seconds: Option<f64>,
    start_seconds: Option<f64>,
    coverage: Option<f64>,
    backend: String,
    pub comparison: String,
    pub arm: String,
    failure: Option<String>,
    /// `step:score`, with spaces between.
    curve: String,
    pub id: String,
    pub version: String,
    pub vector_path: String,
    /// The outer `None` is a table or a file of format 1, which has no such column.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    episodes: Option<Option<u64>>,
    /// `step:share`, as in `curve`. Formats 1 and 2 have no such column.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exploring: Option<String>,
    /// Last, so that a row cut short anywhere does not read as whole.
    pub format: u32,
}

impl Row {
    pub(crate) fn new(task: Task<'_>, outcome: std::result::Result<&Run, &str>) -> Self {
        let settings = &task.arm.settings;
        let run = outcome.ok();
        let curve = run.iter().flat_map(|run| &run.curve);
        let exploring = run.filter(|run| !run.exploring.is_empty());
        Self {
            env: settings.env_name().to_owned(),
            initializer: settings.initializer_name().to_owned(),
            estimator: settings.part_name("estimator"),
            optimizer: settings.part_name("optimizer"),
            seed: task.seed,
            steps: settings.steps,
            score: run.map(|run| run.score),
            train_seconds: run.map(|run| run.train_seconds),
            start_seconds: run.map(|run| run.start_seconds),
            coverage: run.map(|run| run.coverage),
            backend: settings.backend.clone(),
            comparison: task.comparison.to_owned(),
            arm: task.arm.label.clone(),
            failure: outcome
                .err()
                .map(|reason| reason.replace(['\n', '\r'], " ")),
            curve: write_series(curve.map(|point| (point.step, point.score))),
            id: task.arm.id.clone(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            vector_path: dessca::vector_path().to_string(),
            episodes: Some(run.and_then(|run| run.episodes)),
            exploring: exploring.map(|run| write_series(run.exploring.iter().copied())),
            format: if exploring.is_some() { 3 } else { 2 },
        }
    }

    pub(crate) fn key(&self) -> (String, u64) {
        (self.id.clone(), self.seed)
    }

    /// The run without its trace, or why it failed.
    pub(crate) fn outcome(&self) -> std::result::Result<Run, Failure> {
        self.run().ok_or_else(|| Failure {
            seed: self.seed,
            reason: self.failure.clone().unwrap_or_default(),
        })
    }

    pub(super) fn is_sound(&self) -> bool {
        self.failure.is_some() != self.run().is_some()
    }

    fn run(&self) -> Option<Run> {
        let finite = |value: Option<f64>| value.filter(|value| value.is_finite());
        let curve = read_series(&self.curve)?.into_iter();
        Some(Run {
            seed: self.seed,
            score: finite(self.score)?,
            curve: curve
                .map(|(step, score)| Checkpoint { step, score })
                .collect(),
            coverage: finite(self.coverage)?,
            train_seconds: finite(self.train_seconds)?,
            start_seconds: finite(self.start_seconds)?,
            episodes: self.episodes.flatten(),
            exploring: read_series(self.exploring.as_deref().unwrap_or_default())?,
            trace: Default::default(),
        })
    }

    /// The cells that hold a user's words.
    fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        let optional = [&mut self.estimator, &mut self.optimizer, &mut self.failure];
        [
            &mut self.env,
            &mut self.initializer,
            &mut self.comparison,
            &mut self.arm,
        ]
        .into_iter()
        .chain(optional.into_iter().flatten())
    }
}

fn write_series(points: impl Iterator<Item = (u64, f64)>) -> String {
    let points = points.map(|(step, value)| format!("{step}:{value}"));
    points.collect::<Vec<_>>().join(" ")
}

fn read_series(text: &str) -> Option<Vec<(u64, f64)>> {
    let points = text.split_whitespace().map(|point| {
        let (step, value) = point.split_once(':')?;
        let value = value.parse().ok().filter(|value: &f64| value.is_finite())?;
        Some((step.parse().ok()?, value))
    });
    points.collect()
}

/// Writes the table in the format of its newest row.
pub(super) fn write_csv(path: &Path, rows: Vec<Row>) -> Result<()> {
    let format = rows.iter().map(|row| row.format).max().unwrap_or(2);
    let mut writer = csv::WriterBuilder::new()
        .has_headers(false)
        .from_writer(format!("{}\n", header(format)).into_bytes());
    for mut row in rows {
        row.episodes = (format > 1).then_some(row.episodes.flatten());
        row.exploring = (format > 2).then(|| row.exploring.unwrap_or_default());
        row.texts()
            .filter(|text| text.starts_with(FORMULA_STARTS))
            .for_each(|text| text.insert(0, TEXT_MARK));
        writer
            .serialize(row)
            .map_err(|error| Error::file("write", path, error))?;
    }
    stored::write(
        path,
        &writer
            .into_inner()
            .map_err(|error| Error::file("write", path, error))?,
    )
}

/// The sound rows, and the line numbers of the others.
pub(super) fn read_csv(path: &Path) -> Result<(Vec<Row>, Vec<u64>)> {
    let bytes = stored::read(path)?.unwrap_or_default();
    let (mut rows, mut damaged) = (Vec::new(), Vec::new());
    let known = [1, 2, FORMAT].map(header);
    if known.iter().any(|line| line.as_bytes().starts_with(&bytes)) {
        return Ok((rows, damaged));
    }
    let unreadable = |error| Error::file("read", path, error);
    let mut reader = csv::ReaderBuilder::new()
        .flexible(true)
        .from_reader(bytes.as_slice());
    let header = reader.byte_headers().map_err(unreadable)?.clone();
    let is_header = |line: &String| header.iter().eq(line.split(',').map(str::as_bytes));
    if !known.iter().any(is_header) {
        let (path, [.., newest]) = (path.display(), known);
        return Err(Error::Input(format!(
            "{path} does not begin with the line {newest}. If a spreadsheet changed it, move it away, \
             and it is made again from the files in runs/; otherwise use another folder"
        )));
    }
    for record in reader.byte_records() {
        let record = record.map_err(unreadable)?;
        match record.deserialize::<Row>(Some(&header)) {
            Ok(mut row) if row.is_sound() => {
                stored::check_format(path, row.format)?;
                row.texts()
                    .filter(|text| text.starts_with(TEXT_MARK))
                    .for_each(|text| drop(text.drain(..1)));
                rows.push(row);
            }
            _ => damaged.push(record.position().map_or(0, csv::Position::line)),
        }
    }
    Ok((rows, damaged))
}
