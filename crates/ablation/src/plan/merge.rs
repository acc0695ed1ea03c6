//! Joins a plan to what its folder already holds, or refuses to.

use std::collections::HashSet;

use super::{Plan, PlannedArm, naming};
use crate::folder::{Rows, rows_of};

impl Plan {
    /// Says why the stored runs cannot share a report with this plan, if they cannot.
    ///
    /// A plan may add arms, or leave some out. It may not give a stored arm's name to other
    /// settings, join a comparison with which it has no arm in common, or move an arm to other seeds.
    pub(crate) fn conflict(&self, stored: &Plan, rows: &Rows) -> Option<String> {
        self.other_settings(stored, rows)
            .or_else(|| self.other_seeds(stored, rows))
    }

    /// Runs that confirm a finding must not be pooled with those that it came from.
    fn other_seeds(&self, stored: &Plan, rows: &Rows) -> Option<String> {
        let planned = self.ids();
        let firsts: HashSet<_> = self
            .arms()
            .map(|(_, arm)| (&arm.id, arm.first_seed))
            .collect();
        let titles: HashSet<_> = self.comparisons.iter().map(|new| &*new.title).collect();
        let (title, old) = stored.arms().find(|(title, old)| {
            titles.contains(title)
                && planned.contains(old.id.as_str())
                && !firsts.contains(&(&old.id, old.first_seed))
                && rows_of(rows, &old.id, old.planned_seeds()).next().is_some()
        })?;
        Some(format!(
            "runs of {:?} on {title} with first_seed = {}",
            old.label, old.first_seed
        ))
    }

    fn other_settings(&self, stored: &Plan, rows: &Rows) -> Option<String> {
        let planned = self.ids();
        let known: HashSet<_> = stored
            .ids()
            .into_iter()
            .chain(rows.values().map(|row| row.id.as_str()))
            .collect();
        let mut seen = HashSet::new();
        let mut strangers = rows
            .values()
            .filter(|row| !planned.contains(row.id.as_str()) && seen.insert(&row.id));
        strangers.find_map(|row| {
            let comparison = self
                .comparisons
                .iter()
                .find(|comparison| comparison.title == row.comparison)?;
            let namesake = comparison.arms.iter().find(|arm| arm.label == row.arm);
            if namesake.is_none()
                && comparison
                    .arms
                    .iter()
                    .any(|arm| known.contains(arm.id.as_str()))
            {
                return None;
            }
            let old = stored.arms().find(|(_, arm)| arm.id == row.id);
            let changes = old
                .zip(namesake)
                .map(|((_, old), new)| format!(" ({})", changes(old, new)));
            Some(format!(
                "runs of {:?} on {} with other settings{}",
                row.arm,
                row.comparison,
                changes.unwrap_or_default()
            ))
        })
    }

    /// This plan, with the arms of `stored` that have runs and would otherwise drop out.
    pub(crate) fn joined(&self, mut stored: Plan, rows: &Rows) -> Plan {
        let planned = self.ids();
        let trained: HashSet<_> = rows.values().map(|row| row.id.as_str()).collect();
        stored.comparisons.retain_mut(|old| {
            old.arms.retain(|arm| trained.contains(arm.id.as_str()));
            old.arms
                .iter()
                .any(|arm| !planned.contains(arm.id.as_str()))
        });
        for new in &self.comparisons {
            let Some(old) = stored
                .comparisons
                .iter_mut()
                .find(|old| old.title == new.title)
            else {
                stored.comparisons.push(new.clone());
                continue;
            };
            let mut joined = new.clone();
            let is_left_out = |arm: &PlannedArm| {
                new.arms
                    .iter()
                    .all(|new| new.id != arm.id && new.label != arm.label)
            };
            joined.arms.extend(old.arms.drain(..).filter(is_left_out));
            joined.baseline = joined.baseline.or(old.baseline.take());
            *old = joined;
        }
        stored.description.clone_from(&self.description);
        stored
    }
}

fn changes(old: &PlannedArm, new: &PlannedArm) -> String {
    let (old, new) = (old.settings.flat(), new.settings.flat());
    let changes = naming::differing(&[&old, &new]).into_iter().map(|key| {
        let [was, is] = [&old, &new].map(|flat| flat.get(key).map_or("not set", String::as_str));
        format!("{key} was {was}, and is now {is}")
    });
    changes.collect::<Vec<_>>().join("; ")
}
