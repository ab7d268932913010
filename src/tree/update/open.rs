//! Opens the archive that is to be changed, and starts the right writer: for a whole new file, or for one more
//! snapshot.

use super::appender::Appender;
use super::output::{Appended, Output};
use super::resuming::with_resume_file;
use crate::archive::edit::copy_blocks::DeadData;
use crate::archive::edit::list_chunks::cut_into_chunks;
use crate::archive::edit::rewrite::{NewFile, Transfer, rewrite};
use crate::archive::read::members::history::History;
use crate::archive::read::members::index::memory_of;
use crate::archive::read::options::ReadOptions;
use crate::archive::read::reader::Reader;
use crate::archive::write::append_point::AppendPoint;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::writer::Writer;
use crate::base::control::Control;
use crate::base::error::{Error, IoContext, Result};
use crate::base::event::EventKind;
use crate::crypto::secrets::Encryption;
use crate::format::commit::SnapshotLabel;
use crate::member::selection::Selection;
use crate::platform::{self, Status, bytes_of};
use crate::tree::disk::atomic_file::{AtomicFile, Predecessor};
use crate::tree::disk::inspect::mtime_of;
use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;
use std::sync::Arc;

pub(super) fn no_such_archive() -> Error {
    io::Error::new(io::ErrorKind::NotFound, "no such archive").into()
}

pub(super) struct OldArchive {
    pub(super) reader: Reader<File>,
    /// The file's status from before it was read, to tell later whether another program has changed it.
    pub(super) status: Status,
}

impl OldArchive {
    /// `None` if there is no such file.
    pub(super) fn open(path: &Path, options: &ReadOptions, control: &Control) -> Result<Option<Self>> {
        // The file is opened for writing even if it will only be replaced, so that a write-protected archive is
        // refused.
        let opened = platform::if_present(OpenOptions::new().read(true).write(true).open(path));
        let Some(file) = opened.doing("open", path)? else {
            return Ok(None);
        };
        let status = Status::of_file(&file).doing("open", path)?;
        let mut options = options.for_all_snapshots(false);
        options.tolerates_damaged_head = true;
        let reader = Reader::with_options(file, &options, &control.only_problems()).map_err(|error| error.at(path))?;
        Ok(Some(Self { reader, status }))
    }

    /// Like [`OldArchive::open`], for an update, which cannot change the encryption. It fails if `options` ask for
    /// another than the archive has.
    pub(super) fn open_to_update(
        path: &Path,
        read_options: &ReadOptions,
        options: &WriteOptions,
        control: &Control,
    ) -> Result<Option<Self>> {
        let mut read_options = read_options.clone();
        if let Some(Encryption::Password(password)) = options.encryption.clone() {
            read_options = read_options.ask_password(move || Some(password.clone()));
        }
        let old = Self::open(path, &read_options, control)?;
        let misfit = match (&options.encryption, old.as_ref().map(|old| old.reader.key())) {
            (None | Some(Encryption::None), None) if read_options.has_key() => {
                // Whoever gives a key does not mean to start an unencrypted archive.
                return Err(Error::invalid("a key was given, but there is no such archive to open").at(path));
            }
            (None, _) | (_, None) | (Some(Encryption::None), Some(None)) => return Ok(old),
            (Some(encryption), Some(Some(key))) if key.is_for(encryption) => return Ok(old),
            (Some(_), Some(None)) => "the archive is not encrypted",
            (Some(_), Some(Some(_))) => "the archive is encrypted to other keys than those given",
        };
        Err(Error::key(misfit)
            .at(path)
            .with_hint("`mdc repack` sets or changes the encryption"))
    }

    /// The number and the time that the archive's present members get if they become its first snapshot.
    pub(super) fn first_label(&self, options: &WriteOptions) -> Result<SnapshotLabel> {
        let label = options.label_after(0)?;
        Ok(SnapshotLabel {
            seconds: if label.number == 0 {
                0
            } else {
                label.seconds.min(mtime_of(&self.status).seconds())
            },
            ..label
        })
    }
}

/// `options`, with the recovery percentage and the snapshots of the old archive filled in.
pub(super) fn inherit(options: &WriteOptions, old: Option<&OldArchive>) -> WriteOptions {
    let old = old.map(|old| &old.reader);
    let percent = options.recovery_percent.or(old.map(Reader::recovery_percent));
    let keeps_snapshots = options.keeps_snapshots || old.is_some_and(Reader::has_snapshots);
    options
        .clone()
        .recovery(percent.unwrap_or(0))
        .snapshots(keeps_snapshots)
}

/// The writer, and the old archive that it adds to, if there is one.
type Started = (Writer<Output>, Option<Arc<Reader<File>>>);

pub(super) fn start_writer(
    path: &Path,
    mut temporary: AtomicFile,
    old: Option<OldArchive>,
    read_options: &ReadOptions,
    options: &WriteOptions,
    control: &Control,
) -> Result<Started> {
    temporary.predecessor = old
        .as_ref()
        .map_or(Predecessor::Nothing, |old| Predecessor::Unchanged(old.status));
    let position = match &old {
        None => AppendPoint::start_afresh(options.new_encryption(), options.keeps_snapshots, control)?,
        Some(old) => AppendPoint::start_like(&old.reader),
    };
    let options = &with_resume_file(options, read_options, &temporary, position.key.as_ref(), control)?;
    let old = match old {
        Some(old) if options.keeps_snapshots => return start_snapshot(path, temporary, old, options, control),
        old => old.map(|old| Arc::new(old.reader)),
    };
    let mut writer = Writer::for_body(
        Output::Whole(Box::new(temporary)),
        position,
        options.label_after(0)?,
        options,
        control,
    )?;
    if let (Some(budget), Some(old)) = (writer.erased().time_budget(), &old) {
        budget.copied_bytes = old.input().len;
    }
    Ok((writer, old))
}

fn start_snapshot(
    path: &Path,
    temporary: AtomicFile,
    mut old: OldArchive,
    options: &WriteOptions,
    control: &Control,
) -> Result<Started> {
    let is_converted = !old.reader.has_snapshots();
    if is_converted {
        control.emit(
            EventKind::Notice,
            bytes_of(path),
            "the archive's present contents become snapshot 1",
        );
        old = convert(
            &old,
            NewFile {
                file: temporary.file(),
                options,
                control,
            },
        )?;
    }
    let (reader, status) = (Arc::new(old.reader), old.status);
    let position = AppendPoint::after(&*reader).ok_or_else(|| Error::damaged("it has no whole snapshot"))?;
    let label = options.label_after(reader.parts().last().map_or(0, |last| last.label.number))?;
    let file = reader.input().with_inner(|file| file.try_clone()).doing("open", path)?;
    let appender = Appender::new(file, path, &status, reader.scan().ends.head, position.ending(), control)?;
    let output = Output::Appended(Box::new(Appended {
        appender,
        temporary,
        is_converted,
    }));
    let mut writer = Writer::for_body(output, position, label, options, control)?;
    // The commit compares a copy of the old list of members with the new one.
    writer.erased().reserve_memory(memory_of(reader.members()))?;
    writer.erased().follow(&reader)?;
    reader.refuse_damage()?;
    Ok((writer, Some(reader)))
}

/// Turns an archive without snapshots into a new one, whose only snapshot has the same members, and opens that.
fn convert(old: &OldArchive, new: NewFile<'_>) -> Result<OldArchive> {
    let _ = old.reader.test_quick(&Selection::all())?;
    let mut history = History::read(&old.reader, old.first_label(new.options)?)?;
    let chunks = cut_into_chunks(
        &old.reader,
        &mut history.deltas[0].members,
        new.options.chunking_limits(),
    )?;
    rewrite(&old.reader, &history, Transfer::Copy(DeadData::Tolerate, chunks), new)?;
    let options = ReadOptions::with_archive_key(old.reader.key().cloned());
    platform::check_written(new.file)?;
    Ok(OldArchive {
        status: Status::of_file(new.file)?,
        reader: Reader::with_options(new.file.try_clone()?, &options, &new.control.only_problems())?,
    })
}
