//! The methods of `Update` that delete members or snapshots for good.

use super::open::no_such_archive;
use super::snapshot::copy_without;
use super::transaction::Update;
use crate::archive::edit::rewrite::NewFile;
use crate::archive::read::members::history::History;
use crate::archive::read::members::snapshots::Snapshot;
use crate::archive::read::reader::Reader;
use crate::archive::write::action::{Action, RemovalReason};
use crate::archive::write::options::WriteOptions;
use crate::base::error::{Error, Result};
use crate::base::event::Report;
use crate::member::path::tree_order;
use crate::member::selection::Selection;
use crate::member::timestamp::Timestamp;
use crate::member::types::Kind;
use std::collections::HashSet;
use std::fs::File;
use std::sync::Arc;

fn existing(old: &Option<Arc<Reader<File>>>) -> Result<&Reader<File>> {
    old.as_deref().ok_or_else(no_such_archive)
}

impl Update {
    /// Removes members that the archive had when it was opened. No trace of their data, or of earlier versions, stays:
    /// they go from every snapshot.
    ///
    /// New content that this update has already written for one of them cannot be taken back: that is a warning.
    ///
    /// A selection without a pattern or a path is refused, since that is what an empty list makes. The pattern `.`
    /// deletes everything.
    pub fn delete(&mut self, selection: &Selection) -> Result<()> {
        if !selection.names_members() {
            return Err(Error::invalid("the selection names nothing to delete"));
        }
        let old = existing(&self.old)?;
        let history = History::of_snapshots(old)?;
        let every_path = history.as_ref().map(History::every_path);
        let old = every_path.as_deref().unwrap_or(old.members());
        let tally = self.writer.tally();
        let selected = selection.in_pattern_order(old, tally)?;
        // The old content of a member that this update has replaced goes too, though the member stays.
        self.plan.purges |= !selected.is_empty();
        // The deepest members come first, since a directory is deleted only if nothing in it stays.
        let mut deepest_first = selected.clone();
        deepest_first.sort_by(|left, right| tree_order(&right.path, &left.path));
        let mut deleted = HashSet::new();
        for member in deepest_first {
            match self.plan.action(&member.path) {
                Action::Remove(RemovalReason::Requested) => {}
                Action::Write(_) => tally.warn(&member.path, "not deleted: this update has just added it"),
                _ if member.kind == Kind::Directory && self.plan.keeps_any_below(old, &member.path) => {}
                _ => {
                    self.plan.decide(&member.path, Action::Remove(RemovalReason::Requested));
                    deleted.insert(&member.path);
                }
            }
        }
        for member in selected.into_iter().filter(|member| deleted.contains(&member.path)) {
            tally.done(member);
            self.deletions.paths.insert(member.path.clone());
        }
        if let Some(history) = history.filter(|_| !deleted.is_empty()) {
            let changed = history.snapshots_with(|member| deleted.contains(&member.path)).len();
            let all = history.deltas.len();
            let plural = if all == 1 { "" } else { "s" };
            tally.notice(
                b"",
                &format!("the deletion changes {changed} of {all} snapshot{plural}"),
            );
        }
        Ok(())
    }

    /// The snapshots that the archive had when it was opened, the oldest first.
    pub fn snapshots(&self) -> Result<Vec<Snapshot>> {
        let mut snapshots = Vec::new();
        existing(&self.old)?.snapshots(|snapshot| snapshots.push(snapshot))?;
        Ok(snapshots)
    }

    /// The time of the archive's last snapshot. Unlike [`Update::snapshots`], this decodes nothing.
    pub fn last_snapshot_time(&self) -> Option<Timestamp> {
        let last = self.old.as_deref().filter(|old| old.has_snapshots())?.parts().last()?;
        Some(Timestamp::from_seconds(last.label.seconds))
    }

    /// Removes one of the snapshots, and the data that only it has. The last cannot go, so that no number is used
    /// twice.
    pub fn drop_snapshot(&mut self, number: u64) -> Result<()> {
        let old = existing(&self.old)?;
        let position = old.parts().binary_search_by_key(&number, |part| part.label.number);
        match position.ok().filter(|_| old.has_snapshots()) {
            None => return Err(Error::invalid(format!("there is no snapshot {number}"))),
            Some(position) if position + 1 == old.parts().len() => {
                return Err(Error::invalid("the last snapshot cannot be dropped"));
            }
            Some(_) => self.deletions.snapshots.insert(number),
        };
        Ok(())
    }

    /// Ends an update that has only deleted members or dropped snapshots, and writes the result to `output`, an empty
    /// file that is open for reading and writing. The archive stays as it is, and after [`Update::dry_run`] nothing is
    /// written to its disk at all.
    ///
    /// The encryption stays, and so does the recovery data unless `options` change it.
    pub fn write_to(self, output: &File, options: &WriteOptions) -> Result<Report> {
        let old = existing(&self.old)?;
        if !self.plan.is_only_deleting(&self.deletions.paths) {
            return Err(Error::invalid("an update that adds members can only be committed"));
        } else if output.metadata()?.len() > 0 {
            return Err(Error::invalid("the output must start empty"));
        }
        let percent = options.recovery_percent.unwrap_or(old.recovery_percent());
        let new = NewFile {
            file: output,
            options: &options.clone().recovery(percent).snapshots(old.has_snapshots()),
            control: self.writer.control(),
        };
        copy_without(old, &self.deletions, old.parts().len().max(1), new)?;
        Ok(self.writer.report())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::control::Control;
    use crate::base::error::ErrorKind;
    use crate::member::types::Member;

    #[test]
    fn an_empty_list_deletes_nothing_and_an_addition_is_not_written_elsewhere() {
        let scratch = tempfile::tempdir().unwrap();
        let (archive, options) = (scratch.path().join("a.mdc"), WriteOptions::new());
        let open = || Update::open(&archive, &options, &Control::new()).unwrap();
        let adding = |name: &str| {
            let mut update = open();
            update.add_file(Member::new(name, Kind::File), &b"text"[..]).unwrap();
            update
        };
        let _ = adding("old").commit().unwrap();

        let mut update = open();
        for empty in [
            Selection::all(),
            Selection::none(),
            Selection::all().exclude("x").unwrap(),
        ] {
            assert_eq!(update.delete(&empty).unwrap_err().kind(), ErrorKind::InvalidInput);
        }
        assert_eq!(update.changes().unwrap(), []);
        let mut update = open();
        update.delete(&Selection::all().include(".")).unwrap();
        assert_eq!(update.changes().unwrap().len(), 1);

        let refusal = adding("new").write_to(&tempfile::tempfile().unwrap(), &options);
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}
