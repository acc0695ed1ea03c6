//! Operating points of a motor: inside the current limit, mostly near the rated point, and later
//! anywhere.

use dessca::{Axis, Balanced, Density, Reference, Region, Result, Space, Starts};

fn main() -> Result<()> {
    let space = Space::new([
        Axis::new("i_d", -250.0, 0.0),
        Axis::new("i_q", -250.0, 250.0),
    ])?;
    let allowed = Reference::default().region(Region::expression("i_d^2 + i_q^2 < 230^2"));
    let rated = Density::gaussian([-80.0, 150.0], [25.0, 25.0]);
    let mostly_rated = allowed
        .clone()
        .density(Density::mixture([(0.7, rated), (0.3, Density::uniform())]));

    let mut starts = Starts::builder(space, Balanced::default())
        .reference(mostly_rated)
        .seed(7)
        .build()?;
    println!(
        "near the rated point: {} of the first 50",
        measure(&mut starts, 50)?
    );

    starts.set_reference(allowed)?;
    println!(
        "near the rated point: {} of the next 50",
        measure(&mut starts, 50)?
    );
    Ok(())
}

/// Visits `count` points, and counts those within 60 A of the rated point.
fn measure(starts: &mut Starts, count: usize) -> Result<usize> {
    let mut near = 0;
    for _ in 0..count {
        let point = starts.suggest()?;
        starts.observe(&point)?;
        near += usize::from((point[0] + 80.0).hypot(point[1] - 150.0) < 60.0);
    }
    Ok(near)
}
