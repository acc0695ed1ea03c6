//! Work on spans of visits that is kept while the spans last.

use std::ops::Range;

/// One value for each span. Visits never change, so a value is good for as long as its span is.
pub(crate) struct SpanCache<T>(Vec<(Range<usize>, T)>);

impl<T> SpanCache<T> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    /// Holds exactly `spans`, which ascend, making the values that are missing.
    pub(crate) fn renew(
        &mut self,
        spans: impl Iterator<Item = Range<usize>>,
        mut make: impl FnMut(Range<usize>) -> T,
    ) {
        let mut old = std::mem::take(&mut self.0).into_iter().peekable();
        for span in spans {
            while old
                .next_if(|(other, _)| other.start <= span.start && *other != span)
                .is_some()
            {}
            let kept = old.next_if(|(other, _)| *other == span);
            self.0
                .push(kept.unwrap_or_else(|| (span.clone(), make(span))));
        }
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|(_, value)| value)
    }
}
