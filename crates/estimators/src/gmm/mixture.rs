//! A mixture of Gaussians, and one step of expectation maximisation.

use dessca_core::Domain;
use serde::{Deserialize, Serialize};

use super::component::{Component, Moments};

/// A term so many nats below a point's largest takes no part in it.
const NEGLIGIBLE: f64 = 20.0;

#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Mixture(pub(crate) Vec<Component>);

impl Mixture {
    pub(crate) fn is_sound(&self, dims: usize) -> bool {
        self.0.iter().all(|component| component.is_sound(dims))
    }

    pub(crate) fn density(&self, domain: &Domain, queries: &[f64], out: &mut [f64]) {
        let mut room = vec![0.0; domain.dims()];
        for (query, density) in queries.chunks_exact(domain.dims()).zip(out) {
            let mut sum = 0.0;
            for component in &self.0 {
                component.terms(domain, query, &mut room, &mut |_, log| sum += log.exp());
            }
            *density = f64::min(sum, f64::MAX);
        }
    }

    /// Improves the fit to `points`, and returns their mean log-likelihood from before the step.
    ///
    /// Which image of a point a component produced is a hidden variable, like the component itself.
    pub(crate) fn step(&mut self, domain: &Domain, points: &[f64], min_variance: f64) -> f64 {
        let dims = domain.dims();
        let mut moments: Vec<Moments> = self.0.iter().map(|_| Moments::new(dims)).collect();
        let (mut terms, mut offsets, mut room) = (Vec::new(), Vec::new(), vec![0.0; dims]);
        let mut likelihood = 0.0;
        for point in points.chunks_exact(dims) {
            terms.clear();
            offsets.clear();
            let mut largest = f64::NEG_INFINITY;
            for (index, component) in self.0.iter().enumerate() {
                component.terms(domain, point, &mut room, &mut |offset, log| {
                    if largest - log < NEGLIGIBLE {
                        largest = largest.max(log);
                        terms.push((index, log));
                        offsets.extend_from_slice(offset);
                    }
                });
            }
            let mut total = 0.0;
            for (_, term) in &mut terms {
                *term = if largest - *term < NEGLIGIBLE {
                    (*term - largest).exp()
                } else {
                    0.0
                };
                total += *term;
            }
            for (&(index, term), offset) in terms.iter().zip(offsets.chunks_exact(dims)) {
                if term > 0.0 {
                    moments[index].add(offset, term / total);
                }
            }
            likelihood += largest + total.ln();
        }
        let count = points.len() / dims;
        let fitted = self.0.iter().zip(&moments);
        self.0 = fitted
            .filter_map(|(old, moments)| moments.component(domain, old.mean(), count, min_variance))
            .collect();
        likelihood / count as f64
    }
}

#[cfg(test)]
mod tests {
    use dessca_core::generator;
    use rand::RngExt;

    use super::super::seeding::first_mixture;
    use super::*;

    #[test]
    fn a_step_never_lowers_the_likelihood() {
        const MIN_VARIANCE: f64 = 4e-4;
        for seed in 0..12 {
            let mut rng = generator(seed, "points");
            let domain = Domain::new(vec![seed % 2 == 0, seed % 3 == 0, false]);
            // A third each: everywhere, on a line across the seam, and at one point.
            let mut points: Vec<f64> = (0..180).map(|_| rng.random_range(-1.0..1.0)).collect();
            points.extend(
                (0..60).flat_map(|i| [0.7 + 0.01 * f64::from(i), 0.01 * f64::from(i), 0.3]),
            );
            points.extend([-0.5; 180]);

            let mut mixture =
                first_mixture(&domain, &points, 1 + seed as usize, MIN_VARIANCE, &mut rng);
            let likelihoods: Vec<f64> = (0..25)
                .map(|_| mixture.step(&domain, &points, MIN_VARIANCE))
                .collect();
            // The slack is for the images that are left out.
            assert!(
                likelihoods.is_sorted_by(|a, b| *b >= a - 1e-6),
                "seed {seed}: {likelihoods:?}"
            );
            assert!(
                likelihoods[24] > likelihoods[0],
                "seed {seed}: {likelihoods:?}"
            );
        }
    }
}
