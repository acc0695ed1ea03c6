//! The columns of the tables: what each is called, what it means, and what it holds for an arm.

use super::findings::{Finding, Group, Progress};
use super::format::{duration, fixed, grouped, percent, points};
use super::words;
use crate::record::Run;
use crate::stats::{Estimate, Summary};

pub(super) struct Column {
    pub(super) heading: &'static str,
    pub(super) meaning: &'static str,
    /// `None` where there is nothing to say.
    pub(super) cell: fn(&Finding, &Group) -> Option<Cell>,
}

pub(super) struct Cell {
    pub(super) value: String,
    /// Said in smaller print: an interval, mostly.
    pub(super) detail: Option<String>,
}

impl Column {
    /// Whether any arm has something to say in it.
    pub(super) fn is_used(&self, group: &Group) -> bool {
        group
            .arms
            .iter()
            .any(|arm| (self.cell)(arm, group).is_some())
    }
}

fn plain(value: impl Into<String>) -> Option<Cell> {
    Some(Cell {
        value: value.into(),
        detail: None,
    })
}

fn estimate(estimate: Estimate, group: &Group, write: fn(f64, usize) -> String) -> Option<Cell> {
    let write = |value| write(value, group.decimals);
    let detail = estimate
        .interval
        .map(|[low, high]| format!("{} to {}", write(low), write(high)));
    Some(Cell {
        value: write(estimate.value),
        detail,
    })
}

fn score(arm: &Finding, group: &Group, pick: fn(&Summary) -> Estimate) -> Option<Cell> {
    estimate(
        pick(arm.summary.as_ref().filter(|_| group.comparison.scored)?),
        group,
        percent,
    )
}

pub(super) const RUNS: Column = Column {
    heading: "runs",
    meaning: "Runs that finished with a score, of those planned.",
    cell: |arm, _| {
        let progress = Progress::of([arm]);
        let (finished, total) = (progress.finished, progress.total());
        Some(Cell {
            value: if finished == total {
                total.to_string()
            } else {
                format!("{finished}/{total}")
            },
            detail: (progress.failed > 0).then(|| format!("{} failed", progress.failed)),
        })
    },
};

pub(super) const MEDIAN: Column = Column {
    heading: "median",
    meaning: "The middle agent's score, in percent of the best possible return.",
    cell: |arm, group| score(arm, group, |summary| summary.median),
};

pub(super) const IQR: Column = Column {
    heading: "IQR",
    meaning: "Interquartile range: the spread of the middle half of the scores. Small means reliable.",
    cell: |arm, group| score(arm, group, |summary| summary.interquartile_range),
};

pub(super) const MEAN: Column = Column {
    heading: "mean",
    meaning: "The mean score, which every agent that did not learn pulls down.",
    cell: |arm, group| score(arm, group, |summary| summary.mean),
};

pub(super) const IQM: Column = Column {
    heading: "IQM",
    meaning: "Interquartile mean: the mean of the middle half of the scores.",
    cell: |arm, group| score(arm, group, |summary| summary.interquartile_mean),
};

pub(super) const AREA: Column = Column {
    heading: "area",
    meaning: "The area under the learning curve: an agent's mean score over its checkpoints, so learning early counts. The mean of the agents.",
    cell: |arm, group| {
        let area = arm.mean(Run::area).filter(|_| group.comparison.scored)?;
        plain(percent(area, group.decimals))
    },
};

pub(super) const FINAL: Column = Column {
    heading: "final",
    meaning: "The mean final score. It is shown where arms are judged by area, which then takes the score's place in the other columns.",
    cell: |arm, group| {
        let score = arm.mean(|run| Some(run.score));
        plain(percent(
            score.filter(|_| group.is_judged_by_area())?,
            group.decimals,
        ))
    },
};

pub(super) const EPISODES: Column = Column {
    heading: "episodes",
    meaning: "The mean number of episodes in a run. Each takes a reset, which is costly on a real plant.",
    cell: |arm, _| {
        plain(grouped(
            arm.mean(|run| Some(run.episodes? as f64))?.round() as u64
        ))
    },
};

pub(super) const EXPLORING: Column = Column {
    heading: "exploring",
    meaning: "The mean share of a run's steps that `auto` spent in short episodes away from the plant's own start.",
    cell: |arm, _| plain(percent(arm.mean(Run::explored)?, 0) + "%"),
};

pub(super) const EVENNESS: Column = Column {
    heading: "evenness",
    meaning: "How evenly a run's visits fill a grid over the state space, from 0 (one cell) to 100 (evenly); the median run.",
    cell: |arm, _| plain(percent(arm.median(|run| run.coverage)?, 1)),
};

pub(super) const TRAINING: Column = Column {
    heading: "training",
    meaning: "The median time a run spent training, without validation and without the initializer.",
    cell: |arm, _| plain(duration(arm.median(|run| run.train_seconds)?)),
};

pub(super) const STARTS: Column = Column {
    heading: "starts",
    meaning: "The median time a run spent in the initializer.",
    cell: |arm, _| plain(duration(arm.median(|run| run.start_seconds)?)),
};

pub(super) const VERDICT: Column = Column {
    heading: "verdict",
    meaning: "Better or worse than the baseline only if the corrected p-value says so. No clear difference is no proof of equality.",
    cell: |arm, _| plain(words::standing(arm)?),
};

pub(super) const IQM_GAIN: Column = Column {
    heading: "IQM gain",
    meaning: "The arm's interquartile mean minus the baseline's, in percentage points.",
    cell: |arm, group| estimate(arm.difference()?.interquartile_mean, group, points),
};

pub(super) const MEAN_GAIN: Column = Column {
    heading: "mean gain",
    meaning: "The arm's mean minus the baseline's, in percentage points.",
    cell: |arm, group| estimate(arm.difference()?.mean, group, points),
};

pub(super) const MEDIAN_CHANGE: Column = Column {
    heading: "median change",
    meaning: "The change of the median, relative to the baseline's. Left out if that is within one point of zero.",
    cell: |arm, _| plain(points(arm.difference()?.relative_median?, 1) + "%"),
};

pub(super) const IMPROVEMENT: Column = Column {
    heading: "P(better)",
    meaning: "Probability of improvement: how often an agent of this arm beats one of the baseline, ties counting half. 50% is a toss-up.",
    cell: |arm, _| plain(percent(arm.contrast.as_ref()?.improvement?, 0) + "%"),
};

pub(super) const P_VALUE: Column = Column {
    heading: "corrected p",
    meaning: "The two-sided Mann–Whitney test, with Holm's correction for all comparisons of the sweep.",
    cell: |arm, _| match arm.contrast.as_ref()?.p_value? {
        ..0.001 => plain("<0.001"),
        p => plain(fixed(p, 3)),
    },
};

pub(super) const STEPS: Column = Column {
    heading: "steps to baseline",
    meaning: "The first checkpoint at which the arm's median reaches the baseline's median at its last checkpoint. Curves waver, so read it against the baseline's own entry.",
    cell: |arm, group| {
        group
            .baseline()?
            .curve
            .final_score()
            .and(arm.curve.final_score())?;
        plain(
            arm.steps_to_baseline
                .map_or_else(|| "not reached".into(), grouped),
        )
    },
};
