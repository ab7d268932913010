//! The plan of an update: what happens to each path, and the rules that keep the members a tree when files and
//! directories trade places. A later decision about a path replaces an earlier one.
//!
//! The plan also keeps *evidence* that lets later updates see cheaply that a file is unchanged: its *stamp*, a hash of
//! its size, times and inode, and its *digest*, a second checksum of its content.

use crate::archive::write::action::{Action, RemovalReason};
use crate::base::error::{Error, Result};
use crate::base::event::Cause;
use crate::base::text::count_members;
use crate::member::names::{below_a_file, check_fit};
use crate::member::path::{ancestors, tree_order};
use crate::member::selection::{member_at, subtree};
use crate::member::tally::Tally;
use crate::member::types::{Evidence, Kind, Member};
use std::collections::{BTreeMap, HashSet};

/// Even if no file has changed, a snapshot is made when its new stamps spare later runs from reading this many bytes. A
/// file gets a new stamp when, say, it is restored from a copy. Each file counts for [`OPENING_COST_BYTES`] besides its
/// size.
const MIN_SPARED_READING_BYTES: u64 = 256 << 10;
const OPENING_COST_BYTES: u64 = 4 << 10;

/// What an update does to one path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// The archive did not have the path.
    Add,
    /// Its content or its metadata is new.
    Replace,
    /// The member is removed.
    Remove,
}

/// Wherever a method takes `old`, that is the members of the old archive in *tree order*: sorted by path, with each
/// directory just before its contents.
#[derive(Default)]
pub(crate) struct UpdatePlan {
    actions: BTreeMap<Box<[u8]>, Action>,
    /// Whether data that no member refers to must go from the blocks, as it must once a member was deleted on request.
    pub(crate) purges: bool,
}

impl UpdatePlan {
    pub(crate) fn action(&self, path: &[u8]) -> &Action {
        self.actions.get(path).unwrap_or(&Action::Keep)
    }

    pub(crate) fn decide(&mut self, path: &[u8], action: Action) {
        match action {
            Action::Keep => self.actions.remove(path),
            action => self.actions.insert(path.into(), action),
        };
    }

    /// Notes that an old member's file is unchanged. `shown` is the stamp and the digest of the file on disk; each is
    /// kept only if the member does not have it yet.
    pub(crate) fn confirm(&mut self, member: &Member, shown: Evidence) {
        let news = Evidence {
            stamp: shown.stamp.filter(|_| shown.stamp != member.stamp),
            digest: shown.digest.filter(|_| shown.digest != member.digest),
        };
        self.decide(&member.path, Action::Confirm(news));
    }

    /// Whether the new stamps and digests of unchanged files would spare later updates enough work to justify writing
    /// them.
    pub(crate) fn has_evidence_to_save(&self, old: &[Member]) -> bool {
        let spared_bytes = |path: &[u8], action: &Action| match action {
            // One new digest is enough: without it, later updates must decode the member's block to compare the file.
            Action::Confirm(Evidence { digest: Some(_), .. }) => MIN_SPARED_READING_BYTES,
            Action::Confirm(Evidence { stamp: Some(_), .. }) => {
                OPENING_COST_BYTES + member_at(old, path).map_or(0, Member::size)
            }
            _ => 0,
        };
        self.actions
            .iter()
            .map(|(path, action)| spared_bytes(path, action))
            .fold(0, u64::saturating_add)
            >= MIN_SPARED_READING_BYTES
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.actions.values().all(|action| matches!(action, Action::Confirm(_)))
    }

    /// Whether the plan does nothing but delete members on request, `paths` among them.
    pub(crate) fn is_only_deleting(&self, paths: &HashSet<Vec<u8>>) -> bool {
        let is_deleted = |action: &Action| matches!(action, Action::Remove(RemovalReason::Requested));
        self.actions
            .values()
            .all(|action| matches!(action, Action::Confirm(_)) || is_deleted(action))
            && paths.iter().all(|path| is_deleted(self.action(path)))
    }

    pub(crate) fn removed_paths(&self) -> impl Iterator<Item = &[u8]> {
        let removed = self
            .actions
            .iter()
            .filter(|(_, action)| matches!(action, Action::Remove(_)));
        removed.map(|(path, _)| &path[..])
    }

    pub(crate) fn keeps(&self, member: &Member) -> bool {
        matches!(self.action(&member.path), Action::Keep | Action::Confirm(_))
    }

    fn kept_below<'a>(&self, old: &'a [Member], path: &[u8]) -> impl Iterator<Item = &'a Member> {
        old[subtree(old, path)]
            .iter()
            .filter(move |member| member.path != path && self.keeps(member))
    }

    fn kept_files_above<'a>(&self, old: &'a [Member], path: &[u8]) -> impl Iterator<Item = &'a Member> {
        let above = ancestors(path).filter_map(|path| member_at(old, path));
        above.filter(|member| member.kind != Kind::Directory && self.keeps(member))
    }

    /// Refuses a member that cannot stand in one tree with what this update has added: one that lies below a new file,
    /// or a file that has new members below it.
    pub(crate) fn check_fit(&self, member: &Member) -> Result<()> {
        check_fit(member, &self.actions, Action::new_kind)
    }

    /// Refuses to replace a directory that has members by a file or symlink whose path the user gave, as opposed to one
    /// found by walking a directory. That is more likely a mistake than a change, and would remove everything below it.
    pub(crate) fn refuse_to_replace_directory(&self, old: &[Member], member: &Member) -> Result<()> {
        if self.keeps_any_below(old, &member.path) {
            let error = Error::invalid("is a directory in the archive, and adding this would remove all that is in it");
            return Err(error
                .at_name(&member.path)
                .with_hint("`mdc d` removes it; --dereference follows a symlink"));
        }
        Ok(())
    }

    pub(crate) fn keeps_any_below(&self, old: &[Member], path: &[u8]) -> bool {
        self.kept_below(old, path).next().is_some()
    }

    pub(crate) fn refuse_to_pass_through_file(&self, old: &[Member], member: &Member) -> Result<()> {
        match self.kept_files_above(old, &member.path).next() {
            Some(file) => Err(below_a_file(&member.path, &file.path).with_hint("`mdc d` removes that member")),
            None => Ok(()),
        }
    }

    /// Whether a member may be added; if not, it gets a warning. A symlink does not replace a directory with members:
    /// it often points to where the directory has moved, and holds none of its data.
    pub(crate) fn admits(&self, old: &[Member], member: &Member, tally: &mut Tally) -> bool {
        member.kind.has_content() || self.admits_without_loss(old, member, tally)
    }

    /// Like [`UpdatePlan::admits`], but not even a regular file replaces a directory in which members stay.
    pub(crate) fn admits_without_loss(&self, old: &[Member], member: &Member, tally: &mut Tally) -> bool {
        if member.kind == Kind::Directory {
            return true;
        }
        let members = self.kept_below(old, &member.path).count() as u64;
        if members > 0 {
            let message = format!(
                "not added: the archive has a directory here; keeping {} in it",
                count_members(members)
            );
            tally.warn_because(Cause::DirectoryKept, &member.path, &message);
        }
        members == 0
    }

    /// Removes `gone`, which are in tree order, except for directories in which something stays.
    pub(crate) fn remove_gone(&mut self, old: &[Member], gone: &[&Member]) {
        for member in gone.iter().rev() {
            if self.keeps(member) && !self.keeps_any_below(old, &member.path) {
                self.decide(&member.path, Action::Remove(RemovalReason::NotOnDisk));
            }
        }
    }

    /// Takes back the removal of a member that is not on disk, and of the directories above it. It is for a member that
    /// comes from another program's output, when that output is empty.
    pub(crate) fn spare(&mut self, path: &[u8]) {
        for path in ancestors(path).chain([path]) {
            if let Action::Remove(RemovalReason::NotOnDisk) = self.action(path) {
                self.decide(path, Action::Keep);
            }
        }
    }

    /// Removes the old members that clash with new ones, and reports all removals.
    pub(crate) fn remove_displaced(&mut self, old: &[Member], tally: &mut Tally) {
        let added: Vec<_> = self
            .actions
            .iter()
            .filter_map(|(path, action)| Some((path.clone(), action.new_kind()?)))
            .collect();
        for (path, kind) in added {
            let above: Vec<_> = self.kept_files_above(old, &path).collect();
            for file in above {
                self.displace(
                    &file.path,
                    &[file],
                    "a directory has taken its place; removing it",
                    tally,
                );
            }
            let below: Vec<_> = if kind == Kind::Directory {
                Vec::new()
            } else {
                self.kept_below(old, &path).collect()
            };
            if !below.is_empty() {
                let message = format!(
                    "a file has taken the directory's place; removing {}",
                    count_members(below.len() as u64)
                );
                self.displace(&path, &below, &message, tally);
            }
            if !kind.has_content() && member_at(old, &path).is_some_and(|before| before.size() > 0) {
                let message = "is no longer a regular file; removing its content";
                tally.notice_because(Cause::Displaced, &path, message);
            }
        }
        let mut gone = 0;
        for (path, _) in self
            .actions
            .iter()
            .filter(|(_, action)| matches!(action, Action::Remove(RemovalReason::NotOnDisk)))
        {
            tally.removed(path, Cause::NotOnDisk);
            gone += 1;
        }
        if gone > 0 {
            tally.notice_because(
                Cause::NotOnDisk,
                b"",
                &format!("removing {} no longer on disk", count_members(gone)),
            );
        }
    }

    fn displace(&mut self, path: &[u8], members: &[&Member], message: &str, tally: &mut Tally) {
        tally.notice_because(Cause::Displaced, path, message);
        for member in members {
            self.decide(&member.path, Action::Remove(RemovalReason::Displaced));
            tally.removed(&member.path, Cause::Displaced);
        }
    }

    /// Each path that changes, in tree order.
    pub(crate) fn changes(&self, old: &[Member]) -> Vec<(Vec<u8>, Change)> {
        let change = |path: &[u8], action: &Action| match action {
            Action::Keep | Action::Confirm(_) => None,
            Action::Remove(_) => Some(Change::Remove),
            _ if member_at(old, path).is_some() => Some(Change::Replace),
            _ => Some(Change::Add),
        };
        let mut changes: Vec<_> = self
            .actions
            .iter()
            .filter_map(|(path, action)| Some((path.to_vec(), change(path, action)?)))
            .collect();
        changes.sort_by(|(left, _), (right, _)| tree_order(left, right));
        changes
    }

    /// The members of the new archive whose content stays in the old blocks.
    pub(crate) fn into_carried(self, old: &[Member]) -> Vec<Member> {
        let carry = |member: &Member| match self.action(&member.path) {
            Action::Keep => Some(member.clone()),
            Action::Confirm(news) => Some(Member {
                stamp: news.stamp.or(member.stamp),
                digest: news.digest.or(member.digest),
                ..member.clone()
            }),
            _ => None,
        };
        let mut carried = Vec::from_iter(old.iter().filter_map(carry));
        for action in self.actions.into_values() {
            if let Action::Reuse(member) = action {
                carried.push(*member);
            }
        }
        carried
    }
}
