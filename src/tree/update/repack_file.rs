//! [`repack`]: replaces an archive file with one that is coded afresh.

use super::open::{OldArchive, inherit, no_such_archive};
use super::resuming::with_resume_file;
use crate::archive::edit::improve::improvable_blocks;
use crate::archive::edit::rewrite::{NewFile, Transfer, rewrite};
use crate::archive::read::check::{check_records_besides, while_intact};
use crate::archive::read::members::history::History;
use crate::archive::read::options::ReadOptions;
use crate::archive::read::reader::Reader;
use crate::archive::read::summary::BlockSummary;
use crate::archive::write::options::WriteOptions;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::event::{EventKind, Report};
use crate::codec::Method;
use crate::crypto::archive_key::ArchiveKey;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::platform;
use crate::tree::disk::atomic_file::{AtomicFile, Predecessor};
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

/// Decodes the archive at `path` and codes it again as `options` say, with all its snapshots. It is locked and atomic,
/// like an [`Update`](crate::Update), and refuses damage.
///
/// Unless `options` say otherwise, the archive keeps its encryption, its recovery data, and [`Method::Best`] if any
/// block has it. The members do not change, so options for their owners and times are ignored. Up to 1 GiB of content
/// waits in `$TMPDIR`, encrypted.
///
/// With a [deadline](WriteOptions::deadline), only blocks with a weaker method are coded again, as many as there is time
/// for. If there are none and nothing else is to change, the file is left as it is.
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
    if options.deadline.is_some() && !options.method.is_modelled() {
        let cause = format!(
            "a repack with a time limit improves blocks, which the method {} cannot",
            options.method
        );
        return Err(Error::invalid(cause).with_hint("leave out the method or the time limit"));
    }
    let mut temporary = AtomicFile::create(path, control)?;
    let old = OldArchive::open(path, read_options, control)?.ok_or_else(|| no_such_archive().at(path))?;
    temporary.predecessor = Predecessor::Unchanged(old.status);
    let mut options = inherit(options, Some(&old));
    let is_best = |block: &BlockSummary| block.method == Method::Best;
    if !options.is_method_chosen && old.reader.summary()?.blocks.iter().any(is_best) {
        options = options.method(Method::Best);
    }
    let members = old.reader.index().members.clone();
    let improvable = options.deadline.map(|_| improvable_blocks(&old.reader, &options));
    let improvable = improvable.transpose().map_err(|error| error.at(path))?;
    let is_finished = improvable.as_ref().is_some_and(Vec::is_empty)
        && options.encryption.is_none()
        && options.keeps_snapshots == old.reader.has_snapshots()
        && options.recovery_percent == Some(old.reader.recovery_percent());
    let key = match &options.encryption {
        Some(encryption) => ArchiveKey::generate(encryption, control)?.map(Arc::new),
        None => old.reader.key().cloned(),
    };
    let options = with_resume_file(&options, read_options, &temporary, key.as_ref(), control)?;
    let outcome = match improvable {
        Some(_) if is_finished => leave_as_it_is(path, &old.reader, &options, control),
        Some(blocks) => replace(old, temporary, Transfer::Improve(key, blocks), &options, control),
        None => replace(old, temporary, Transfer::Repack(key), &options, control),
    };
    options
        .resume_file
        .inspect(|file| file.conclude(&outcome, options.verify));
    outcome?;
    let mut tally = Tally::new(control);
    members.iter().for_each(|member| tally.done(member));
    Ok(tally.report)
}

fn leave_as_it_is(path: &Path, old: &Reader<File>, options: &WriteOptions, control: &Control) -> Result<()> {
    let test = if options.verify {
        Reader::test
    } else {
        Reader::test_quick
    };
    let _ = test(old, &Selection::all())?;
    let method = options.method;
    let message = format!("left as it is: it has no block that the method {method} would improve");
    control.emit(EventKind::Notice, platform::bytes_of(path), &message);
    Ok(())
}

fn replace(
    old: OldArchive,
    temporary: AtomicFile,
    transfer: Transfer,
    options: &WriteOptions,
    control: &Control,
) -> Result<()> {
    let history = History::read(&old.reader, old.first_label(options)?)?;
    let file = temporary.file();
    // This checks the records that the repack will not read. Decoding and copying check the rest.
    check_records_besides(&old.reader, &Vec::from_iter(history.members()))?;
    while_intact(&old.reader, || {
        rewrite(&old.reader, &history, transfer, NewFile { file, options, control })
    })?;
    let _old_archive = platform::prepare_to_replace(old);
    temporary.commit()
}
