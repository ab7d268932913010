//! Finds the files on disk whose content an archive already has: unchanged, touched, moved or copied.

use super::scan::{Entry, Locator};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::contents::{Contents, Trust};
use crate::archive::links::hard_link;
use crate::archive::options::WriteOptions;
use crate::archive::reader::Reader;
use crate::error::Result;
use crate::format::content::Checksum;
use crate::format::member::{Kind, Member, tree_order};
use crate::system::FileId;
use std::collections::{HashMap, HashSet};
use std::fs::File;

/// A guess is worth checking if that decodes at most this many times the bytes that it may save, or next to nothing.
const MAX_DECODED_PER_SAVED_BYTE: u64 = 8;
const NEGLIGIBLE_DECODED_BYTES: u64 = 256 << 10;

/// Every file that ends in the CRC of its other bytes has this one.
const CRC_OF_SELF_CHECKED: u32 = 0x2144_df1c;

/// A file with an archived member's size and CRC, which is no proof.
struct Guess<'a> {
    entry: usize,
    archived: &'a Member,
    /// With pinned times, every unchanged file is only a guess.
    must_check: bool,
}

/// For each entry, the archived member with the same content, if one is known.
pub(super) fn find_archived<'a>(
    entries: &[Entry],
    locator: &Locator,
    old: &'a Reader<File>,
    options: &WriteOptions,
) -> Result<Vec<Option<&'a Member>>> {
    let files = old.members().iter().filter(|member| member.size() > 0);
    let by_checksum: HashMap<Checksum, &Member> = files.map(|file| (file.content.checksum, file)).collect();
    let sizes: HashSet<u64> = by_checksum.keys().map(|checksum| checksum.size).collect();
    let (mut found, mut guesses, mut buffer) = (vec![None; entries.len()], Vec::new(), vec![0; COPY_BUFFER_BYTES]);
    for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| entry.member.kind == Kind::File) {
        old.control.check_cancelled()?;
        if entry.size > 0 && !sizes.contains(&entry.size) {
            continue;
        }
        // A file that cannot be read is left to packing, which reports it.
        let Ok(checksum) = locator.open(entry).and_then(|file| file.checksum(&mut buffer)) else { continue };
        let namesake =
            old.member(&entry.member.path).filter(|it| it.kind.has_content() && it.content.checksum == checksum);
        let same_time = namesake.is_some_and(|namesake| namesake.mtime == entry.member.mtime);
        if same_time && !options.is_pinned(entry.member.mtime) && checksum.crc32 != CRC_OF_SELF_CHECKED {
            found[index] = namesake;
        } else if let Some(archived) = namesake.or(by_checksum.get(&checksum).copied()) {
            guesses.push(Guess { entry: index, archived, must_check: same_time });
        }
    }
    keep_affordable(&mut guesses);
    guesses.sort_by_cached_key(|guess| guess.archived.content.reach());
    let mut contents = Contents::new(old, guesses.iter().map(|guess| guess.archived).collect(), Trust::IntactBlocks)?;
    let mut buffers = [buffer.clone(), buffer];
    for guess in guesses {
        contents.next_member();
        if let Ok(file) = locator.open(&entries[guess.entry])
            && let Ok(true) = file.equals(&mut contents, &mut buffers)?
        {
            found[guess.entry] = Some(guess.archived);
        }
    }
    Ok(found)
}

/// Coding one small file again is quicker than decoding the large block that has it.
fn keep_affordable(guesses: &mut Vec<Guess<'_>>) {
    let mut decoded_and_saved = HashMap::<u32, (u64, u64)>::new();
    for span in guesses.iter().flat_map(|guess| guess.archived.content.spans()) {
        let (decoded, saved) = decoded_and_saved.entry(span.start.block).or_default();
        (*decoded, *saved) = (span.range().end.max(*decoded as usize) as u64, *saved + u64::from(span.len));
    }
    let is_affordable = |block| {
        let (decoded, saved) = decoded_and_saved[&block];
        decoded <= NEGLIGIBLE_DECODED_BYTES.max(saved * MAX_DECODED_PER_SAVED_BYTE)
    };
    guesses
        .retain(|guess| guess.must_check || guess.archived.content.spans().all(|span| is_affordable(span.start.block)));
}

/// An entry that needs no coding, against the archived member of its path.
pub(super) enum Revision {
    Unchanged,
    Changed(Box<Member>),
}

/// `None` for each entry whose content has to be coded. `archived` is from [`find_archived`].
pub(super) fn revise(
    entries: &[Entry],
    archived: &[Option<&Member>],
    old: &Reader<File>,
    archive_directory: Option<FileId>,
) -> Vec<Option<Revision>> {
    let is_scanned = |path: &[u8]| entries.binary_search_by(|entry| tree_order(&entry.member.path, path)).is_ok();
    let mut first_names = HashMap::<&[u8], Member>::new();
    let mut revisions = Vec::with_capacity(entries.len());
    for (entry, archived) in entries.iter().zip(archived) {
        let (found, before) = (&entry.member, old.member(&entry.member.path));
        let member = match found.kind {
            Kind::File => archived.map(|archived| Member { content: archived.content.clone(), ..found.clone() }),
            Kind::HardLink => first_names.get(&found.target[..]).map(|first| hard_link(found.path.clone(), first)),
            _ => Some(found.clone()),
        };
        revisions.push(member.map(|mut member| {
            if let Some(before) = before {
                // Writing the archive is what changes the time of its own directory.
                if Some(entry.id) == archive_directory {
                    member.mtime = before.mtime;
                }
                // The file's first name may just be outside this run.
                if entry.has_other_names
                    && before.kind == Kind::HardLink
                    && found.kind == Kind::File
                    && !is_scanned(&before.target)
                {
                    (member.kind, member.target) = (before.kind, before.target.clone());
                }
                if member.content == before.content {
                    member.later_fields.clone_from(&before.later_fields);
                }
            }
            if entry.has_other_names && found.kind == Kind::File {
                first_names.insert(&found.path, member.clone());
            }
            if before == Some(&member) { Revision::Unchanged } else { Revision::Changed(Box::new(member)) }
        }));
    }
    revisions
}
