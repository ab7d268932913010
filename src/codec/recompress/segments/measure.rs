//! Checks a mixed block's *segments*, its rebuilding instructions, against the format's limits. It adds up the bytes
//! that they read and the memory that they hold, before anything is allocated for them. That keeps a hostile block from
//! asking for unbounded time or memory.

use super::directory::ByKind;
use super::segment::{Segment, list_len};
use crate::codec::{MAX_BLOCK_BYTES, Result, corrupt_if};
use std::collections::BTreeSet;

/// The bytes that are decoded inside a block's segments come to at most this many times the block's length, plus
/// [`INNER_ALLOWANCE`].
const MAX_INNER_RATIO: u64 = 2048;
const INNER_ALLOWANCE: u64 = 2 << 20;

/// How many bytes a list of segments has yielded so far, and from where on the next segment may look back at them, as a
/// zip directory does at its local headers.
#[derive(Clone, Copy, Default)]
struct ListState {
    position: usize,
    reach_start: usize,
}

/// Running totals over the segments of a block.
#[derive(Default)]
pub struct Measure {
    block_len: usize,
    list: ListState,
    /// How many *numbered* segments have ended: those that a `Repeat` may name.
    pub numbered: usize,
    /// How many bytes the segments take from each content stream.
    pub taken: ByKind<u64>,
    /// The numbers of the segments that are repeated.
    pub repeated: BTreeSet<usize>,
    repeated_bytes: u64,
    inner_bytes: u64,
    most_held: u64,
}

impl Measure {
    pub fn new(block_len: usize) -> Self {
        Self {
            block_len,
            ..Self::default()
        }
    }

    /// How many of the block's bytes the segments so far yield.
    pub fn position(&self) -> usize {
        self.list.position
    }

    /// The most memory that rebuilding the segments holds at once, with the bytes that are kept for repeats.
    pub fn workspace(&self) -> u64 {
        self.most_held + self.repeated_bytes
    }

    /// Adds the next segment of the block's own list, with all segments inside it.
    pub fn add(&mut self, segment: &Segment) -> Result<()> {
        let mut list = self.list;
        self.most_held = self.segment(segment, &mut list)?.max(self.most_held);
        self.list = list;
        corrupt_if(
            list.position > self.block_len,
            "the segments are longer than their block",
        )
    }

    /// Returns the most memory that the segment holds while it is rebuilt, its inner list included.
    fn segment(&mut self, segment: &Segment, list: &mut ListState) -> Result<u64> {
        let (footprint, reach) = (segment.footprint(), list.position - list.reach_start);
        list.position = list.position.saturating_add(footprint.len);
        corrupt_if(list.position > MAX_BLOCK_BYTES, "a list of segments is too long")?;
        if footprint.ends_reach {
            list.reach_start = list.position;
        }
        for take in footprint.takes {
            self.taken[take.kind] += take.len as u64;
        }
        let (mut inner_list, mut inner_held) = (ListState::default(), 0);
        match segment {
            Segment::Transform(transform, inner) => {
                transform.check(list_len(inner), reach)?;
                for segment in inner {
                    inner_held = self.segment(segment, &mut inner_list)?.max(inner_held);
                }
            }
            &Segment::Repeat { number, len } if self.repeated.insert(number) => self.repeated_bytes += len as u64,
            _ => {}
        }
        self.numbered += usize::from(footprint.repeatable_len.is_some());
        self.inner_bytes += footprint.hidden_bytes + inner_list.position as u64;
        corrupt_if(
            self.inner_bytes > MAX_INNER_RATIO * self.block_len as u64 + INNER_ALLOWANCE,
            "the segments expand too much for the length of their block",
        )?;
        Ok(footprint.held_bytes + inner_held)
    }
}
