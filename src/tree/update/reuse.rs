//! Finds the files on disk whose content an archive already has: unchanged, touched, moved or copied. An update need
//! not compress those again. A *digest* is a second checksum, for files whose CRC can stay the same when they change.

use super::ctime_check::CtimeCheck;
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::content::block_feed::Verification;
use crate::archive::read::content::contents::Contents;
use crate::archive::read::reader::AnyReader;
use crate::archive::write::action::Action;
use crate::archive::write::options::WriteOptions;
use crate::base::digest::Digest;
use crate::base::error::Result;
use crate::base::text::count_members;
use crate::member::content::Checksum;
use crate::member::hard_links::hard_link;
use crate::member::path::tree_order;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use crate::platform::FileId;
use crate::tree::disk::input_file::DiskFile;
use crate::tree::scan::locator::{Locator, ScannedEntry, later_names};
use std::collections::{HashMap, HashSet};

/// A candidate is compared only if that decodes at most this many times the bytes that it may save, or no more than
/// `NEGLIGIBLE_DECODED_BYTES`.
const MAX_DECODED_PER_SAVED_BYTE: u64 = 8;
const NEGLIGIBLE_DECODED_BYTES: u64 = 256 << 10;

/// A file with the size and the CRC of an archived member. That is no proof, so the two have to be compared.
struct Candidate<'a> {
    index: usize,
    archived: &'a Member,
    /// Whether the file also has the member's path and time. It is then compared whatever that costs.
    must_check: bool,
    needs_digest: bool,
}

pub(crate) struct ReuseFinder<'a> {
    pub(crate) found: &'a [ScannedEntry],
    pub(crate) locator: &'a mut Locator,
    pub(crate) old: &'a AnyReader<'a>,
    pub(crate) options: &'a WriteOptions,
    pub(crate) tally: &'a mut Tally,
    pub(crate) archive_directory: Option<FileId>,
    /// Whether a file that has its member's stamp (size, times and inode) is taken as unchanged without being read.
    pub(crate) trusts_stamps: bool,
    /// Whether the writer has the hashes of the archive's data, as it does with snapshots. If so, only stamps are
    /// compared here, and the writer finds the unchanged content of all other files itself.
    pub(crate) has_chunks: bool,
}

impl<'a> ReuseFinder<'a> {
    /// Returns one action for each of the `found` entries.
    pub(crate) fn choose_actions(mut self) -> Result<Vec<Action>> {
        let of_node = |found: &ScannedEntry| {
            if found.member.kind.has_content() {
                Action::Write(found.member.kind)
            } else {
                self.compare(found, found.member.clone())
            }
        };
        let mut actions: Vec<_> = self.found.iter().map(of_node).collect();
        let later_names = later_names(self.found);
        let mut reuse = |finder: &mut Self, index: usize, file: &DiskFile, archived: &Member, digest| {
            let later = later_names
                .get(&finder.found[index].member.path[..])
                .map_or(&[][..], Vec::as_slice);
            finder.reuse(index, later, file, (archived, digest), &mut actions);
        };
        let mut candidates = self.match_checksums(&mut reuse)?;
        keep_affordable(&mut candidates);
        let lacks_digest = |candidate: &&Candidate<'_>| {
            candidate.must_check && candidate.needs_digest && candidate.archived.digest.is_none()
        };
        if let count @ 1.. = candidates.iter().filter(lacks_digest).count() {
            let message = format!(
                "decoding {} to compare them with the disk, since an earlier version has stored no digests",
                count_members(count as u64)
            );
            self.tally.notice(b"", &message);
        }
        candidates.sort_by_cached_key(|candidate| candidate.archived.content.reach());
        let archived = candidates.iter().map(|candidate| candidate.archived).collect();
        let mut contents = Contents::new(self.old, archived, Verification::BlockCrcs)?;
        let mut buffers = [0; 2].map(|_| vec![0; COPY_BUFFER_BYTES]);
        for candidate in candidates {
            contents.next_member();
            if let Ok(file) = self.locator.open(&self.found[candidate.index])
                && let Ok(true) = file.equals(&mut contents, &mut buffers)?
            {
                let digest = candidate.needs_digest.then(|| contents.cursor.digest());
                reuse(&mut self, candidate.index, &file, candidate.archived, digest);
            }
        }
        Ok(actions)
    }

    /// Passes the files that are certainly unchanged to `reuse`, and returns those that have to be compared.
    fn match_checksums(
        &mut self,
        mut reuse: impl FnMut(&mut Self, usize, &DiskFile, &Member, Option<Digest>),
    ) -> Result<Vec<Candidate<'a>>> {
        let old = self.old;
        let files = old.members().iter().filter(|member| member.size() > 0);
        let by_checksum: HashMap<Checksum, &Member> = files.map(|file| (file.content.checksum, file)).collect();
        let sizes: HashSet<u64> = by_checksum.keys().map(|checksum| checksum.size).collect();
        let mut buffer = vec![0; COPY_BUFFER_BYTES];
        let mut candidates = Vec::new();
        let mut ctime_check = CtimeCheck::default();
        for (index, found) in self
            .found
            .iter()
            .enumerate()
            .filter(|(_, found)| found.member.kind == Kind::File)
        {
            old.control().check_cancelled()?;
            if found.size > 0 && !sizes.contains(&found.size) {
                continue;
            }
            // A file that cannot be read is left to packing, which reports it.
            let Ok(mut file) = self.locator.open(found) else {
                continue;
            };
            let namesake = old.member(&found.member.path);
            let is_trusted = |it: &&Member| self.trusts_stamps && it.stamp.is_some() && it.stamp == file.stamp();
            if let Some(archived) = namesake.filter(is_trusted) {
                ctime_check.note_trusted(&found.member.path, &file);
                reuse(self, index, &file, archived, archived.digest);
                continue;
            } else if self.has_chunks {
                continue;
            }
            let Ok((checksum, digest)) = file.checksum(&mut buffer) else {
                continue;
            };
            let mtime = self.options.pinned_mtime(file.mtime());
            let namesake = namesake.filter(|it| it.kind.has_content() && it.content.checksum == checksum);
            let same_time = namesake.is_some_and(|namesake| namesake.mtime == mtime);
            let is_proof = same_time && !self.options.is_pinned(mtime);
            match namesake.or(by_checksum.get(&checksum).copied()) {
                Some(archived) if is_proof && archived.digest == digest => reuse(self, index, &file, archived, digest),
                Some(archived) => candidates.push(Candidate {
                    index,
                    archived,
                    must_check: same_time,
                    needs_digest: digest.is_some(),
                }),
                None => {}
            }
        }
        ctime_check.report(self.tally);
        Ok(candidates)
    }

    /// Makes the entry `first` and its `later` hard links share the content of `archived`, which `file` has been found
    /// to hold. If the file or any of its names has changed meanwhile, all are left to be written.
    fn reuse(
        &mut self,
        first: usize,
        later: &[usize],
        file: &DiskFile,
        (archived, digest): (&Member, Option<Digest>),
        actions: &mut [Action],
    ) {
        let found = self.found;
        if file.change().is_some() || !later.iter().all(|&index| self.locator.is_name_of(&found[index], file)) {
            return;
        }
        let described = self
            .locator
            .describe(&found[first].member.path, file, self.options, self.tally);
        let mut member = Member {
            content: archived.content.clone(),
            digest,
            ..described
        };
        // A hard link stays one if its first name is merely not among the paths of this update.
        if let Some(before) = self.old.member(&member.path)
            && before.kind == Kind::HardLink
            && file.status.link_count > 1
            && found
                .binary_search_by(|found| tree_order(&found.member.path, &before.target))
                .is_err()
        {
            member.kind = Kind::HardLink;
            member.target.clone_from(&before.target);
        }
        for &index in later {
            actions[index] = self.compare(&found[index], hard_link(found[index].member.path.clone(), &member));
        }
        actions[first] = self.compare(&found[first], member);
    }

    fn compare(&self, found: &ScannedEntry, mut member: Member) -> Action {
        let Some(before) = self.old.member(&member.path) else {
            return Action::Reuse(Box::new(member));
        };
        // The time of the archive's own directory is ignored, since writing the archive changes it.
        if Some(found.id) == self.archive_directory {
            member.mtime = before.mtime;
        }
        if member.content == before.content {
            member.later_fields.clone_from(&before.later_fields);
        }
        if before.is_same_as(&member) {
            Action::Confirm(member.evidence())
        } else {
            Action::Reuse(Box::new(member))
        }
    }
}

/// Drops the candidates that are not worth comparing: coding a small file again is quicker than decoding the large
/// block that has it.
fn keep_affordable(candidates: &mut Vec<Candidate<'_>>) {
    let mut decoded_and_saved = HashMap::<u32, (u64, u64)>::new();
    for span in candidates
        .iter()
        .flat_map(|candidate| candidate.archived.content.spans())
    {
        let (decoded, saved) = decoded_and_saved.entry(span.start.block).or_default();
        *decoded = (*decoded).max(span.range().end as u64);
        *saved += u64::from(span.len);
    }
    let is_affordable = |block| {
        let (decoded, saved) = decoded_and_saved[&block];
        decoded <= NEGLIGIBLE_DECODED_BYTES.max(saved * MAX_DECODED_PER_SAVED_BYTE)
    };
    candidates.retain(|candidate| {
        candidate.must_check
            || candidate
                .archived
                .content
                .spans()
                .all(|span| is_affordable(span.start.block))
    });
}
