//! Keeps `runs.csv` up to date, where that is only a convenience.

use crate::folder::{Contents, Folder, Lock};
use crate::plan::Plan;
use crate::run::note;

/// A table that cannot be written is a warning, since each run has files of its own. Windows
/// refuses to replace one that is open in a spreadsheet.
pub(super) struct Table<'a> {
    folder: &'a Folder,
    lock: &'a Lock,
    /// The plan of the folder, which may have more arms than one call trains.
    plan: &'a Plan,
    is_behind: bool,
}

impl<'a> Table<'a> {
    pub(super) fn new(folder: &'a Folder, lock: &'a Lock, plan: &'a Plan) -> Self {
        Self {
            folder,
            lock,
            plan,
            is_behind: false,
        }
    }

    pub(super) fn update(&mut self, contents: &mut Contents) {
        let written = self.folder.write_table(self.lock, self.plan, contents);
        if let (Err(error), false) = (&written, self.is_behind) {
            note(&format!(
                "warning: {error}; the table is out of date, but no run is lost. Is it open in another program?"
            ));
        }
        self.is_behind = written.is_err();
    }
}
