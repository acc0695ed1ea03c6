//! The flags that choose and tune a density estimator.

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use dessca::EstimatorConfig;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::failure::bad_input;

#[derive(clap::Args, Debug, Default, PartialEq)]
#[command(next_help_heading = "Estimator")]
pub(super) struct EstimatorArgs {
    /// Density estimator [default: exact]
    #[arg(long, value_name = "E", value_parser = names::<Box<dyn EstimatorConfig>>())]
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
    /// Any other key of the estimator, with its value as in TOML: half_life=500
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    set: Vec<(String, Value)>,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or("not a finite number")
}

fn key_and_value(text: &str) -> Result<(String, Value), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
    let value = value
        .parse::<toml::Value>()
        .map_or_else(|_| json!(value), |value| json!(value));
    Ok((key.trim().to_owned(), value))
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
        let flags = [
            ("kernel", json!(self.kernel)),
            ("bandwidth", bandwidth),
            ("scale", json!(self.scale)),
            ("window", json!(self.window)),
        ];
        let flags = flags.into_iter().filter(|(_, value)| !value.is_null());
        let set = self.set.iter().map(|(key, value)| (&**key, value.clone()));
        let keys = flags.chain(set).chain([("name", json!(name))]);
        serde_json::from_value(keys.collect()).map_err(|error| {
            let why = error.to_string().replace("unknown field", "it has no key");
            bad_input!("the estimator {name}: {why}")
        })
    }
}

/// The names of all plugins of one kind. Only the error for an unknown name lists them.
pub(super) fn names<Config: DeserializeOwned>() -> PossibleValuesParser {
    let error = serde_json::from_value::<Config>(json!({ "name": "" })).err();
    let message = error.map_or("", |error| error.to_string().leak());
    message.split('`').skip(3).step_by(2).into()
}
