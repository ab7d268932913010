//! Writes a new archive of the members that a damaged one still has whole. `mdc repair` does this when there is no
//! recovery data, or too little.

use crate::archive::edit::copy_blocks::DeadData;
use crate::archive::edit::list_chunks::listed_chunks;
use crate::archive::edit::revise_history::normalize;
use crate::archive::edit::rewrite::{NewFile, Transfer, rewrite};
use crate::archive::read::check::{Findings, decode_selected};
use crate::archive::read::members::history::History;
use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::record_reader::AnyInput;
use crate::archive::read::records::record_scan::RecordScan;
use crate::archive::write::complete::{FileAt, write_ends};
use crate::archive::write::options::WriteOptions;
use crate::base::error::{Error, Result};
use crate::base::event::Report;
use crate::format::commit::SnapshotLabel;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::fs::File;

/// What [`repair`](crate::repair) made of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repaired {
    /// There was no damage; the output is a copy.
    Intact,
    /// The output is the archive as it was first written, byte for byte.
    Restored,
    /// The output is a new archive of the members that could be proved whole. The report's warnings count the rest.
    Salvaged,
}

/// Copies an archive that has no damage, leaving out the bytes of any interrupted snapshot.
pub(super) fn copy_intact(input: &AnyInput<'_>, scan: &RecordScan, output: &File) -> Result<()> {
    input.copy_to(
        0..input.len,
        FileAt {
            file: output,
            offset: 0,
        },
    )?;
    match scan.ends.end {
        Some(ending) if scan.ends.is_unfinished => write_ends(output, ending),
        _ => Ok(()),
    }
}

/// Writes the whole members of `reader` to `output`. The new archive keeps the key and the snapshots, and gets at least
/// `percent` of recovery data.
pub(super) fn salvage(reader: &AnyReader<'_>, output: &File, percent: u8) -> Result<(Repaired, Report)> {
    let Findings {
        mut tally,
        lost,
        history,
        ..
    } = decode_selected(reader, &Selection::all())?;
    if tally.lost_members == 0 && !reader.has_faults() {
        copy_intact(reader.input(), reader.scan(), output)?;
        return Ok((Repaired::Intact, tally.report));
    }
    if tally.report.members == 0 {
        return Err(Error::damaged("the archive is damaged, and no member survives"));
    }
    tally.report.warnings += tally.lost_members;
    if let Some(doubt) = reader.missing_members_warning() {
        tally.warn(b"", doubt);
    }
    let mut history = history.map_or_else(|| History::read(reader, SnapshotLabel::default()), Ok)?;
    // A lost member is marked as removed. If it were only left out, the snapshot would show an earlier version of the
    // file in its place.
    for member in history.deltas.iter_mut().flat_map(|delta| &mut delta.members) {
        if !member.is_removal && lost.includes(member) {
            *member = Member::removal(&member.path);
        }
    }
    if reader.has_snapshots() {
        renumber_snapshots(&mut history, reader, &mut tally);
    }
    normalize(&mut history);
    let options = WriteOptions::new().recovery(percent.max(reader.recovery_percent()));
    let new = NewFile {
        file: output,
        options: &options.snapshots(reader.has_snapshots()),
        control: &reader.control().only_problems(),
    };
    rewrite(
        reader,
        &history,
        Transfer::Copy(DeadData::Tolerate, listed_chunks(reader)?),
        new,
    )?;
    Ok((Repaired::Salvaged, tally.report))
}

/// Makes the snapshots' numbers rise, as the format requires. A snapshot's number is in its last record, the *commit*;
/// if that is lost, the number is a guess, and may clash with the next one.
fn renumber_snapshots(history: &mut History, reader: &AnyReader<'_>, tally: &mut Tally) {
    let mut number = 0;
    // Each number must leave room for those after it.
    let mut highest_number = u64::MAX - history.deltas.len() as u64;
    for (delta, part) in history.deltas.iter_mut().zip(reader.parts()) {
        highest_number += 1;
        number = delta.label.number.clamp(number + 1, highest_number);
        delta.label.number = number;
        if part.commit.is_none() {
            let message = format!("snapshot {number} has lost its commit, so its number and time are guesses");
            tally.warn(b"", &message);
        }
    }
}
