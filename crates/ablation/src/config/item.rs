//! A TOML value that remembers where it was written.
//!
//! An arm is put together from several parts of a config and from flags. Each part keeps its place,
//! so that an error in the whole still names the line to mend.

use std::{fmt::Display, sync::Arc};

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::{Spanned, de::DeValue};

use super::wording;
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Item {
    /// `mine.toml:12: estimators[0].bandwidth`, or `--seeds`.
    place: Arc<str>,
    pub(super) value: Value,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Scalar(toml::Value),
    List(Vec<Item>),
    Table(Vec<(String, Item)>),
}

impl Item {
    pub(super) fn parse(file: &str, text: &str) -> Result<Self> {
        let newlines: Vec<_> = text.match_indices('\n').map(|(at, _)| at).collect();
        let place = |offset| format!("{file}:{}", newlines.partition_point(|&at| at < offset) + 1);
        let malformed = |error: toml::de::Error| {
            let offset = error.span().map_or(0, |span| span.start);
            Error::Input(format!("{}: {}", place(offset), error.message()))
        };
        let table: toml::Table = text.parse().map_err(malformed)?;
        let spans = toml::de::DeTable::parse(text).map_err(malformed)?;
        let spans = Spanned::new(0..0, DeValue::Table(spans.into_inner()));
        let root = Self::locate(table.into(), Some(&spans), "", &place);
        Ok(Self {
            place: file.into(),
            ..root
        })
    }

    /// A value that no file holds, such as that of a flag.
    pub(crate) fn new(place: &str, value: impl Into<toml::Value>) -> Self {
        Self::locate(value.into(), None, "", &|_| place.to_owned())
    }

    fn locate(
        value: toml::Value,
        spans: Option<&Spanned<DeValue<'_>>>,
        path: &str,
        place: &dyn Fn(usize) -> String,
    ) -> Self {
        let inner = spans.map(Spanned::get_ref);
        let value = match value {
            toml::Value::Array(list) => {
                let items = list.into_iter().enumerate().map(|(index, value)| {
                    let spans = inner.and_then(|list| list.get(index));
                    Self::locate(value, spans, &format!("{path}[{index}]"), place)
                });
                Value::List(items.collect())
            }
            toml::Value::Table(table) => {
                let dot = if path.is_empty() { "" } else { "." };
                let entries = table.into_iter().map(|(key, value)| {
                    let spans = inner.and_then(|table| table.get(key.as_str()));
                    let item = Self::locate(value, spans, &format!("{path}{dot}{key}"), place);
                    (key, item)
                });
                Value::Table(entries.collect())
            }
            scalar => Value::Scalar(scalar),
        };
        let place = match spans {
            Some(spans) => format!("{}: {path}", place(spans.span().start)),
            None => place(0),
        };
        Self {
            place: place.into(),
            value,
        }
    }

    /// Another value at this place.
    pub(super) fn holding(&self, value: Value) -> Self {
        Self {
            place: self.place.clone(),
            value,
        }
    }

    pub(crate) fn refuse(&self, reason: impl Display) -> Error {
        Error::Input(format!("{}: {reason}", self.place))
    }

    /// Places the error of a plugin that was built from this item at the key that it names.
    pub(crate) fn blame(&self, error: &dessca::Error) -> Error {
        let dessca::Error::Parameter { key, reason } = error else {
            return self.refuse(error);
        };
        let mut found = Vec::new();
        self.collect_keyed(key, &mut found);
        match found[..] {
            [item] => item.refuse(reason),
            _ => self.refuse(error),
        }
    }

    /// Finds the dotted key `wanted` at any depth.
    fn collect_keyed<'a>(&'a self, wanted: &str, found: &mut Vec<&'a Self>) {
        found.extend(wanted.split('.').try_fold(self, Self::get));
        match &self.value {
            Value::Scalar(_) => {}
            Value::List(items) => items
                .iter()
                .for_each(|item| item.collect_keyed(wanted, found)),
            Value::Table(entries) => entries
                .iter()
                .for_each(|entry| entry.1.collect_keyed(wanted, found)),
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else {
            return None;
        };
        entries
            .iter()
            .find(|entry| entry.0 == key)
            .map(|entry| &entry.1)
    }

    pub(crate) fn take(&mut self, key: &str) -> Option<Self> {
        let Value::Table(entries) = &mut self.value else {
            return None;
        };
        let index = entries.iter().position(|entry| entry.0 == key)?;
        Some(entries.remove(index).1)
    }

    /// Sets a key of a table. Any other value stays as it is, to be refused when it is read.
    pub(crate) fn set(&mut self, key: &str, item: Self) {
        self.take(key);
        if let Value::Table(entries) = &mut self.value {
            entries.push((key.to_owned(), item));
        }
    }

    pub(super) fn entries(&self) -> Result<&[(String, Self)]> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.refuse(format!("expected a table, found {}", self.plain()))),
        }
    }

    pub(crate) fn list(&self) -> Result<&[Self]> {
        match &self.value {
            Value::List(items) if !items.is_empty() => Ok(items),
            _ => Err(self.refuse(format!(
                "expected a list of one or more values, found {}",
                self.plain()
            ))),
        }
    }

    /// Refuses a table that has any other key.
    pub(super) fn allow(&self, keys: &[&str]) -> Result<()> {
        match self
            .entries()?
            .iter()
            .find(|(key, _)| !keys.contains(&key.as_str()))
        {
            Some((key, item)) => Err(item.refuse(wording::unknown("key", key, keys))),
            None => Ok(()),
        }
    }

    /// The name of a plugin, written as `"exact"` or as `{ name = "exact" }`.
    pub(crate) fn name(&self) -> Option<&str> {
        match &self.get("name").unwrap_or(self).value {
            Value::Scalar(name) => name.as_str(),
            _ => None,
        }
    }

    /// A plugin as a table, however it was written.
    pub(crate) fn spelt_out(&self) -> Self {
        match self.value {
            Value::Scalar(toml::Value::String(_)) => {
                self.holding(Value::Table(vec![("name".into(), self.clone())]))
            }
            _ => self.clone(),
        }
    }

    /// The keys under which this initializer takes an estimator or an optimizer.
    pub(super) fn plugin_keys(&self) -> &'static [&'static str] {
        match self.get("name").and_then(Self::name) {
            Some("dessca") => &["estimator", "optimizer"],
            Some("frontier") => &["estimator"],
            _ => &[],
        }
    }

    /// An initializer and the plugins within it as tables.
    pub(crate) fn spelt_out_within(&self) -> Self {
        let mut initializer = self.spelt_out();
        let plugin_keys = initializer.plugin_keys();
        match &mut initializer.value {
            Value::Scalar(_) => {}
            Value::List(items) => items
                .iter_mut()
                .filter(|item| item.name().is_none())
                .for_each(|item| *item = item.spelt_out_within()),
            Value::Table(entries) => {
                for (key, item) in entries {
                    let is_plugin = key == "of" || plugin_keys.contains(&key.as_str());
                    if is_plugin || !matches!(item.value, Value::Scalar(_)) {
                        *item = item.spelt_out_within();
                    }
                }
            }
        }
        initializer
    }

    pub(crate) fn plain(&self) -> toml::Value {
        match &self.value {
            Value::Scalar(value) => value.clone(),
            Value::List(items) => toml::Value::Array(items.iter().map(Self::plain).collect()),
            Value::Table(entries) => {
                // typetag buffers what comes before the name, which would lose the path of an error.
                let mut entries: Vec<_> = entries.iter().collect();
                entries.sort_by_key(|entry| entry.0 != "name");
                toml::Value::Table(
                    entries
                        .iter()
                        .map(|(key, item)| (key.clone(), item.plain()))
                        .collect(),
                )
            }
        }
    }

    /// Deserialises the value. `kind` is what an error calls it, such as "environment".
    pub(crate) fn read<T: DeserializeOwned>(&self, kind: &str) -> Result<T> {
        serde_path_to_error::deserialize(self.plain()).map_err(|error| {
            let (mut item, mut kind) = (self, kind);
            for segment in error.path() {
                let inner = match (segment, &item.value) {
                    (Segment::Seq { index }, Value::List(items)) => items.get(*index),
                    (Segment::Map { key } | Segment::Enum { variant: key }, _) => {
                        match key.as_str() {
                            "name" | "of" => {}
                            key => kind = key,
                        }
                        item.get(key)
                    }
                    _ => None,
                };
                item = inner.unwrap_or(item);
            }
            let kind = if matches!(kind, "parts" | "stages") {
                "initializer"
            } else {
                kind
            };
            item.refuse(wording::reword(error.inner().message(), kind))
        })
    }
}
