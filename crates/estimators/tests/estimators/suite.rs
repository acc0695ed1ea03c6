//! The shared suite, on all five estimators and on one that is wrong.

use dessca_core::{Capabilities, Domain, Estimator, EstimatorConfig, Result};
use dessca_estimators::suite::check;
use dessca_estimators::{Exact, Gmm, KdTree, Recursive, Scale, Sketch};
use serde::{Deserialize, Serialize};

use crate::{KERNELS, SCALES};

#[test]
fn exact() {
    for (kernel, scale) in KERNELS
        .into_iter()
        .flat_map(|kernel| SCALES.map(|scale| (kernel, scale)))
    {
        check(&Exact::default().kernel(kernel).scale(scale).bandwidth(0.25));
    }
}

#[test]
fn kd_tree() {
    for (kernel, scale) in KERNELS.into_iter().zip(SCALES) {
        check(
            &KdTree::default()
                .kernel(kernel)
                .scale(scale)
                .bandwidth(0.25),
        );
    }
}

#[test]
fn recursive() {
    check(&Recursive::default());
    check(&Recursive::default().max_kernels(8));
    check(&Recursive::default().max_kernels(32).scale(Scale::Std));
}

#[test]
fn gmm() {
    check(&Gmm::default());
    check(&Gmm::default().components(2).sample(50));
}

#[test]
fn sketch() {
    check(&Sketch::default());
    check(&Sketch::default().grids(4).grid_axes(1));
}

#[test]
#[should_panic(expected = "independent of the order of visits")]
fn a_false_claim_is_caught() {
    #[derive(Debug, Deserialize, Serialize)]
    struct Boastful {}

    #[typetag::serde(name = "boastful")]
    impl EstimatorConfig for Boastful {
        fn build(&self, domain: &Domain, seed: u64) -> Result<Box<dyn Estimator>> {
            Recursive::default().half_life(30.0).build(domain, seed)
        }

        fn capabilities(&self) -> Capabilities {
            Capabilities::default().order_independent(true)
        }
    }
    check(&Boastful {});
}
