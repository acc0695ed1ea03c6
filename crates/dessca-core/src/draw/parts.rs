//! Refuses a sample that has missed a part of the wanted coverage.
//!
//! No search finds a narrow peak on a broad base, or a second small region far from the first,
//! unless it looks for that part alone. Formulas show where to look: at the terms of a sum, and at
//! the branches of `||`.

use super::Watch;
use super::anneal;
use crate::{Error, Result, Slice};

/// The points of the sample that are looked at.
const PROBES: usize = 2048;
/// A part has been seen if its share rests on this many of them.
const SEEN: f64 = 12.0;
/// The most unseen parts that are searched for.
const MAX_SEARCHED: usize = 8;
/// A part may be missed if it has less than this share of the whole.
const NEGLIGIBLE: f64 = 0.05;

impl Slice {
    /// Checks a settled sample of the slice.
    #[doc(hidden)]
    pub fn check_parts(&self, sample: &[f64], watch: Watch<'_>) -> Result<()> {
        let parts = self.parts()?;
        if parts.is_empty() {
            return Ok(());
        }
        let sample = &sample[..sample.len().min(PROBES * self.space().dims())];
        let whole = self.scores(sample)?;
        let (mut seen, mut unseen) = (Vec::new(), Vec::new());
        for (weight, part) in &parts {
            watch()?;
            let scores = part.scores(sample)?;
            let shares = scores
                .iter()
                .zip(&whole)
                .map(|(part, whole)| (part.ln_weight - whole.ln_weight).exp());
            let share = shares.clone().sum::<f64>() / whole.len() as f64;
            if anneal::worth(shares) >= SEEN {
                seen.push((part, share));
            } else {
                unseen.push((part, weight, share));
            }
        }
        // The mass of the whole follows from that of any part which has been seen.
        let Some((known, known_share)) = seen.first().filter(|_| !unseen.is_empty()) else {
            return Ok(());
        };
        let Some(ln_known) = anneal::ln_mass(known, watch)? else {
            return Ok(());
        };
        for (part, weight, found) in unseen.into_iter().take(MAX_SEARCHED) {
            let due = anneal::ln_mass(part, watch)?
                .map_or(0.0, |ln_mass| (ln_mass - ln_known).exp() * known_share);
            if weight * (due - 4.0 * found) > NEGLIGIBLE {
                return Err(Error::unsupported(
                    "cannot follow this region or density: one term of its sum, or one branch of its ||, \
                     is too narrow to be found beside the others, so a design would leave it out; \
                     plan each part by itself",
                ));
            }
        }
        Ok(())
    }
}
