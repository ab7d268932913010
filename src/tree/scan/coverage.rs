//! Tells which old members are really gone from the disk, for `--sync` and snapshots. A member counts as gone only if a
//! directory that was listed completely lacks it, so an unreadable or unmounted directory removes nothing.

use super::exclusions::{Exclusions, RootExclusions};
use super::locator::{Locator, ScannedEntry};
use super::sources::Sources;
use crate::base::error::Result;
use crate::base::event::Cause;
use crate::base::text::count_members;
use crate::member::path::{ancestors, tree_order};
use crate::member::selection::subtree;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use std::collections::{BTreeSet, HashMap};

#[derive(Default)]
pub(crate) struct Coverage {
    /// Each directory that was listed completely, with the index of the source path that it lies under.
    listed: HashMap<Vec<u8>, u32>,
    /// The paths that were not added: `true` for those that are excluded, and `false` for those that are unreadable or
    /// missing.
    passed_over: HashMap<Vec<u8>, bool>,
    /// Sources and mount points that hold nothing.
    empty_sources: BTreeSet<Vec<u8>>,
}

impl Coverage {
    pub(crate) fn note_listed(&mut self, directory: &[u8], root: u32) {
        self.listed.insert(directory.to_vec(), root);
    }

    pub(crate) fn pass_over(&mut self, path: &[u8]) {
        self.passed_over.insert(path.to_vec(), false);
    }

    pub(crate) fn note_excluded(&mut self, path: &[u8]) {
        self.passed_over.insert(path.to_vec(), true);
    }

    pub(crate) fn note_empty_source(&mut self, directory: &[u8]) {
        self.empty_sources.insert(directory.to_vec());
    }

    /// Warns of each source that is empty on disk but has members in the archive, as it may be an unmounted volume.
    /// Returns their paths.
    pub(crate) fn suspect_sources(&self, members: &[Member], tally: &mut Tally) -> Vec<&[u8]> {
        let mut suspects = Vec::new();
        for source in &self.empty_sources {
            let range = if source.is_empty() {
                0..members.len()
            } else {
                subtree(members, source)
            };
            let members = members[range].iter().filter(|member| member.path != *source).count() as u64;
            if members > 0 {
                let message = format!(
                    "is empty, perhaps because a volume is not mounted; keeping {} below it",
                    count_members(members)
                );
                tally.warn_because(
                    Cause::EmptySource,
                    if source.is_empty() { b"." } else { source },
                    &message,
                );
                suspects.push(&source[..]);
            }
        }
        suspects
    }

    /// The `members` that lie under the sources, are not excluded, and are known not to be on disk. Excluded members
    /// stay, with a notice, since other backup programs would drop them.
    pub(crate) fn gone<'m>(
        &self,
        members: &'m [Member],
        found: &[ScannedEntry],
        locator: &Locator,
        sources: &Sources,
        tally: &Tally,
    ) -> Result<Vec<&'m Member>> {
        let exclusions = Exclusions::new(sources)?;
        // The walk has already reported any problem with the exclusion rules.
        let mut silent = Tally::new(&tally.control.clone().on_event(|_| {}));
        let mut current: Option<(u32, RootExclusions<'_>)> = None;
        let (mut gone, mut excluded) = (Vec::new(), Vec::new());
        let has_excluded = self.passed_over.values().any(|&is_excluded| is_excluded);
        for member in members {
            let Some((nearest_proof, root)) = self.nearest_proof(&member.path, found) else {
                excluded.extend((has_excluded && self.is_excluded(&member.path, found)).then_some(member));
                continue;
            };
            if current.as_ref().is_none_or(|(index, _)| *index != root) {
                current = Some((root, exclusions.under(&locator.roots[root as usize])));
                silent.report.warnings = 0;
            }
            let Some((_, exclusions)) = &mut current else { continue };
            let missing_directories = ancestors(&member.path).filter(|directory| directory.len() > nearest_proof.len());
            let mut way = missing_directories
                .map(|path| (path, true))
                .chain([(&member.path[..], member.kind == Kind::Directory)]);
            let is_excluded = way.any(|(path, is_directory)| exclusions.excludes(path, is_directory, &mut silent));
            if is_excluded {
                excluded.push(member);
            } else if silent.report.warnings == 0 {
                // A member counts as gone only if all ignore rules could be read: one of the others might exclude it.
                gone.push(member);
            }
        }
        if let [first, others @ ..] = &excluded[..] {
            let message = match others.len() {
                0 => "is excluded, but stays in the archive as it was; `mdc d` removes it".into(),
                count => format!(
                    "this and {count} more are excluded, but stay in the archive as they were; `mdc d` removes them"
                ),
            };
            tally.notice(&first.path, &message);
        }
        Ok(gone)
    }

    /// Whether the scan has left out `path`, or a directory above it, by an exclusion.
    fn is_excluded(&self, path: &[u8], found: &[ScannedEntry]) -> bool {
        let mut way = ancestors(path).chain([path]);
        way.any(|path| self.passed_over.get(path) == Some(&true)) && find(found, path).is_none()
    }

    /// The nearest ancestor that proves `path` not to be on disk, with the index of its source. That is a directory
    /// that was listed completely, or a file.
    fn nearest_proof<'p>(&self, path: &'p [u8], found: &[ScannedEntry]) -> Option<(&'p [u8], u32)> {
        if find(found, path).is_some() || self.passed_over.contains_key(path) {
            return None;
        }
        for above in ancestors(path).rev().chain([&[][..]]) {
            if self.empty_sources.contains(above) {
                return None;
            }
            if let Some(&root) = self.listed.get(above) {
                return Some((above, root));
            }
            if let Some(found) = find(found, above) {
                return (found.member.kind != Kind::Directory && !found.is_unfollowed_link)
                    .then_some((above, found.root));
            }
            if self.passed_over.contains_key(above) {
                return None;
            }
        }
        None
    }
}

fn find<'f>(found: &'f [ScannedEntry], path: &[u8]) -> Option<&'f ScannedEntry> {
    let position = found.binary_search_by(|found| tree_order(&found.member.path, path));
    position.ok().map(|position| &found[position])
}
