//! The visits that an estimator remembers.

use std::collections::VecDeque;
use std::ops::Range;

use dessca_core::{Domain, Error, Result, Visits, check};
use serde::{Deserialize, Serialize};

use crate::lanes::FAR;

/// Visits read at a time. In six dimensions so many fit the first-level cache as `f32`.
pub(crate) const BLOCK: usize = 1024;

/// The visits in the window, numbered from the first that ever came.
///
/// The oldest may be lent by the caller; those are read where they lie.
pub(crate) struct History<'a> {
    domain: Domain,
    window: usize,
    lent: Option<&'a dyn Visits>,
    /// The newest visits, row by row.
    owned: VecDeque<f64>,
    /// How many visits have come, forgotten ones included.
    seen: usize,
}

#[derive(Deserialize, Serialize)]
pub(crate) struct SavedHistory {
    forgotten: usize,
    visits: Vec<f64>,
}

impl SavedHistory {
    pub(crate) fn is_empty(&self) -> bool {
        self.visits.is_empty()
    }
}

impl<'a> History<'a> {
    pub(crate) fn new(
        domain: &Domain,
        window: Option<usize>,
        lent: Option<&'a dyn Visits>,
    ) -> Result<Self> {
        if window == Some(0) {
            return Err(Error::parameter(
                "window",
                "must be at least 1; leave it out to keep every visit",
            ));
        }
        check::count("axes", domain.dims(), 1..=usize::MAX)?;
        let history = Self {
            domain: domain.clone(),
            window: window.unwrap_or(usize::MAX),
            lent,
            owned: VecDeque::new(),
            seen: lent.map_or(0, Visits::count),
        };
        let mut rows = Vec::new();
        for block in spans(history.kept(), BLOCK) {
            history.read_raw(block, &mut rows);
            domain.check(&rows)?;
        }
        Ok(history)
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The numbers of the visits in the window.
    pub(crate) fn kept(&self) -> Range<usize> {
        self.seen.saturating_sub(self.window)..self.seen
    }

    pub(crate) fn add(&mut self, visits: &[f64]) -> Result<()> {
        self.seen += self.domain.check(visits)?;
        let room = self.window.saturating_mul(self.domain.dims());
        let newest = &visits[visits.len().saturating_sub(room)..];
        self.owned
            .drain(..(self.owned.len() + newest.len()).saturating_sub(room));
        self.owned.extend(newest);
        Ok(())
    }

    /// Replaces `rows` by the visits of `span`, a part of [`Self::kept`], cut off at [`FAR`].
    pub(crate) fn read(&self, span: Range<usize>, rows: &mut Vec<f64>) {
        self.read_raw(span, rows);
        for value in rows {
            *value = value.clamp(-FAR, FAR);
        }
    }

    fn read_raw(&self, span: Range<usize>, rows: &mut Vec<f64>) {
        let dims = self.domain.dims();
        let first_owned = self.seen - self.owned.len() / dims;
        let place = |visit: usize| visit.saturating_sub(first_owned) * dims;
        let owned = place(span.start)..place(span.end);
        rows.resize(span.len() * dims - owned.len(), 0.0);
        if let Some(lent) = self.lent.filter(|_| !rows.is_empty()) {
            lent.read(span.start, rows);
        }
        let (front, back) = self.owned.as_slices();
        let seam = front.len();
        rows.extend_from_slice(&front[owned.start.min(seam)..owned.end.min(seam)]);
        rows.extend_from_slice(
            &back[owned.start.saturating_sub(seam)..owned.end.saturating_sub(seam)],
        );
    }

    pub(crate) fn save(&self) -> SavedHistory {
        let mut visits = Vec::new();
        self.read_raw(self.kept(), &mut visits);
        SavedHistory {
            forgotten: self.kept().start,
            visits,
        }
    }

    pub(crate) fn restore(&mut self, saved: SavedHistory) -> Result<()> {
        let kept = self.domain.check(&saved.visits)?;
        let seen = saved.forgotten.saturating_add(kept);
        if seen.min(self.window) != kept || seen > usize::MAX / 2 {
            return Err(Error::Saved(format!(
                "{kept} visits kept of {seen} do not match this estimator's window"
            )));
        }
        (self.lent, self.owned, self.seen) = (None, saved.visits.into(), seen);
        Ok(())
    }
}

/// Cuts `visits` into the longest spans of `BLOCK · 2^k <= longest` visits that start at a multiple
/// of their length, and a shorter one at either end. As the window moves, most spans stay.
pub(crate) fn spans(visits: Range<usize>, longest: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = visits.start;
    std::iter::from_fn(move || {
        let mut length = longest;
        while length > BLOCK && (!start.is_multiple_of(length) || start + length > visits.end) {
            length /= 2;
        }
        let span = start..visits.end.min(start - start % length + length);
        start = span.end;
        (!span.is_empty()).then_some(span)
    })
}
