//! Writes a new archive of the members that a damaged one still has whole.

use super::rebuild::Repaired;
use crate::archive::edit::copy_blocks::{DeadData, copy_members};
use crate::archive::edit::copy_history::{NewFile, copy_history};
use crate::archive::edit::list_chunks::listed_chunks;
use crate::archive::edit::revise_history::settle;
use crate::archive::read::check::{Findings, decode_selected};
use crate::archive::read::history::History;
use crate::archive::read::reader::Reader;
use crate::archive::read::record_reader::RecordReader;
use crate::archive::read::record_scan::RecordScan;
use crate::archive::write::complete::{FileAt, complete_part, end_archive, write_ends};
use crate::archive::write::options::WriteOptions;
use crate::archive::write::tip::Tip;
use crate::archive::write::writer::Writer;
use crate::base::error::{Error, Result};
use crate::base::event::Report;
use crate::format::commit::Label;
use crate::member::content::Content;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::HashSet;
use std::fs::File;
use std::io::{Read, Seek};

/// Copies an archive that has no damage, without any unfinished run.
pub(super) fn copy_intact<R: Read + Seek>(input: &RecordReader<R>, scan: &RecordScan, output: &File) -> Result<()> {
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

/// The new archive keeps the key and the snapshots, and gets this share of recovery data.
pub(super) fn salvage<R: Read + Seek>(reader: &Reader<R>, output: &File, percent: u8) -> Result<(Repaired, Report)> {
    let Findings {
        mut tally,
        lost_contents,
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
    if let Some(doubt) = reader.doubt() {
        tally.warn(b"", doubt);
    }
    let options = WriteOptions::new().recovery(percent.max(reader.recovery_percent()));
    let control = reader.control().only_problems();
    let new = NewFile {
        file: output,
        options: &options,
        control: &control,
    };
    let tip = match history {
        Some(history) if reader.has_snapshots() => salvage_history(reader, history, &lost_contents, new, &mut tally)?,
        history => {
            let start = FileAt {
                file: output,
                offset: 0,
            };
            let mut writer = Writer::for_body(start, Tip::start_like(reader), Label::default(), &options, &control)?;
            let versions = history.map(|history| history.versions());
            let members = versions.as_deref().unwrap_or(reader.members());
            let survivors = members.iter().filter(|member| !lost_contents.contains(&member.content));
            copy_members(reader, survivors.cloned().collect(), DeadData::Tolerate, &mut writer)?;
            complete_part(output, writer.end_body()?.1, &control)?
        }
    };
    end_archive(output, tip, false, &control)?;
    Ok((Repaired::Salvaged, tally.report))
}

/// A snapshot does without a member that is lost: an earlier version must not pass for it.
fn salvage_history<R: Read + Seek>(
    reader: &Reader<R>,
    mut history: History,
    lost_contents: &HashSet<Content>,
    new: NewFile<'_>,
    tally: &mut Tally,
) -> Result<Tip> {
    let mut number_before = 0;
    // Snapshot numbers must rise, and a guessed one may not. Each leaves room for those after it.
    let mut highest_number = u64::MAX - history.deltas.len() as u64;
    for (delta, part) in history.deltas.iter_mut().zip(reader.parts()) {
        for member in &mut delta.members {
            if !member.is_removal && lost_contents.contains(&member.content) {
                *member = Member::removal(&member.path);
            }
        }
        highest_number += 1;
        delta.label.number = delta.label.number.clamp(number_before + 1, highest_number);
        number_before = delta.label.number;
        if part.commit.is_none() {
            tally.warn(
                b"",
                &format!("snapshot {number_before} has lost its commit, so its number and time are guesses"),
            );
        }
    }
    settle(&mut history);
    copy_history(reader, &history, listed_chunks(reader)?, DeadData::Tolerate, new)
}
