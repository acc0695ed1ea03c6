//! Random starts.

use serde::{Deserialize, Serialize};

use super::source::source;
use crate::{Initializer, InitializerConfig, Result, Setting, generator};

/// `uniform`: independent random starts, even over the states where the reference is positive.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Uniform {}

#[typetag::serde(name = "uniform")]
impl InitializerConfig for Uniform {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        let rng = generator(setting.seed(), "uniform");
        Ok(source(setting, rng, |rng, slice, count| {
            Ok(slice.starts(&slice.draw(rng, count)?))
        }))
    }
}
