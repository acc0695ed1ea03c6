//! Quasi-random starts.

use serde::{Deserialize, Serialize};

use super::source::source;
use crate::{Initializer, InitializerConfig, Result, Setting, SobolPoints};

/// `sobol`: a scrambled Sobol sequence, without the points where the reference is zero.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Sobol {}

#[typetag::serde(name = "sobol")]
impl InitializerConfig for Sobol {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        let sobol = SobolPoints::new(setting.space().dims(), setting.seed());
        Ok(source(setting, 0u64, move |position, slice, count| {
            let (points, used) = slice.first_feasible(count, |first, points| {
                sobol.fill(*position + first as u64, points)
            })?;
            *position += used as u64;
            Ok(slice.starts(&points))
        }))
    }
}
