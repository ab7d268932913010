//! [`repack`]: replaces an archive file with one that is coded afresh.

use super::open::{OldArchive, inherit, no_such_archive};
use crate::archive::edit::rewrite::{NewFile, Transfer, rewrite};
use crate::archive::read::check::{check_records_besides, while_intact};
use crate::archive::read::members::history::History;
use crate::archive::read::options::ReadOptions;
use crate::archive::read::summary::BlockSummary;
use crate::archive::write::options::WriteOptions;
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
/// Unless `options` say otherwise, the archive keeps its encryption, its recovery data, and [`Method::Best`] if any
/// block has it. The members do not change, so options for their owners and times are ignored. Up to 1 GiB of content
/// waits in `$TMPDIR`, encrypted.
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
    let old = OldArchive::open(path, read_options, control)?.ok_or_else(|| no_such_archive().at(path))?;
    temporary.predecessor = Predecessor::Unchanged(old.status);
    let mut options = inherit(options, Some(&old));
    let is_best = |block: &BlockSummary| block.method == Method::Best;
    if !options.is_method_chosen && old.reader.summary()?.blocks.iter().any(is_best) {
        options = options.method(Method::Best);
    }
    let history = History::read(&old.reader, old.first_label(&options)?)?;
    let new = NewFile {
        file: temporary.file(),
        options: &options,
        control,
    };
    // This checks the records that the repack will not read. Decoding checks the rest.
    check_records_besides(&old.reader, &Vec::from_iter(history.members()))?;
    while_intact(&old.reader, || rewrite(&old.reader, &history, Transfer::Repack, new))?;
    let members = old.reader.index().members.clone();
    let _old_archive = platform::prepare_to_replace(old);
    temporary.commit()?;
    let mut tally = Tally::new(control);
    members.iter().for_each(|member| tally.done(member));
    Ok(tally.report)
}
