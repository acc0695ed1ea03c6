//! Reading, checking and writing configs.

use dessca_core::{Domain, EstimatorConfig};
use dessca_estimators::{Exact, Gmm, KdTree, Kernel, Recursive, Scale, Sketch};

fn parse(text: &str) -> Result<Box<dyn EstimatorConfig>, toml::de::Error> {
    toml::from_str(&text.replace("; ", "\n"))
}

#[test]
fn toml_and_rust_give_the_same_config() {
    let pairs: [(&str, Box<dyn EstimatorConfig>); 5] = [
        (
            "name = 'exact'; kernel = 'epanechnikov'; bandwidth = 1; threads = 2",
            Exact::default()
                .kernel(Kernel::Epanechnikov)
                .bandwidth(1.0)
                .threads(2)
                .into(),
        ),
        (
            "name = 'kd-tree'; scale = 'std'; bandwidth = [0.1, 0.2]; window = 9",
            KdTree::default()
                .scale(Scale::Std)
                .bandwidth([0.1, 0.2])
                .window(9)
                .into(),
        ),
        (
            "name = 'recursive'; kernel = 'gaussian'; half_life = 500",
            Recursive::default().half_life(500.0).into(),
        ),
        (
            "name = 'gmm'; components = 3; min_std = 0.05",
            Gmm::default().components(3).min_std(0.05).into(),
        ),
        (
            "name = 'sketch'; grids = 8; grid_axes = 2; counters = 64; half_life = 9",
            Sketch::default()
                .grids(8)
                .grid_axes(2)
                .counters(64)
                .half_life(9.0)
                .into(),
        ),
    ];
    for (text, config) in pairs {
        for text in [text, &toml::to_string(&config).unwrap()] {
            assert_eq!(format!("{:?}", parse(text).unwrap()), format!("{config:?}"));
        }
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    let bandwidths = [
        "0", "-0.1", "nan", "inf", "1e-300", "[0.1]", "[0.1, 0]", "'wide'",
    ]
    .map(|value| format!("bandwidth = {value}"));
    let mut refused: Vec<(&str, &str)> = vec![
        ("exact", "window = 0"),
        ("exact", "threads = 0"),
        ("exact", "half_life = 5"),
        ("kd-tree", "window = 0"),
        ("kd-tree", "tolerance = nan"),
        ("recursive", "window = 5"),
        ("recursive", "kernel = 'rectangular'"),
        ("recursive", "scale = 'covariance'"),
        ("recursive", "half_life = 0"),
        ("recursive", "half_life = nan"),
        ("recursive", "max_kernels = 1"),
        ("gmm", "window = 0"),
        ("gmm", "bandwidth = 0.1"),
        ("gmm", "components = 0"),
        ("gmm", "sample = 3"),
        ("gmm", "min_std = nan"),
        ("sketch", "window = 5"),
        ("sketch", "scale = 'std'"),
        ("sketch", "half_life = nan"),
        ("sketch", "grids = 0"),
        ("sketch", "grid_axes = 0"),
        ("sketch", "counters = 1000"),
        ("sketch", "counters = 1073741824"),
    ];
    for name in ["exact", "kd-tree", "recursive", "sketch"] {
        refused.extend(bandwidths.iter().map(|line| (name, line.as_str())));
    }
    for (name, line) in refused {
        let message = match parse(&format!("name = '{name}'; {line}")) {
            Ok(config) => config
                .build(&Domain::linear(2), 0)
                .err()
                .expect(line)
                .to_string(),
            Err(error) => error.message().to_owned(),
        };
        assert!(
            message.contains(line.split(' ').next().unwrap()),
            "{name}, {line}: {message}"
        );
    }
}

#[test]
fn too_many_periodic_axes_point_to_exact() {
    let error = Gmm::default().build(&Domain::new(vec![true; 9]), 0);
    assert!(error.err().unwrap().to_string().contains("`exact`"));
}

#[test]
fn a_default_memory_yields_to_the_users() {
    for config in crate::configs() {
        assert!(
            config.with_memory(100).unwrap().with_memory(5).is_none(),
            "{config:?}"
        );
    }
}
