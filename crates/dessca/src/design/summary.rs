//! A few rows that stand for a long table.

use dessca_core::generator;
use rand::RngExt;

/// The bits of a row's place on the curve.
const BITS: usize = 40;

/// The indices of `count` rows that each stand for an equal share of all `rows`; all, in their
/// order, if there are no more than that. `value` takes a row and a column.
///
/// The rows are sorted along a Z-order curve and cut into runs of equal length, and one is drawn
/// from each run. That is unbiased like a random sample, but much closer to the table.
pub(super) fn representatives(
    rows: usize,
    columns: usize,
    value: impl Fn(usize, usize) -> f64,
    count: usize,
    seed: u64,
) -> Vec<usize> {
    if rows <= count {
        return (0..rows).collect();
    }
    let mut rng = generator(seed, "summary");
    let probes: Vec<usize> = (0..1024).map(|_| rng.random_range(0..rows)).collect();
    // The median of each column that varies, and the mean distance from it.
    let gauge = |column| {
        let mut values: Vec<f64> = probes.iter().map(|&row| value(row, column)).collect();
        values.sort_by(f64::total_cmp);
        let median = values[values.len() / 2];
        let spread = values
            .iter()
            .map(|value| (value - median).abs())
            .sum::<f64>()
            / values.len() as f64;
        (spread > 0.0).then_some((column, median, spread))
    };
    let gauges: Vec<_> = (0..columns).filter_map(gauge).take(BITS).collect();
    let bits = (BITS / gauges.len().max(1)).min(10);
    // For each cell of a column, its bits with room for the other columns' between them.
    let interleaved: Vec<u64> = (0..1u64 << bits)
        .map(|cell| {
            (0..bits)
                .map(|bit| (cell >> bit & 1) << (bit * gauges.len()))
                .sum()
        })
        .collect();
    let place = |row| {
        gauges.iter().fold(0, |place, &(column, median, spread)| {
            let offset = value(row, column) - median;
            let share = 0.5 + 0.5 * offset / (spread + offset.abs());
            let cell = ((share * interleaved.len() as f64) as usize).min(interleaved.len() - 1);
            place << 1 | interleaved[cell]
        })
    };
    let mut curve: Vec<(u64, usize)> = (0..rows).map(|row| (place(row), row)).collect();
    curve.sort_unstable();
    let length = rows as f64 / count as f64;
    (0..count)
        .map(|run| curve[(((run as f64 + rng.random::<f64>()) * length) as usize).min(rows - 1)].1)
        .collect()
}
