//! A random choice between initializers.

use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use serde::{Deserialize, Serialize};

use super::parts::{Parts, Policy, compose};
use crate::{
    Error, Generator, Initializer, InitializerConfig, Request, Result, Setting, check, generator,
};

/// `mix`: each start comes from one part, chosen at random by weight.
///
/// ```
/// use dessca_core::{Mix, Sobol, Uniform};
///
/// let mix = Mix::default().part(9.0, Sobol::default()).part(1.0, Uniform::default());
/// ```
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mix {
    parts: Vec<Part>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Part {
    weight: f64,
    of: Box<dyn InitializerConfig>,
}

impl Mix {
    /// Adds a part. Weights may have any scale.
    #[must_use]
    pub fn part(mut self, weight: f64, of: impl Into<Box<dyn InitializerConfig>>) -> Self {
        self.parts.push(Part {
            weight,
            of: of.into(),
        });
        self
    }
}

#[typetag::serde(name = "mix")]
impl InitializerConfig for Mix {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        let weights = self.parts.iter().map(|part| part.weight);
        check::weights(weights.clone())?;
        let choice = WeightedIndex::new(weights)
            .map_err(|error| Error::parameter("weight", error.to_string()))?;
        let configs = self.parts.iter().map(|part| part.of.as_ref());
        compose(setting, configs, choice, generator(setting.seed(), "mix"))
    }
}

impl Policy for WeightedIndex<f64> {
    type Cursor = Generator;

    fn suggest(
        &self,
        rng: &mut Generator,
        parts: &mut Parts,
        request: &Request<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let turns: Vec<usize> = (0..request.count()).map(|_| self.sample(rng)).collect();
        parts.take_turns(&turns, request)
    }
}
