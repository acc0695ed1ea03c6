//! Where a fit starts: greedy k-means++ (Arthur and Vassilvitskii 2007).

use dessca_core::{Domain, Generator};
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;

use super::component::Moments;
use super::mixture::Mixture;
use crate::queries::offset;

/// Candidates drawn for each centre, of which the best is taken.
const TRIALS: usize = 4;

/// One component for the points nearest each of up to `components` centres.
pub(crate) fn first_mixture(
    domain: &Domain,
    points: &[f64],
    components: usize,
    min_variance: f64,
    rng: &mut Generator,
) -> Mixture {
    let dims = domain.dims();
    let points: Vec<&[f64]> = points.chunks_exact(dims).collect();
    let distances_to = |centre: &[f64]| -> Vec<f64> {
        points
            .iter()
            .map(|point| domain.distance_squared(centre, point))
            .collect()
    };

    let mut centres = vec![points[rng.random_range(0..points.len())]];
    let mut distances = distances_to(centres[0]);
    let mut nearest = vec![0; points.len()];
    // There is nothing to draw from once every point is a centre.
    while centres.len() < components
        && let Ok(far_points) = WeightedIndex::new(&distances)
    {
        let trials = (0..TRIALS).map(|_| {
            let centre = points[rng.sample(&far_points)];
            let to_centre = distances_to(centre);
            (
                to_centre
                    .iter()
                    .zip(&distances)
                    .map(|(new, old)| new.min(*old))
                    .sum::<f64>(),
                centre,
                to_centre,
            )
        });
        let Some((_, centre, to_centre)) = trials.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        for (point, distance) in to_centre.into_iter().enumerate() {
            if distance < distances[point] {
                (distances[point], nearest[point]) = (distance, centres.len());
            }
        }
        centres.push(centre);
    }

    let mut moments: Vec<Moments> = centres.iter().map(|_| Moments::new(dims)).collect();
    for (point, &centre) in points.iter().zip(&nearest) {
        let offsets: Vec<f64> = (0..dims)
            .map(|axis| offset(domain, axis, centres[centre][axis], point[axis]))
            .collect();
        moments[centre].add(&offsets, 1.0);
    }
    let clusters = centres.iter().zip(&moments);
    Mixture(
        clusters
            .filter_map(|(centre, moments)| {
                moments.component(domain, centre, points.len(), min_variance)
            })
            .collect(),
    )
}
