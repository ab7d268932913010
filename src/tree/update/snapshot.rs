//! Commits an update of an archive with snapshots. Changes are appended as a new snapshot; the archive is rewritten
//! only if something is deleted from its past, or its recovery data changes.

use super::output::{Appended, Output};
use super::plan::UpdatePlan;
use crate::archive::edit::copy_blocks::DeadData;
use crate::archive::edit::list_chunks::listed_chunks;
use crate::archive::edit::revise_history::Deletions;
use crate::archive::edit::rewrite::{NewFile, Transfer, rewrite};
use crate::archive::read::check::{check_records, keep_whole, while_intact};
use crate::archive::read::members::history::History;
use crate::archive::read::reader::{AnyReader, Reader};
use crate::archive::write::complete::complete_part_through;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::writer::{AnyWriter, Writer};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::event::EventKind;
use crate::base::temporary::temporary_copy;
use crate::format::commit::SnapshotLabel;
use crate::format::ending::Ending;
use crate::member::hard_links::mend_hard_links;
use crate::member::selection::member_at;
use crate::member::tally::Tally;
use crate::member::types::Member;
use crate::platform::{self, Status};
use crate::tree::disk::atomic_file::Predecessor;
use std::collections::HashSet;
use std::fs::File;
use std::sync::Arc;

pub(super) fn commit(
    mut writer: Writer<Output>,
    old: Arc<Reader<File>>,
    plan: UpdatePlan,
    deletions: &Deletions,
) -> Result<()> {
    let (options, control) = (writer.options().clone(), writer.control().clone());
    old.refuse_damage()?;
    let has_evidence = plan.has_evidence_to_save(old.members());
    if has_evidence && plan.is_empty() {
        let message = "no file has changed; this snapshot only spares later ones from reading some of them again";
        control.emit(EventKind::Notice, b"", message);
    }
    let (output, body) = if plan.is_only_deleting(&deletions.paths) && !has_evidence {
        (writer.abandon(), None)
    } else {
        add_other_changes(&mut writer, old.members(), plan, deletions)?;
        writer.end_body().map(|(output, body)| (output, Some(body)))?
    };
    let Output::Appended(mut output) = output else {
        unreachable!("an archive with snapshots is appended to, and a dry run commits nothing");
    };
    let file = output.appender.file().clone();
    let position = body
        .map(|body| complete_part_through(&file, body, &mut output.appender, &control))
        .transpose()?;
    drop(file);
    let ending = position.map(|position| position.ending());
    if !deletions.is_empty() || options.recovery_percent != Some(old.recovery_percent()) {
        return replace_archive(*output, old, ending, deletions, &options, &control);
    }
    if let Some(ending) = ending.filter(|_| options.verify) {
        verify(
            &*old,
            &Reader::staged(
                &**output.appender.file(),
                ending,
                old.key().cloned(),
                &control.only_problems(),
            )?,
        )?;
    }
    if output.is_converted {
        output.appender.finish(ending)?;
        output.temporary.commit()
    } else {
        output.appender.check_path()?;
        output.appender.finish(ending)?;
        output.appender.check_path()
    }
}

/// Adds the changes that the writer has not seen: removals, and members whose content is in the archive already.
fn add_other_changes(
    writer: &mut AnyWriter<'_>,
    old: &[Member],
    plan: UpdatePlan,
    deletions: &Deletions,
) -> Result<()> {
    for path in plan.removed_paths() {
        writer.add_copied(&Member::removal(path))?;
    }
    let mut carried = plan.into_carried(old);
    mend_hard_links(&mut carried);
    for member in carried {
        let is_overridden = writer.has_added(&member.path) || deletions.paths.contains(&member.path);
        if is_overridden || member_at(old, &member.path) != Some(&member) {
            writer.add_copied(&member)?;
        }
    }
    Ok(())
}

/// Decodes the new members, and checks the other new records.
fn verify(old: &AnyReader<'_>, new: &AnyReader<'_>) -> Result<()> {
    let is_new = |member: &&Member| old.member(&member.path).is_none_or(|before| !before.is_same_as(member));
    let members = Vec::from_iter(new.members().iter().filter(is_new));
    // Decoding a block checks its record too.
    let spans = members.iter().flat_map(|member| member.content.spans());
    let decoded = spans.filter_map(|span| new.scan().blocks.get(&span.start.block));
    let decoded_offsets: HashSet<u64> = decoded.map(|block| block.offset).collect();
    let mut tally = Tally::new(new.control());
    keep_whole(new, members, &mut tally)?;
    let start = old.scan().ends.end.map_or(0, |ending| ending.offset);
    let is_unchecked = |offset| offset >= start && !decoded_offsets.contains(&offset);
    let records = new.scan().records().filter(|record| is_unchecked(record.offset));
    check_records(new, &Vec::from_iter(records))?;
    new.conclude(tally).map(drop)
}

/// Copies `old` to a new file, without the `deletions`. Those apply to its first `old_count` snapshots.
pub(super) fn copy_without(
    old: &AnyReader<'_>,
    deletions: &Deletions,
    old_count: usize,
    new: NewFile<'_>,
) -> Result<()> {
    let mut history = History::read(old, SnapshotLabel::default())?;
    deletions.apply(&mut history, old_count);
    let dead_data = match deletions.is_empty() {
        true => DeadData::Tolerate,
        false => DeadData::Purge,
    };
    let transfer = Transfer::Copy(dead_data, listed_chunks(old)?);
    while_intact(old, || rewrite(old, &history, transfer, new))
}

/// Rewrites the archive and renames it into place. If a snapshot has been appended but not committed, `staged` is its
/// end, and it goes into the new archive too.
fn replace_archive(
    mut output: Appended,
    old: Arc<Reader<File>>,
    staged: Option<Ending>,
    deletions: &Deletions,
    options: &WriteOptions,
    control: &Control,
) -> Result<()> {
    let old_count = old.parts().len();
    let source = open_source(&mut output, old, staged, control)?;
    let new = NewFile {
        file: output.temporary.file(),
        options,
        control,
    };
    copy_without(&*source, deletions, old_count, new)?;
    if output.appender.has_begun() {
        output.appender.give_up()?;
        output.temporary.predecessor = Predecessor::Unchanged(Status::of_file(output.appender.file())?);
    }
    let _old_archive = platform::prepare_to_replace((source, output.appender));
    output.temporary.commit()
}

/// The archive that a rewrite copies: `old`, with the `staged` snapshot if there is one.
fn open_source(
    output: &mut Appended,
    old: Arc<Reader<File>>,
    staged: Option<Ending>,
    control: &Control,
) -> Result<Arc<Reader<File>>> {
    let file = match staged {
        _ if output.is_converted => move_aside(output)?,
        Some(_) => output.appender.file().try_clone()?,
        None => return Ok(old),
    };
    let key = old.key().cloned();
    // Two lists of members need not be in memory at once.
    drop(old);
    let ending = staged.unwrap_or(output.appender.old_ending());
    Reader::staged(file, ending, key, &control.only_problems()).map(Arc::new)
}

/// Moves a converted archive out of the temporary file, where the new one has to go.
fn move_aside(output: &mut Appended) -> Result<File> {
    let copy = temporary_copy(output.temporary.file())?;
    output.appender.give_up()?;
    output.temporary.file().set_len(0)?;
    Ok(copy)
}
