//! Five uniform starts, then nine in ten from DESSCA: once in Rust, and once in TOML.

use dessca::{
    Axis, CmaEs, Dessca, Filter, InitializerConfig, KdTree, Mix, Region, Sequence, Space, Starts,
    Uniform,
};

const TOML: &str = r#"
name = "sequence"

[[stages]]
starts = 5
of = { name = "filter", region = "abs(velocity) < 0.01", of = { name = "uniform" } }

[[stages]]
of.name = "mix"
of.parts = [
    { weight = 9, of = { name = "dessca", estimator = { name = "kd-tree", window = 50000 }, optimizer = { name = "cma-es" } } },
    { weight = 1, of = { name = "uniform" } },
]
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let space = Space::new([
        Axis::new("position", -1.2, 0.6),
        Axis::new("velocity", -0.07, 0.07),
    ])?;

    let slow = Filter::new(
        Uniform::default(),
        Region::expression("abs(velocity) < 0.01"),
    );
    let dessca = Dessca::default()
        .estimator(KdTree::default().window(50_000))
        .optimizer(CmaEs::default());
    let mostly_dessca = Mix::default()
        .part(9.0, dessca)
        .part(1.0, Uniform::default());
    let plan = Sequence::default().stage(5, slow).then(mostly_dessca);
    let mut from_rust = Starts::builder(space.clone(), plan).seed(7).build()?;

    let plan: Box<dyn InitializerConfig> = toml::from_str(TOML)?;
    let mut from_toml = Starts::builder(space, plan).seed(7).build()?;

    for episode in 1..=10 {
        let start = from_rust.suggest()?;
        assert_eq!(from_toml.suggest()?, start);
        println!("episode {episode:2}: {start:.3?}");
        from_rust.observe(&start)?;
        from_toml.observe(&start)?;
    }
    Ok(())
}
