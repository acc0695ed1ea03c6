//! What the initializers that ignore visits have in common.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Initializer, Request, Result, Setting, Slice, Snapshot, Space, Wanted};

/// An initializer whose whole state is a cursor, such as a generator or a position in a list.
struct Source<C, F> {
    wanted: Wanted,
    cursor: C,
    next: F,
}

/// An initializer from `next`, which gives a number of starts in a slice and advances the cursor.
/// A request that fails leaves the cursor where it was.
pub(super) fn source<C, F>(setting: &Setting, cursor: C, next: F) -> Box<dyn Initializer>
where
    C: Clone + Serialize + DeserializeOwned + Send + 'static,
    F: Fn(&mut C, &Slice, usize) -> Result<Vec<Vec<f64>>> + Send + 'static,
{
    Box::new(Source {
        wanted: setting.wanted().clone(),
        cursor,
        next,
    })
}

impl<C, F> Initializer for Source<C, F>
where
    C: Clone + Serialize + DeserializeOwned + Send,
    F: Fn(&mut C, &Slice, usize) -> Result<Vec<Vec<f64>>> + Send,
{
    fn space(&self) -> &Space {
        self.wanted.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        let mut cursor = self.cursor.clone();
        let starts = (self.next)(
            &mut cursor,
            &Slice::new(&self.wanted, request)?,
            request.count(),
        )?;
        self.cursor = cursor;
        Ok(starts)
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        self.wanted = wanted.clone();
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&self.cursor)
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.cursor = snapshot.read()?;
        Ok(())
    }
}
