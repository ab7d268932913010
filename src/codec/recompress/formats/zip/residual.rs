//! Finds a zip file's central directory while packing, and works out its residual: what the local headers do not
//! predict.

use super::directory::{
    CENTRAL_SIGNATURE, Predictor, RECORD_BYTES, Record, ZipDirectory, difference, rebuild, record_name_len,
    record_rest_len,
};
use crate::codec::recompress::formats::deflate_stream::zip_header::{LOCAL_SIGNATURE, LocalHeader};
use crate::codec::recompress::search::{ContentKind, Opened};
use memchr::memmem;

/// A central record, with its name, and its extra field and comment.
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

/// The start and the segment of the next directory in `bytes[from..]` that has local headers after `floor`. Moves
/// `floor` past each directory that it meets, so that no bytes are searched for headers twice.
pub fn find_directory(bytes: &[u8], mut from: usize, floor: &mut usize) -> Option<(usize, Opened)> {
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
        if let Some((members, residual)) = describe(members, &entries)
            && rebuild(members, &residual, end - start).is_ok_and(|records| records == bytes[start..end])
        {
            let segment = ZipDirectory {
                len: end - start,
                distance: members.len(),
                residual_len: residual.len(),
            };
            let taken = [residual, Vec::new()];
            return Some((start, Opened::new(segment, taken, Vec::new(), ContentKind::Unknown)));
        }
    }
}

/// Returns `members` from the first header that an entry uses, and the residual. `None` if no entry has a header.
fn describe<'a>(members: &'a [u8], entries: &[Entry<'_>]) -> Option<(&'a [u8], Vec<u8>)> {
    let starts: Vec<_> = memmem::find_iter(members, LOCAL_SIGNATURE).collect();
    let headers = match_headers(members, &starts, entries);
    let mut next_header = headers.iter().flatten().copied().next()?;
    let members = &members[starts[next_header]..];
    let mut predictor = Predictor::new(members);
    let mut residual = Vec::new();
    for (entry, header) in entries.iter().zip(headers) {
        let step = header.map_or(0, |index| index + 1 - std::mem::replace(&mut next_header, index + 1)) as u8;
        let (predicted, name) = predictor.predict(step).ok()?;
        predictor.learn(entry.record);
        residual.push(step);
        residual.extend(difference(predicted, entry.record));
        residual.extend(name.map_or(entry.name, |_| &[]));
        residual.extend(entry.rest);
    }
    Some((members, residual))
}

/// For each entry, the index in `starts` of the local header with its name, if any. Entries and headers are in the same
/// order, and are matched from the end, since the first headers may lie in an earlier block.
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
