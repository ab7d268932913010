//! Finds a zip file's central directory, and what of it the local headers do not tell.

use crate::codec::recompress::format::zip_directory::{
    CENTRAL_SIGNATURE, LOCAL_SIGNATURE, LocalHeader, Predictor, RECORD_BYTES, Record, difference, rebuild,
    record_name_len, record_rest_len,
};
use memchr::memmem;
use std::ops::Range;

/// A run of central records.
pub struct Run {
    pub range: Range<usize>,
    pub distance: usize,
    pub residue: Vec<u8>,
}

struct Entry<'a> {
    record: Record,
    name: &'a [u8],
    rest: &'a [u8],
}

/// Takes a central record off the front of `bytes`.
fn take_entry<'a>(bytes: &mut &'a [u8]) -> Option<Entry<'a>> {
    let (&record, later) = bytes.split_first_chunk::<RECORD_BYTES>()?;
    let (name, later) = later.split_at_checked(record_name_len(&record))?;
    let (rest, later) = later.split_at_checked(record_rest_len(&record))?;
    record.starts_with(CENTRAL_SIGNATURE).then(|| {
        *bytes = later;
        Entry { record, name, rest }
    })
}

/// The next directory in `bytes[from..]` whose records have local headers after `floor`. Moves `floor` past each
/// directory that it meets, so that no header is searched for twice.
pub fn next_run(bytes: &[u8], mut from: usize, floor: &mut usize) -> Option<Run> {
    loop {
        let start = from + memmem::find(&bytes[from..], CENTRAL_SIGNATURE)?;
        let mut later = &bytes[start..];
        let entries: Vec<_> = std::iter::from_fn(|| take_entry(&mut later)).collect();
        let end = bytes.len() - later.len();
        from = end.max(start + 1);
        if entries.is_empty() {
            continue;
        }
        let members = &bytes[std::mem::replace(floor, end)..start];
        if let Some((members, residue)) = describe(members, &entries)
            && rebuild(members, &residue, end - start).is_ok_and(|records| records == bytes[start..end])
        {
            return Some(Run {
                range: start..end,
                distance: members.len(),
                residue,
            });
        }
    }
}

/// The end of `members` that the entries' headers lie in, and the residue.
fn describe<'a>(members: &'a [u8], entries: &[Entry<'_>]) -> Option<(&'a [u8], Vec<u8>)> {
    let starts: Vec<_> = memmem::find_iter(members, LOCAL_SIGNATURE).collect();
    let headers = match_headers(members, &starts, entries);
    let mut next_header = headers.iter().flatten().copied().next()?;
    let members = &members[starts[next_header]..];
    let mut predictor = Predictor::new(members);
    let mut residue = Vec::new();
    for (entry, header) in entries.iter().zip(headers) {
        let step = header.map_or(0, |index| index + 1 - std::mem::replace(&mut next_header, index + 1)) as u8;
        let (predicted, name) = predictor.predict(step).ok()?;
        predictor.learn(entry.record);
        residue.push(step);
        residue.extend(difference(predicted, entry.record));
        residue.extend(name.map_or(entry.name, |_| &[]));
        residue.extend(entry.rest);
    }
    Some((members, residue))
}

/// Which of `starts` each entry's header has, if any. Both are in one order, and end together.
fn match_headers(members: &[u8], starts: &[usize], entries: &[Entry<'_>]) -> Vec<Option<usize>> {
    let mut unmatched = starts.len();
    let mut headers = vec![None; entries.len()];
    for (entry, header) in entries.iter().zip(&mut headers).rev() {
        let has_name =
            |&index: &usize| LocalHeader::new(&members[starts[index]..]).is_some_and(|local| local.name == entry.name);
        *header = (0..unmatched).rev().take(u8::MAX.into()).find(has_name);
        unmatched = header.unwrap_or(unmatched);
    }
    headers
}
