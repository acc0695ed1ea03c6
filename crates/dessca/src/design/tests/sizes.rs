//! What changes for long tables.

use super::*;
use crate::design::summary::representatives;

#[test]
fn a_summary_is_far_closer_to_its_table_than_a_random_sample() {
    let rows = random(40_000, 1);
    let kept = representatives(20_000, 2, |row, column| rows[2 * row + column], 500, 0);
    for corner in [0.2, 0.45, 0.7] {
        let below = |&row: &usize| rows[2 * row] < corner && rows[2 * row + 1] < corner;
        let whole = (0..20_000).filter(below).count() as f64 / 20_000.0;
        let part = kept.iter().copied().filter(below).count() as f64 / 500.0;
        // Random rows would be off by 0.01 to 0.02.
        assert!((part - whole).abs() < 0.006, "{part} for {whole}");
    }
}

#[test]
fn the_one_gap_in_a_long_log_is_found() {
    let rows = random(60_000, 2);
    let outside = rows
        .chunks(2)
        .filter(|row| distance(row, &[0.3, 0.7]) > 0.1);
    let visited: Vec<f64> = outside.flatten().copied().collect();
    let points = Sample::new(&cube(2), 5).visited(&visited).run().unwrap();
    assert!(
        points
            .chunks(2)
            .all(|point| distance(point, &[0.3, 0.7]) < 0.1),
        "{points:?}"
    );
}

#[test]
fn fast_thinning_keeps_the_moments_and_is_advised_only_for_long_work() {
    let (space, rows) = (cube(1), random(100_000, 3));
    let thin = |rows, fast| Thin::new(&space, rows, 20).fast(fast);
    assert!(
        thin(&rows, false).is_long()
            && !thin(&rows, true).is_long()
            && !thin(&rows[..9000], false).is_long()
    );
    assert!(!thin(&[], false).is_long());
    let kept: Vec<f64> = thin(&rows, true)
        .run()
        .unwrap()
        .iter()
        .map(|&row| rows[row])
        .collect();
    constraints::assert_moments(&kept, 1, (0.5, 12f64.sqrt().recip()), 0.02);
}

#[test]
fn coverage_says_why_it_leaves_out_the_discrepancy() {
    let report = Coverage::new(&cube(1), &random(50_001, 4)).run().unwrap();
    assert!(report.design.discrepancy.is_none() && report.notes[0].contains("above 50000 rows"));
}

#[test]
fn a_seed_gives_the_points_of_the_first_release() {
    let first = |dims, reference| {
        Sample::new(&cube(dims), 30)
            .reference(reference)
            .run()
            .unwrap()[..2]
            .to_vec()
    };
    assert_eq!(
        first(2, Reference::default()),
        [0.5134556293487549, 0.45391345024108887]
    );
    assert_eq!(
        first(2, region("hypot(x0 - 0.3, x1 - 0.6) < 0.002")),
        [0.3000014355833258, 0.6000534294521778]
    );
}
