//! What the compositions have in common: every part sees every visit.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Initializer, InitializerConfig, Request, Result, Schedule, Setting, Slice, Snapshot,
    Space, Wanted,
};

/// How a composition gets its starts from its parts.
pub(super) trait Policy: Send + 'static {
    /// All of the policy that changes.
    type Cursor: Clone + Serialize + DeserializeOwned + Send;

    fn schedule(&self) -> Option<Schedule> {
        None
    }

    fn suggest(
        &self,
        cursor: &mut Self::Cursor,
        parts: &mut Parts,
        request: &Request<'_>,
    ) -> Result<Vec<Vec<f64>>>;
}

/// The working parts of a composition.
pub(super) struct Parts {
    pub(super) wanted: Wanted,
    all: Vec<Box<dyn Initializer>>,
}

impl Parts {
    pub(super) fn keeps(&self, state: &[f64]) -> bool {
        self.all.iter().any(|part| part.keeps(state))
    }

    /// One start for each entry of `turns`, from the part with that index. Each part is asked
    /// once, so that it can spread its starts.
    pub(super) fn take_turns(
        &mut self,
        turns: &[usize],
        request: &Request<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let mut starts = vec![Vec::new(); turns.len()];
        for (index, part) in self.all.iter_mut().enumerate() {
            let places: Vec<usize> = (0..turns.len())
                .filter(|&place| turns[place] == index)
                .collect();
            if places.is_empty() {
                continue;
            }
            let given = part.suggest_with(&request.with_count(places.len()))?;
            if given.len() != places.len() {
                return Err(Error::Exhausted(format!(
                    "a part gave {} of {} starts",
                    given.len(),
                    places.len()
                )));
            }
            places
                .into_iter()
                .zip(given)
                .for_each(|(place, start)| starts[place] = start);
        }
        Ok(starts)
    }
}

struct Composition<P: Policy> {
    policy: P,
    cursor: P::Cursor,
    parts: Parts,
}

#[derive(Serialize, Deserialize)]
struct Saved<C> {
    cursor: C,
    parts: Vec<Snapshot>,
}

/// Builds the parts, and an initializer that asks them as `policy` says.
pub(super) fn compose<'a, P: Policy>(
    setting: &Setting,
    configs: impl IntoIterator<Item = &'a dyn InitializerConfig>,
    policy: P,
    cursor: P::Cursor,
) -> Result<Box<dyn Initializer>> {
    let all = configs
        .into_iter()
        .enumerate()
        .map(|(index, config)| config.build(&setting.part(index)));
    let parts = Parts {
        wanted: setting.wanted().clone(),
        all: all.collect::<Result<_>>()?,
    };
    Ok(Box::new(Composition {
        policy,
        cursor,
        parts,
    }))
}

impl<P: Policy> Initializer for Composition<P> {
    fn space(&self) -> &Space {
        self.parts.wanted.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        // A bad request is refused before any part has moved on.
        Slice::new(&self.parts.wanted, request)?;
        let mut cursor = self.cursor.clone();
        let starts = self.policy.suggest(&mut cursor, &mut self.parts, request)?;
        self.cursor = cursor;
        Ok(starts)
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.space().check(states)?;
        self.parts
            .all
            .iter_mut()
            .try_for_each(|part| part.observe_many(states))
    }

    fn observe_end(&mut self, state: &[f64]) -> Result<()> {
        self.space().check_one(state)?;
        self.parts
            .all
            .iter_mut()
            .try_for_each(|part| part.observe_end(state))
    }

    fn keeps(&self, state: &[f64]) -> bool {
        self.parts.keeps(state)
    }

    fn kept(&self) -> Vec<f64> {
        let (all, dims) = (&self.parts.all, self.space().dims());
        let mut states = Vec::new();
        for (index, part) in all.iter().enumerate() {
            let is_new = |state: &&[f64]| !all[..index].iter().any(|earlier| earlier.keeps(state));
            states.extend(part.kept().chunks(dims).filter(is_new).flatten());
        }
        states
    }

    fn capacity(&self) -> usize {
        self.parts.all.iter().map(|part| part.capacity()).sum()
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        let Parts { wanted: old, all } = &mut self.parts;
        for index in 0..all.len() {
            if let Err(error) = all[index].set_reference(wanted) {
                all[..index]
                    .iter_mut()
                    .try_for_each(|part| part.set_reference(old))?;
                return Err(error);
            }
        }
        *old = wanted.clone();
        Ok(())
    }

    fn schedule(&self) -> Option<Schedule> {
        self.policy.schedule()
    }

    fn save(&self) -> Result<Snapshot> {
        let parts = self
            .parts
            .all
            .iter()
            .map(|part| part.save())
            .collect::<Result<_>>()?;
        Snapshot::of(&Saved {
            cursor: &self.cursor,
            parts,
        })
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let saved: Saved<P::Cursor> = snapshot.read()?;
        if saved.parts.len() != self.parts.all.len() {
            return Err(Error::Saved(
                "the saved state has another number of parts".into(),
            ));
        }
        self.parts
            .all
            .iter_mut()
            .zip(&saved.parts)
            .try_for_each(|(part, saved)| part.restore(saved))?;
        self.cursor = saved.cursor;
        Ok(())
    }
}
