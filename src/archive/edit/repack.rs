//! A repack without a deadline: codes all the content of an archive afresh. Each snapshot is written as one *part* of
//! the archive, but the content of all goes into the first, where the versions of a file lie side by side and so
//! compress well.

use super::batch::data_len;
use super::list_chunks::distinct_contents;
use super::recode_files::{NewContent, recode_files};
use crate::archive::read::members::history::History;
use crate::archive::read::reader::AnyReader;
use crate::archive::write::writer::AnyWriter;
use crate::base::error::{Error, Result};
use crate::member::content::Content;
use crate::member::types::Member;
use std::collections::HashMap;

/// The new content of each file, by its place in the old blocks.
pub(super) type Recoded<'a> = HashMap<&'a Content, NewContent>;

/// Adds the members of one snapshot. The first part also gets the content of all the others.
pub(super) fn repack_part<'a>(
    old: &AnyReader<'_>,
    history: &'a History,
    part: usize,
    recoded: &mut Recoded<'a>,
    writer: &mut AnyWriter<'_>,
) -> Result<()> {
    let mut names = HashMap::<_, Vec<_>>::new();
    for member in &history.deltas[part].members {
        match part == 0 && data_len(member) > 0 {
            true => names.entry(&member.content).or_default().push(member),
            false => writer.add_copied(&with_new_content(member, recoded))?,
        }
    }
    if part > 0 {
        return Ok(());
    }
    let files = distinct_contents(history.members());
    recode_files(old, &files, writer, &mut |file, (content, digest), writer| {
        if content.checksum != file.content.checksum || file.digest.zip(digest).is_some_and(|(old, new)| old != new) {
            return Err(Error::damaged("damaged: its content fails its checksums").at_name(&file.path));
        }
        recoded.insert(&file.content, (content, digest));
        let mut members = names.remove(&file.content).into_iter().flatten();
        members.try_for_each(|member| writer.add_copied(&with_new_content(member, recoded)))
    })
}

fn with_new_content(member: &Member, recoded: &Recoded<'_>) -> Member {
    let mut member = member.clone();
    if let Some(new) = recoded.get(&member.content) {
        (member.content, member.digest) = new.clone();
    }
    member
}
