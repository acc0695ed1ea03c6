//! Only those starts of an initializer that meet a condition.

use serde::{Deserialize, Serialize};

use super::parts::{Parts, Policy, compose};
use crate::{
    Error, Initializer, InitializerConfig, Region, Request, Result, Setting, Slice, check,
};

/// `filter`: the starts of another initializer that lie in a region.
///
/// The region is passed on with each request, because a rule that was merely asked again would
/// name the same best point. Starts that still fall outside are dropped and asked for again.
///
/// ```
/// use dessca_core::{Filter, Region, Sobol};
///
/// let filter = Filter::new(Sobol::default(), Region::expression("x < y")).tries(20);
/// ```
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Filter {
    of: Box<dyn InitializerConfig>,
    region: Region,
    #[serde(default = "default_tries")]
    tries: usize,
}

fn default_tries() -> usize {
    100
}

impl Filter {
    /// The starts of `of` that lie in `region`.
    pub fn new(of: impl Into<Box<dyn InitializerConfig>>, region: Region) -> Self {
        Self {
            of: of.into(),
            region,
            tries: default_tries(),
        }
    }

    /// How often to ask before giving up; 100 by default.
    #[must_use]
    pub fn tries(self, tries: usize) -> Self {
        Self { tries, ..self }
    }
}

#[typetag::serde(name = "filter")]
impl InitializerConfig for Filter {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        check::count("tries", self.tries, 1..=1_000_000)?;
        let region = self.region.clone().resolve(&setting.closures)?;
        region.bind(setting.space())?;
        compose(
            setting,
            [self.of.as_ref()],
            Retry {
                region,
                tries: self.tries,
            },
            (),
        )
    }
}

struct Retry {
    region: Region,
    tries: usize,
}

impl Policy for Retry {
    type Cursor = ();

    fn suggest(
        &self,
        (): &mut (),
        parts: &mut Parts,
        request: &Request<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let request = request.clone().within(self.region.clone());
        let slice = Slice::new(&parts.wanted, &request)?;
        let mut starts = Vec::new();
        for _ in 0..self.tries {
            for start in parts.take_turns(&vec![0; request.count() - starts.len()], &request)? {
                // A frontier's starts are as it observed them, which may be outside the box.
                if slice.admits(&start)?
                    || (parts.keeps(&start) && slice.allows_observed(&start)?)
                {
                    starts.push(start);
                }
            }
            if starts.len() == request.count() {
                return Ok(starts);
            }
        }
        Err(Error::Exhausted(format!(
            "no start passed the filter in {} tries; raise `tries` or widen `region`",
            self.tries
        )))
    }
}
