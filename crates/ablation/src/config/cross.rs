//! The ways in which one written value becomes several: `vary`, inheritance, and the estimators and
//! optimizers that are crossed into an initializer.

use super::item::{Item, Value};
use crate::error::Result;

/// The most arms in a plan.
const MAX_ARMS: usize = 20_000;

impl Item {
    /// Lays `over` on this table. Tables merge key by key, and a key that is set stops varying.
    pub(crate) fn overlay(&mut self, over: &Self) {
        let (Value::Table(_), Value::Table(entries)) = (&self.value, &over.value) else {
            *self = over.clone();
            return;
        };
        if let Some(mut vary) = self.take("vary") {
            entries.iter().for_each(|(key, _)| drop(vary.take(key)));
            self.set("vary", vary);
        }
        for (key, item) in entries {
            let mut merged = self.take(key).unwrap_or_else(|| item.clone());
            merged.overlay(item);
            self.set(key, merged);
        }
        *self = over.holding(self.value.clone());
    }

    /// One copy for each combination of the lists in this table's own `vary`.
    pub(super) fn own_variants(&self) -> Result<Vec<Self>> {
        let mut fixed = self.clone();
        let vary = fixed.take("vary");
        let mut variants = vec![fixed];
        for (key, values) in vary.as_ref().map_or(Ok(&[][..]), Self::entries)? {
            variants = self.cross(&variants, values.list()?, |table, value| {
                table.set(key, value)
            })?;
        }
        Ok(variants)
    }

    /// One copy for each combination of every `vary`, at any depth.
    pub(crate) fn variants(&self) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for variant in self.own_variants()? {
            all.extend(variant.child_variants()?);
            self.limit(all.len())?;
        }
        Ok(all)
    }

    /// The variants of each plugin in this list. Each is a table, and its name no longer varies.
    pub(super) fn plugins(&self) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for item in self.list()? {
            all.extend(item.spelt_out().variants()?);
            item.limit(all.len())?;
        }
        Ok(all)
    }

    /// One copy of an initializer for each estimator and optimizer, which go to every
    /// initializer within it that takes one and names none of its own.
    pub(super) fn with_pairs(&self, estimators: &[Self], optimizers: &[Self]) -> Result<Vec<Self>> {
        let mut initializers = vec![self.spelt_out_within()];
        for (key, choices) in [("estimator", estimators), ("optimizer", optimizers)] {
            if initializers[0].fill(key, None) && !choices.is_empty() {
                initializers = self.cross(&initializers, choices, |initializer, choice| {
                    initializer.fill(key, Some(&choice));
                })?;
            }
        }
        Ok(initializers)
    }

    /// Gives `choice` to each initializer within this one that takes `key` and lacks it, and says
    /// whether any did.
    fn fill(&mut self, key: &str, choice: Option<&Self>) -> bool {
        let mut lacking = self.plugin_keys().contains(&key) && self.get(key).is_none();
        if let Some(choice) = choice.filter(|_| lacking) {
            self.set(key, choice.clone());
        }
        match &mut self.value {
            Value::Scalar(_) => {}
            Value::List(items) => items
                .iter_mut()
                .for_each(|item| lacking |= item.fill(key, choice)),
            Value::Table(entries) => entries
                .iter_mut()
                .for_each(|entry| lacking |= entry.1.fill(key, choice)),
        }
        lacking
    }

    /// One copy for each way to replace every child by one of its variants.
    fn child_variants(&self) -> Result<Vec<Self>> {
        let children: Vec<_> = match &self.value {
            Value::Scalar(_) => return Ok(vec![self.clone()]),
            Value::List(items) => items.iter().collect(),
            Value::Table(entries) => entries.iter().map(|entry| &entry.1).collect(),
        };
        let mut copies = vec![self.clone()];
        for (index, child) in children.into_iter().enumerate() {
            let put = |copy: &mut Self, choice| match &mut copy.value {
                Value::Scalar(_) => {}
                Value::List(items) => items[index] = choice,
                Value::Table(entries) => entries[index].1 = choice,
            };
            match &child.variants()?[..] {
                // In place, or a long list of starts would be copied once for each of them.
                [only] => copies.iter_mut().for_each(|copy| put(copy, only.clone())),
                several => copies = self.cross(&copies, several, put)?,
            }
        }
        Ok(copies)
    }

    fn cross(
        &self,
        items: &[Self],
        choices: &[Self],
        put: impl Fn(&mut Self, Self),
    ) -> Result<Vec<Self>> {
        self.limit(items.len() * choices.len())?;
        let pairs = items
            .iter()
            .flat_map(|item| choices.iter().map(move |choice| (item, choice)));
        Ok(pairs
            .map(|(item, choice)| {
                let mut item = item.clone();
                put(&mut item, choice.clone());
                item
            })
            .collect())
    }

    pub(crate) fn limit(&self, arms: usize) -> Result<()> {
        if arms > MAX_ARMS {
            return Err(self.refuse(format!(
                "this makes more than {MAX_ARMS} arms, the most in one sweep"
            )));
        }
        Ok(())
    }
}
