//! Starts that the user wrote down.

use serde::{Deserialize, Serialize};

use super::source::source;
use crate::{Error, Initializer, InitializerConfig, Result, Setting, Slice, check};

/// `list`: the given starts, in order.
///
/// A start outside the box is refused when the list is built. One that is infeasible when its
/// turn comes, or differs from a held value, is passed over.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct List {
    starts: Vec<Vec<f64>>,
    #[serde(default)]
    repeat: bool,
}

impl List {
    /// A list that is used once. Asking for more is an error.
    pub fn new(starts: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Self {
        Self {
            starts: starts.into_iter().map(Into::into).collect(),
            repeat: false,
        }
    }

    /// Whether to begin again after the last start.
    #[must_use]
    pub fn repeat(self, repeat: bool) -> Self {
        Self { repeat, ..self }
    }

    fn next(&self, position: &mut usize, slice: &Slice) -> Result<Vec<f64>> {
        let len = self.starts.len();
        let end = if self.repeat {
            position.saturating_add(len)
        } else {
            len
        };
        for index in *position..end {
            let start = &self.starts[index % len];
            if slice.admits(start)? {
                *position = index + 1;
                return Ok(start.clone());
            }
        }
        Err(Error::Exhausted(if *position < end {
            format!(
                "none of the {} starts left in the list is feasible",
                end - *position
            )
        } else {
            format!("all {len} starts of the list are used; set `repeat` to begin again")
        }))
    }
}

#[typetag::serde(name = "list")]
impl InitializerConfig for List {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        check::count("the number of starts", self.starts.len(), 1..=usize::MAX)?;
        for (index, start) in self.starts.iter().enumerate() {
            let named =
                |error: Error| Error::parameter("starts", format!("start {}: {error}", index + 1));
            setting.space().check_start(start).map_err(named)?;
        }
        let list = self.clone();
        Ok(source(setting, 0, move |position, slice, count| {
            (0..count).map(|_| list.next(position, slice)).collect()
        }))
    }
}
