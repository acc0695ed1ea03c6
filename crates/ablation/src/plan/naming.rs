//! Names arms and comparisons by the settings that tell them apart.

use std::collections::{BTreeSet, HashMap};

use super::settings::{ArmSettings, Flat};

/// The settings that arms share unless the config puts them in one comparison by name: all but the
/// initializer.
pub(super) fn conditions(settings: &ArmSettings) -> Flat {
    let mut flat = settings.flat();
    flat.retain(|key, _| !key.starts_with("initializer."));
    flat
}

/// `exact + pso`, or the name of an initializer that has no such pair.
pub(super) fn stem(settings: &ArmSettings) -> String {
    match (
        settings.initializer_name(),
        settings.part_name("estimator"),
        settings.part_name("optimizer"),
    ) {
        ("dessca", Some(estimator), Some(optimizer)) => format!("{estimator} + {optimizer}"),
        (name, ..) => name.to_owned(),
    }
}

/// For each `(stem, settings)`, the stem and then what differs among those of that stem.
pub(super) fn tell_apart(named: &[(String, Flat)]) -> Vec<String> {
    let mut namesakes: HashMap<&str, Vec<&Flat>> = HashMap::new();
    for (stem, flat) in named {
        namesakes.entry(stem).or_default().push(flat);
    }
    let keys: HashMap<_, _> = namesakes
        .iter()
        .map(|(stem, flats)| (*stem, differing(flats)))
        .collect();
    named
        .iter()
        .map(|(stem, flat)| format!("{stem}{}", describe(flat, &keys[stem.as_str()])))
        .collect()
}

/// The keys whose values are not the same in all. Where plugins differ by name, their settings are
/// compared only between those of one name.
pub(super) fn differing<'a>(flats: &[&'a Flat]) -> Vec<&'a str> {
    let keys: BTreeSet<_> = flats.iter().flat_map(|flat| flat.keys()).collect();
    let differs = |key: &&String| {
        let names = key
            .match_indices('.')
            .map(|(end, _)| format!("{}.name", &key[..end]));
        let names: Vec<_> = names.filter(|name| name != *key).collect();
        let mut values = HashMap::new();
        flats.iter().any(|flat| {
            let owners: Vec<_> = names.iter().map(|name| flat.get(name)).collect();
            *values.entry(owners).or_insert(flat.get(*key)) != flat.get(*key)
        })
    };
    keys.into_iter()
        .filter(differs)
        .map(String::as_str)
        .collect()
}

/// `, bandwidth = 0.2, window = 100`: each key that is set, by as short an ending as is clear.
pub(super) fn describe(flat: &Flat, keys: &[&str]) -> String {
    let mut text = String::new();
    for key in keys {
        let Some(value) = flat.get(*key) else {
            continue;
        };
        let path = key.strip_suffix(".name").unwrap_or(key);
        let ending = |parts: usize, key: &str| -> Vec<String> {
            let path = key.strip_suffix(".name").unwrap_or(key);
            path.rsplit('.').take(parts).map(str::to_owned).collect()
        };
        let is_clear = |&parts: &usize| {
            keys.iter()
                .all(|other| other == key || ending(parts, other) != ending(parts, key))
        };
        let depth = path.split('.').count();
        let mut short = ending((1..depth).find(is_clear).unwrap_or(depth), key);
        short.reverse();
        text += &format!(", {} = {value}", short.join("."));
    }
    text
}
