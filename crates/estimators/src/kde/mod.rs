//! The kernel density estimate behind `exact` and `kd-tree`.
//!
//! Adding a visit only stores it. The next query lays out what is new in segments, and each sum
//! then skips the runs of visits whose bounding box is too far away to matter. The two estimators
//! differ in how much may be skipped, and in whether runs are consecutive visits or tree leaves.
//!
//! The layout depends on the visits alone, never on when queries came, so neither do the results.

mod cache;
mod config;
mod metric;
mod segment;
mod spread;
mod sum;
mod tree;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::thread;

use dessca_core::{Estimator, Result, Snapshot};
use pulp::Arch;

use self::cache::SpanCache;
pub(crate) use self::config::{MAX_THREADS, capabilities, kde_config};
use self::metric::Metric;
use self::segment::Segment;
use self::spread::Spread;
pub(crate) use self::spread::circular_mean;
use self::sum::Sum;
use crate::history::{BLOCK, History, spans};
use crate::tally::Tally;
use crate::{Kernel, Scale, queries};

/// Pairs of a query and a visit that are worth starting a thread for.
const PAIRS_PER_THREAD: usize = 1 << 20;

/// How the visits are held for summing.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// In order of arrival, laid out anew for each batch of queries, one block at a time.
    Streamed,
    /// In order of arrival.
    Consecutive,
    /// In the leaves of k-d trees.
    Trees,
}

/// A checked config.
pub(crate) struct KdeParameters {
    pub(crate) kernel: Kernel,
    pub(crate) bandwidth: Vec<f64>,
    pub(crate) scale: Scale,
    pub(crate) threads: usize,
    pub(crate) layout: Layout,
    /// The share of each density that may be left out.
    pub(crate) tolerance: f64,
}

pub(crate) struct Kde<'a> {
    parameters: KdeParameters,
    arch: Arch,
    history: History<'a>,
    spread: Spread,
    segments: SpanCache<Segment>,
    /// `None` when visits have come since the last query.
    metric: Option<Metric>,
}

impl<'a> Kde<'a> {
    pub(crate) fn new(parameters: KdeParameters, history: History<'a>) -> Self {
        Self {
            parameters,
            arch: Arch::new(),
            history,
            spread: Spread::new(),
            segments: SpanCache::new(),
            metric: None,
        }
    }

    /// Catches up with the visits.
    fn refresh(&mut self) -> Result<Metric> {
        let Self {
            parameters,
            history,
            ..
        } = self;
        if parameters.layout != Layout::Streamed {
            let longest = if parameters.layout == Layout::Trees {
                tree::MAX_VISITS
            } else {
                BLOCK
            };
            self.segments.renew(spans(history.kept(), longest), |span| {
                lay_out(parameters, history, span)
            });
        }
        Metric::new(
            parameters.kernel,
            &parameters.bandwidth,
            &self.spread.matrix(history, parameters.scale),
        )
    }

    fn answer(&self, metric: &Metric, queries: &[f64], limits: &[f64], out: &mut [f64]) {
        let Self {
            parameters,
            history,
            ..
        } = self;
        let count = history.kept().len();
        let empty = Tally::new(
            parameters.kernel,
            metric.log2_peak - (count as f64).log2(),
            count,
            parameters.tolerance,
        );
        let mut tallies: Vec<Tally> = limits.iter().map(|&limit| empty.up_to(limit)).collect();
        let mut add = |segment: &Segment| {
            self.arch.dispatch(Sum {
                domain: history.domain(),
                metric,
                segment,
                queries,
                tallies: &mut tallies,
            });
            tallies.iter().all(Tally::is_past_limit)
        };
        if parameters.layout == Layout::Streamed {
            spans(history.kept(), BLOCK).any(|block| add(&lay_out(parameters, history, block)));
        } else {
            // The largest segment is the likeliest to hold the nearest visit.
            let mut segments: Vec<&Segment> = self.segments.values().collect();
            segments.sort_by_key(|segment| Reverse(segment.boxes.len()));
            segments.into_iter().any(add);
        }
        for (density, tally) in out.iter_mut().zip(&tallies) {
            *density = tally.density();
        }
    }

    /// Shares the queries among threads that end with this call. A pool would outlive it, and a
    /// forked process would then wait for ever on threads that it does not have.
    fn answer_on(
        &self,
        threads: usize,
        metric: &Metric,
        queries: &[f64],
        limits: &[f64],
        out: &mut [f64],
    ) {
        let size = out.len().div_ceil(threads);
        let queries = queries.chunks(size * self.history.domain().dims());
        let shares = Mutex::new(queries.zip(limits.chunks(size)).zip(out.chunks_mut(size)));
        let next = || shares.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = || {
            while let Some(((queries, limits), out)) = next() {
                self.answer(metric, queries, limits, out);
            }
        };
        thread::scope(|scope| {
            for _ in 1..threads {
                // If the system refuses a thread, the others take its share.
                let _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }
}

fn lay_out(parameters: &KdeParameters, history: &History<'_>, span: Range<usize>) -> Segment {
    // The short spans at the ends change with every visit, too often to be worth sorting.
    let sorted = parameters.layout == Layout::Trees && span.len() >= BLOCK;
    let mut rows = Vec::new();
    history.read(span, &mut rows);
    if sorted {
        rows = tree::leaf_by_leaf(&rows, &parameters.bandwidth, parameters.scale).unwrap_or(rows);
    }
    Segment::new(history.domain(), &rows)
}

impl Estimator for Kde<'_> {
    fn add(&mut self, visits: &[f64]) -> Result<()> {
        self.history.add(visits)?;
        self.metric = None;
        Ok(())
    }

    fn density(&mut self, queries: &[f64], out: &mut [f64]) -> Result<()> {
        self.density_up_to(queries, &queries::unlimited(out), out)
    }

    fn density_up_to(&mut self, queries: &[f64], limits: &[f64], out: &mut [f64]) -> Result<()> {
        queries::check(self.history.domain(), queries, limits, out)?;
        let pairs = out.len().saturating_mul(self.history.kept().len());
        if pairs == 0 {
            out.fill(0.0);
            return Ok(());
        }
        let metric = match self.metric.take() {
            Some(metric) => metric,
            None => self.refresh()?,
        };
        let worthwhile = out.len().min(pairs / PAIRS_PER_THREAD);
        let threads = self.parameters.threads.min(worthwhile);
        if threads > 1 {
            self.answer_on(threads, &metric, queries, limits, out);
        } else {
            self.answer(&metric, queries, limits, out);
        }
        self.metric = Some(metric);
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&self.history.save())
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.history.restore(snapshot.read()?)?;
        (self.spread, self.segments, self.metric) = (Spread::new(), SpanCache::new(), None);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use dessca_core::{Domain, generator};
    use rand::RngExt;

    use super::*;
    use crate::lanes::assert_paths_agree;
    use crate::tally::ROUNDING;

    #[test]
    fn every_vector_path_agrees_with_the_portable_one() {
        let domain = Domain::new(vec![false, true, false]);
        let mut rng = generator(1, "points");
        let points: Vec<f64> = (0..3 * 2550).map(|_| rng.random_range(-1.0..1.0)).collect();
        let (queries, visits) = points.split_at(3 * 50);
        for kernel in [Kernel::Gaussian, Kernel::Epanechnikov, Kernel::Rectangular] {
            for scale in [Scale::Fixed, Scale::Covariance] {
                let on_path = |arch| {
                    let parameters = KdeParameters {
                        kernel,
                        bandwidth: vec![0.3; 3],
                        scale,
                        threads: 1,
                        layout: Layout::Trees,
                        tolerance: ROUNDING,
                    };
                    let mut kde = Kde {
                        arch,
                        ..Kde::new(parameters, History::new(&domain, None, None).unwrap())
                    };
                    let mut out = [0.0; 50];
                    kde.add(visits)
                        .and_then(|()| kde.density(queries, &mut out))
                        .unwrap();
                    out
                };
                assert_paths_agree(on_path);
            }
        }
    }
}
