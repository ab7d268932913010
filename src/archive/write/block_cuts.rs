//! Decides where one block ends and the next begins. Blocks are measured in *work*: their coding time, as the bytes of
//! text that take as long. A *compressed stream*, such as a zip entry, is more work than its length, and is never cut.
//!
//! The cuts follow the plan, with two exceptions. Near a deadline, blocks get shorter. And a resumed run repeats the
//! cuts of the interrupted one, so that a file that has changed spoils its own blocks, and does not shift all the later
//! ones. If nothing has changed, those cuts are the plan's.

use super::block_plan::Split;
use super::file_position::FilePosition;
use super::open_block::OpenBlock;
use super::options::WriteOptions;
use super::resume::BlockPlace;
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

/// A file is never split between two blocks if it is no longer than a block divided by this.
const SMALL_FILE_FRACTION: u64 = 16;

pub(super) struct BlockCuts {
    pub(super) split: Split,
    /// The most work that a deadline leaves time for in the open block.
    pub(super) affordable_work: usize,
    max_work: usize,
    separates_files: bool,
    /// Whether the current file is small, and may take the open block past its planned work.
    is_file_small: bool,
    /// Stands for the options. It goes into every position, so that the cuts of a run with other options never match.
    options_hash: u64,
    position: FilePosition,
    block_start: FilePosition,
    /// The lengths of an interrupted run's blocks, by their starts.
    earlier_lens: BTreeMap<FilePosition, usize>,
    /// The length of the interrupted run's block that the open one repeats, or 0.
    repeated_len: usize,
}

impl BlockCuts {
    pub(super) fn new(options: &WriteOptions) -> Self {
        let mut earlier_lens = BTreeMap::new();
        for place in options.resume_file.iter().flat_map(|file| file.earlier_places()) {
            earlier_lens.insert(place.start, place.len);
        }
        let cutting = (
            options.describe_coding(),
            options.separate_files,
            options.deadline.is_some(),
        );
        Self {
            options_hash: FilePosition::start_of(&cutting).file,
            split: Split::open_ended(options),
            affordable_work: usize::MAX,
            max_work: options.max_block_len(),
            separates_files: options.separate_files,
            is_file_small: false,
            position: FilePosition::default(),
            block_start: FilePosition::default(),
            earlier_lens,
            repeated_len: 0,
        }
    }

    fn most_work(&self) -> usize {
        self.max_work.min(self.affordable_work)
    }

    fn planned_work(&self) -> usize {
        // The plan rests on samples, so the last planned block may grow to the largest size, to take what they missed.
        match self.split.block_count {
            ..=1 => self.most_work(),
            _ => self.split.block_len.min(self.affordable_work),
        }
    }

    /// The work at which the open block is full.
    fn work_limit(&self) -> usize {
        match self.is_file_small {
            true => self.most_work(),
            false => self.planned_work(),
        }
    }

    /// The work that the open block has room for.
    pub(super) fn room_in(&self, open: &OpenBlock) -> usize {
        self.work_limit().saturating_sub(open.cost().work)
    }

    /// Whether the open block repeats an earlier one, is still shorter, and has room for `more` work.
    fn is_repeating(&self, open: &OpenBlock, more: usize) -> bool {
        open.len() < self.repeated_len && open.cost().work + more <= self.max_work
    }

    /// Starts a file, and returns whether the open block ends before it.
    pub(super) fn start_file(&mut self, start: FilePosition, data_len: Option<u64>, open: &OpenBlock) -> bool {
        let (work, planned) = (open.cost().work, self.planned_work());
        let small_len = data_len.filter(|&len| len <= planned as u64 / SMALL_FILE_FRACTION);
        (self.position, self.is_file_small) = (start, small_len.is_some());
        self.position.file ^= self.options_hash;
        let is_full = work >= planned || small_len.is_some_and(|len| work + len as usize > self.most_work());
        // A block that starts within a long compressed stream takes no further file. Deleting that file would recode
        // the block, and the stream cannot be recognised without its start.
        self.separates_files || open.continues_stream() || is_full && !self.is_repeating(open, 1)
    }

    /// Whether the open block ends before the file's next bytes. If they are a compressed stream, its work is given.
    pub(super) fn ends_block(&mut self, stream_work: Option<usize>, open: &OpenBlock) -> bool {
        let work = open.cost().work;
        let is_full = match stream_work {
            None => work >= self.work_limit(),
            Some(more) => work + more / 2 > self.work_limit() || work + more > self.most_work(),
        };
        let was_cut_here = open.len() == self.repeated_len || self.earlier_lens.contains_key(&self.position);
        let ends = is_full && !self.is_repeating(open, stream_work.unwrap_or(1)) || was_cut_here && open.len() > 0;
        self.is_file_small &= !ends;
        ends
    }

    /// Returns how many of the file's next `len` bytes go into the open block, and moves past those.
    pub(super) fn take(&mut self, mut len: usize, is_stream: bool, open: &OpenBlock) -> usize {
        if open.len() == 0 {
            self.block_start = self.position;
            self.repeated_len = self.earlier_lens.get(&self.position).copied().unwrap_or(0);
        }
        if !is_stream {
            len = len.min(match self.is_repeating(open, 1) {
                true => (self.repeated_len - open.len()).min(self.max_work - open.cost().work),
                false => self.room_in(open),
            });
            let next_cut = self.earlier_lens.range((Excluded(self.position), Unbounded)).next();
            if let Some((cut, _)) = next_cut.filter(|(cut, _)| cut.file == self.position.file) {
                len = (cut.offset - self.position.offset).min(len as u64) as usize;
            }
        }
        self.position.offset += len as u64;
        len
    }

    /// Ends the open block, which has `len` bytes, and returns its place in the input.
    pub(super) fn end_block(&mut self, len: usize) -> BlockPlace {
        self.split.block_count = self.split.block_count.saturating_sub(1);
        self.repeated_len = 0;
        let start = self.block_start;
        BlockPlace { start, len }
    }
}
