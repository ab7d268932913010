//! The calls of an update that take members or snapshots away for good.

use super::open::no_such_archive;
use super::plan::{Fate, Removal};
use super::transaction::Update;
use crate::archive::read::history::{History, Snapshot};
use crate::archive::read::reader::Reader;
use crate::base::error::{Error, Result};
use crate::member::path::tree_order;
use crate::member::selection::Selection;
use crate::member::types::Kind;
use std::collections::HashSet;
use std::fs::File;

fn existing(old: &Option<Reader<File>>) -> Result<&Reader<File>> {
    old.as_ref().ok_or_else(no_such_archive)
}

impl Update {
    /// Removes members that the archive had when it was opened. No trace of their data, or of earlier versions, stays:
    /// they go from every snapshot.
    ///
    /// New content that this update has already written for one of them cannot be taken back: that is a warning.
    pub fn delete(&mut self, selection: &Selection) -> Result<()> {
        let old = existing(&self.old)?;
        let every_path = History::of_snapshots(old)?.map(|history| history.every_path());
        let old = every_path.as_deref().unwrap_or(old.members());
        let tally = self.writer.tally();
        let selected = selection.in_pattern_order(old, tally)?;
        // The old content of a member that this update has replaced goes too, though the member stays.
        self.plan.purges |= !selected.is_empty();
        // Deepest first, since a directory in which something stays must keep its mode.
        let mut deepest_first = selected.clone();
        deepest_first.sort_by(|left, right| tree_order(&right.path, &left.path));
        let mut deleted = HashSet::new();
        for member in deepest_first {
            match self.plan.fate(&member.path) {
                Fate::Delete(Removal::Asked) => {}
                Fate::Recode(_) => tally.warn(&member.path, "not deleted: this update has just added it"),
                _ if member.kind == Kind::Directory && self.plan.keeps_any_below(old, &member.path) => {}
                _ => {
                    self.plan.decide(&member.path, Fate::Delete(Removal::Asked));
                    deleted.insert(&member.path);
                }
            }
        }
        for member in selected.into_iter().filter(|member| deleted.contains(&member.path)) {
            tally.done(member);
            self.history_plan.erased.insert(member.path.clone());
        }
        Ok(())
    }

    /// The snapshots that the archive had when it was opened, the oldest first.
    pub fn snapshots(&self) -> Result<Vec<Snapshot>> {
        let mut snapshots = Vec::new();
        existing(&self.old)?.snapshots(|snapshot| snapshots.push(snapshot))?;
        Ok(snapshots)
    }

    /// Removes one of those, and the data that only it has. The last cannot go, so that no number is used twice.
    pub fn drop_snapshot(&mut self, number: u64) -> Result<()> {
        let old = existing(&self.old)?;
        let position = old.parts().binary_search_by_key(&number, |part| part.label.number);
        match position.ok().filter(|_| old.has_snapshots()) {
            None => return Err(Error::invalid(format!("there is no snapshot {number}"))),
            Some(position) if position + 1 == old.parts().len() => {
                return Err(Error::invalid("the last snapshot cannot be dropped"));
            }
            Some(_) => self.history_plan.dropped.insert(number),
        };
        Ok(())
    }
}
