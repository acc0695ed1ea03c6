//! One initializer after another.

use serde::{Deserialize, Serialize};

use super::parts::{Parts, Policy, compose};
use crate::{Error, Initializer, InitializerConfig, Request, Result, Setting, check};

/// `sequence`: each stage gives its number of starts, and the last may go on for ever.
///
/// A request that holds an axis is made within an episode, so it uses up none of a stage's starts.
///
/// ```
/// use dessca_core::{Sequence, Sobol, Uniform};
///
/// let sequence = Sequence::default().stage(20, Uniform::default()).then(Sobol::default());
/// ```
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sequence {
    stages: Vec<Stage>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stage {
    #[serde(skip_serializing_if = "Option::is_none")]
    starts: Option<usize>,
    of: Box<dyn InitializerConfig>,
}

impl Sequence {
    /// Adds a stage that gives `starts` starts.
    #[must_use]
    pub fn stage(mut self, starts: usize, of: impl Into<Box<dyn InitializerConfig>>) -> Self {
        self.stages.push(Stage {
            starts: Some(starts),
            of: of.into(),
        });
        self
    }

    /// Adds the last stage, which has no end.
    #[must_use]
    pub fn then(mut self, of: impl Into<Box<dyn InitializerConfig>>) -> Self {
        self.stages.push(Stage {
            starts: None,
            of: of.into(),
        });
        self
    }
}

#[typetag::serde(name = "sequence")]
impl InitializerConfig for Sequence {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        check::count("the number of stages", self.stages.len(), 1..=usize::MAX)?;
        if self
            .stages
            .iter()
            .rev()
            .skip(1)
            .any(|stage| stage.starts.is_none())
        {
            return Err(Error::parameter(
                "starts",
                "every stage but the last needs a number of starts",
            ));
        }
        let ends = self.stages.iter().scan(0usize, |end, stage| {
            *end = end.saturating_add(stage.starts.unwrap_or(usize::MAX));
            Some(*end)
        });
        compose(
            setting,
            self.stages.iter().map(|stage| stage.of.as_ref()),
            Ends(ends.collect()),
            0,
        )
    }
}

/// For each stage, the number of starts given by its end.
struct Ends(Vec<usize>);

impl Policy for Ends {
    type Cursor = usize;

    fn suggest(
        &self,
        given: &mut usize,
        parts: &mut Parts,
        request: &Request<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let mut turns = Vec::new();
        for _ in 0..request.count() {
            let advance = request.held().is_empty();
            // Within an episode, the stage is the one that started it.
            let number = if advance {
                *given
            } else {
                given.saturating_sub(1)
            };
            turns.push(self.0.iter().position(|&end| number < end).ok_or_else(|| {
                Error::Exhausted(format!(
                    "the sequence ends after {number} starts; leave `starts` out of its last stage to go on"
                ))
            })?);
            *given += usize::from(advance);
        }
        parts.take_turns(&turns, request)
    }
}
