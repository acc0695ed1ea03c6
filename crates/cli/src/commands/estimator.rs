//! The flags that choose and tune a density estimator.

use anyhow::Result;
use dessca::EstimatorConfig;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::failure::{bad_input, refuse};

#[derive(clap::Args, Debug, Default, PartialEq)]
#[command(next_help_heading = "Estimator")]
pub(super) struct EstimatorArgs {
    /// Density estimator [default: exact]
    #[arg(long, value_name = "E", value_parser = ["exact", "kd-tree", "recursive", "gmm"])]
    estimator: Option<String>,
    /// Kernel [default: gaussian]
    #[arg(long, value_name = "K", value_parser = ["gaussian", "epanechnikov", "rectangular"])]
    kernel: Option<String>,
    /// Width of the kernel where an axis spans 2; one number, or one per axis [default: 0.1]
    #[arg(long, value_name = "B", value_delimiter = ',', allow_negative_numbers = true, value_parser = finite)]
    bandwidth: Vec<f64>,
    /// What the bandwidth is a share of: the axes, or the spread of the points [default: fixed]
    #[arg(long, value_name = "S", value_parser = ["fixed", "std", "covariance"])]
    scale: Option<String>,
    /// Count only the last N points [default: all]
    #[arg(long, value_name = "N")]
    window: Option<usize>,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or("not a finite number")
}

impl EstimatorArgs {
    pub(super) fn is_given(&self) -> bool {
        *self != Self::default()
    }

    /// The config that the same keys give in TOML.
    pub(super) fn config(&self) -> Result<Box<dyn EstimatorConfig>> {
        let name = self.estimator.as_deref().unwrap_or("exact");
        let bandwidth = match self.bandwidth.as_slice() {
            [] => Value::Null,
            [shared] => json!(shared),
            each => json!(each),
        };
        let capabilities = plugin::<Box<dyn EstimatorConfig>>(name, Map::new())?.capabilities();
        let has_kernels = capabilities.has_kernels();
        let has_window = capabilities.forgets_by() == dessca::plugin::Forgetting::Window;
        let mut keys = Map::new();
        for (key, value, applies) in [
            ("kernel", json!(self.kernel), has_kernels),
            ("bandwidth", bandwidth, has_kernels),
            ("scale", json!(self.scale), has_kernels),
            ("window", json!(self.window), has_window),
        ] {
            if !value.is_null() {
                if !applies {
                    refuse!(
                        "--{key} does not apply to the estimator {name}; exact and kd-tree take it"
                    );
                }
                keys.insert(key.to_owned(), value);
            }
        }
        plugin(name, keys)
    }
}

/// The config of the plugin called `name`.
pub(super) fn plugin<T: DeserializeOwned>(name: &str, mut keys: Map<String, Value>) -> Result<T> {
    keys.insert("name".to_owned(), name.into());
    serde_json::from_value(keys.into()).map_err(|error| bad_input!("{name}: {error}"))
}
