//! Runs a mixed block's *segments*, the instructions that rebuild its bytes from its decoded streams. `Measure` has
//! checked every length and distance, so nothing here does it again.
//!
//! A *fixup* is the part of a segment's work that needs the bytes before it, such as writing a CRC into a zip header. A
//! segment is *self-checked* if it computes a CRC that would hide damage: see `Transform::is_self_checked`.

use super::streams::Call;
use crate::codec::recompress::segments::{ByKind, Fixup, Picture, Segment, StreamKind, Take, filters, list_len};
use crate::codec::recompress::tasks::TaskContext;
use crate::codec::{Result, reserve};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// For each segment that is repeated, by its number: its bytes, and whether they are self-checked.
pub type Repeated = BTreeMap<usize, OnceLock<(Vec<u8>, bool)>>;

/// What segments are rebuilt from. The order of the tasks makes sure that each part is set before a segment needs it.
pub struct Sources<'a> {
    pub call: Call<'a>,
    pub streams: ByKind<OnceLock<&'a [u8]>>,
    pub repeated: &'a Repeated,
}

impl Sources<'_> {
    /// Applies the fixup of the segment that starts at `start` in `list`.
    pub fn apply(&self, fixup: Fixup<'_>, list: &mut [u8], start: usize) -> Result<()> {
        let (before, own) = list.split_at_mut(start);
        self.call.strictness.tolerate(fixup(before, own)).map(drop)
    }
}

/// A batch that has been rebuilt without the bytes before it.
#[derive(Default)]
pub struct Rebuilt<'a> {
    /// Empty if the bytes went straight into the block's output.
    pub bytes: Vec<u8>,
    /// Each with the position of its segment in the block.
    pub fixups: Vec<(usize, Fixup<'a>)>,
}

pub type NextPicture<'a> = &'a mut dyn FnMut(Picture) -> Result<Option<Vec<u8>>>;

pub struct Rebuilder<'a, 'task> {
    pub sources: &'task Sources<'a>,
    /// How much of each content stream has been taken.
    pub positions: ByKind<u64>,
    /// The number that the next repeatable segment gets, by which a `Repeat` names it.
    pub numbered: usize,
    pub next_picture: NextPicture<'task>,
    pub context: TaskContext<'task>,
    /// How many self-checked segments have been rebuilt or repeated.
    pub self_checked: usize,
}

impl<'a> Rebuilder<'a, '_> {
    /// Appends a segment's bytes. Its fixup is left to the caller, who has the bytes before the segment.
    pub fn append(&mut self, segment: &Segment, out: &mut Vec<u8>) -> Result<Option<Fixup<'a>>> {
        let (start, self_checked_before) = (out.len(), self.self_checked);
        let footprint = segment.footprint();
        let taken = footprint.takes.map(|take| self.take(take));
        let mut fixup = None;
        match segment {
            Segment::Take(_) => out.extend_from_slice(taken[0]),
            &Segment::Picture(picture) => {
                if let Some(pixels) = (self.next_picture)(picture)? {
                    filters::put_rows(picture, &pixels, taken[0], out);
                }
            }
            Segment::Repeat { number, .. } => {
                let (bytes, is_self_checked) = self.sources.repeated[number].get().expect("the segment has ended");
                out.extend_from_slice(bytes);
                self.self_checked += usize::from(*is_self_checked);
            }
            Segment::Transform(transform, inner) => {
                let inner = self.list(inner)?;
                let strictness = self.sources.call.strictness;
                let outcome = strictness.tolerate(transform.rebuild(taken, &inner, out))?;
                self.self_checked += usize::from(outcome.is_some() && transform.is_self_checked(&inner, out));
                fixup = transform.fixup(taken, &inner);
            }
        }
        // Zeros stand for the bytes that a damaged block has failed to give, or that the fixup will write.
        out.resize(start + footprint.len, 0);
        if let Some(len) = footprint.repeatable_len {
            if let Some(kept) = self.sources.repeated.get(&self.numbered) {
                kept.get_or_init(|| (out[start..][..len].to_vec(), self.self_checked > self_checked_before));
            }
            self.numbered += 1;
        }
        self.context.advance(footprint.work)?;
        Ok(fixup)
    }

    /// The next bytes of a content stream. Pixels come from `next_picture` instead.
    fn take(&mut self, Take { kind, len }: Take) -> &'a [u8] {
        if len == 0 || kind == StreamKind::Pixels {
            return &[];
        }
        let start = self.positions[kind] as usize;
        self.positions[kind] += len as u64;
        &self.sources.streams[kind].get().expect("the stream is decoded")[start..][..len]
    }

    fn list(&mut self, list: &[Segment]) -> Result<Vec<u8>> {
        let mut out = reserve(list_len(list))?;
        for segment in list {
            let start = out.len();
            if let Some(fixup) = self.append(segment, &mut out)? {
                self.sources.apply(fixup, &mut out, start)?;
            }
        }
        Ok(out)
    }
}
