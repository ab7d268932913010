//! Codes an archive file afresh.

use super::open::{OldArchive, inherit, name_damage, no_such_archive};
use crate::archive::edit::copy_history::NewFile;
use crate::archive::edit::repack::repack as repack_history;
use crate::archive::read::check::check_records_besides;
use crate::archive::read::history::History;
use crate::archive::read::options::ReadOptions;
use crate::archive::write::complete::end_archive;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::tip::Tip;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::event::Report;
use crate::codec::Method;
use crate::member::tally::Tally;
use crate::platform;
use crate::tree::disk::atomic_file::{AtomicFile, Predecessor};
use std::path::Path;

/// Decodes the archive at `path` and codes it again as `options` say, with all its snapshots. It is locked and atomic,
/// like an [`Update`](crate::Update), and refuses damage.
///
/// What `options` leave open stays: the encryption, the recovery data, and [`Method::Best`] if any block has it. The
/// members do not change, so owners and times are not pinned. Up to 1 GiB of content waits in `$TMPDIR`, encrypted.
///
/// ```
/// use midicoth::{Control, Method, ReadOptions, WriteOptions};
///
/// # let scratch = tempfile::tempdir()?;
/// # let archive = scratch.path().join("notes.mdc");
/// # let mut update = midicoth::Update::open(&archive, &WriteOptions::new(), &Control::new())?;
/// # update.add_file(midicoth::Member::new("today.txt", midicoth::Kind::File), &b"buy milk"[..])?;
/// # let _ = update.commit()?;
/// let options = WriteOptions::new().method(Method::Best);
/// assert_eq!(midicoth::repack(&archive, &ReadOptions::new(), &options, &Control::new())?.members, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn repack(
    path: impl AsRef<Path>,
    read_options: &ReadOptions,
    options: &WriteOptions,
    control: &Control,
) -> Result<Report> {
    let path = path.as_ref();
    options.check()?;
    let mut temporary = AtomicFile::create(path, control)?;
    let mut old = OldArchive::open(path, read_options, control)?.ok_or_else(|| no_such_archive().at(path))?;
    temporary.predecessor = Predecessor::Unchanged(old.status);
    let mut options = inherit(options, Some(&old));
    if !options.is_method_chosen
        && old
            .reader
            .summary()?
            .blocks
            .iter()
            .any(|block| block.method == Method::Best)
    {
        options = options.method(Method::Best);
    }
    let history = History::read(&old.reader, old.first_label(&options)?)?;
    old.reader.refuse_damage()?;
    let start = match &options.encryption {
        Some(encryption) => Tip::start_afresh(encryption, options.keeps_snapshots, control)?,
        None => Tip::start(old.reader.key().cloned(), options.keeps_snapshots),
    };
    let new = NewFile {
        file: temporary.file(),
        options: &options,
        control,
    };
    // Decoding checks the other records.
    check_records_besides(&old.reader, &Vec::from_iter(history.members()))?;
    let repacked = repack_history(&mut old.reader, &history, start, new);
    let repacked = repacked.and_then(|tip| old.reader.refuse_damage().map(|()| tip));
    let tip = name_damage(&old.reader, repacked)?;
    end_archive(new.file, tip, options.verify, control)?;
    let members = old.reader.index().members.clone();
    let _old_archive = platform::make_way(old);
    temporary.commit()?;
    let mut tally = Tally::new(control);
    members.iter().for_each(|member| tally.done(member));
    Ok(tally.report)
}
