//! A trie that counts which byte followed which string, for the high-order contexts and for the words of method
//! `paper`.
//!
//! An entry counts one string and owns the list of its extensions by one byte. Counting a byte therefore leads straight
//! to the next context, with no hashing, and new strings lie side by side in memory that is already cached.

use super::distribution::Lane;
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::Table;
use std::ops::{Index, IndexMut, Range};

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct TrieNode {
    /// Occurrences of the string.
    pub count: u32,
    list_start: u32,
    list_len: u16,
    /// The string's last byte.
    pub lane: Lane,
    /// A position in a list. For `Contexts` it is that of the same byte in the order below, and for `Words` it finds
    /// the word's end. It stays valid when a list moves, since entries keep their positions.
    pub link: u8,
}

impl TrieNode {
    /// How many different bytes have followed the string.
    #[inline(always)]
    pub fn distinct(&self) -> u32 {
        self.list_len.into()
    }

    /// Where the extension at `position` in this entry's list is.
    #[inline(always)]
    pub fn extension(&self, position: u8) -> usize {
        self.list_start as usize + usize::from(position)
    }
}

/// The most slots that one [`Trie::append`] takes.
const LONGEST_LIST: usize = 256;
const ENTRIES_PER_LINE: usize = 64 / size_of::<TrieNode>();

/// The parts of a trie's table.
#[derive(Clone, Copy)]
pub struct TrieSize {
    /// Entries that exist from the start and are found by number.
    pub roots: usize,
    /// The trie is full once its lists take more slots than this.
    pub limit: usize,
    /// The most appends between two tests for fullness. The table has room for that many beyond `limit`.
    pub appends_per_byte: usize,
}

impl TrieSize {
    pub fn slots(self) -> usize {
        self.roots + self.limit + self.appends_per_byte * LONGEST_LIST
    }
}

pub struct Trie {
    slots: Table<TrieNode>,
    trie_size: TrieSize,
    free: usize,
}

impl Trie {
    pub fn new(trie_size: TrieSize) -> Result<Self, CodecError> {
        Ok(Self {
            slots: Table::zeroed(trie_size.slots())?,
            trie_size,
            free: trie_size.roots,
        })
    }

    #[inline(always)]
    pub fn list(&self, owner: &TrieNode) -> &[TrieNode] {
        &self.slots[owner.extension(0)..][..owner.list_len.into()]
    }

    /// The position of `lane` in `owner`'s list.
    #[inline(always)]
    pub fn find(&self, owner: &TrieNode, lane: Lane) -> Option<u8> {
        self.list(owner)
            .iter()
            .position(|entry| entry.lane == lane)
            .map(|position| position as u8)
    }

    /// Adds `lane`, not yet counted, to the list of the entry at `owner`, and returns its position. The list may move.
    #[inline(always)]
    pub fn append(&mut self, owner: usize, lane: Lane) -> u8 {
        let TrieNode {
            list_start, list_len, ..
        } = self.slots[owner];
        let (mut start, len) = (list_start as usize, usize::from(list_len));
        // A list's capacity is a power of two. A full list moves to the end of the table, and its old room is not
        // reused.
        if len & len.wrapping_sub(1) == 0 {
            if len > 0 {
                self.slots.copy_within(start..start + len, self.free);
            }
            start = self.free;
            self.free += (2 * len).max(1);
        }
        self.slots[start + len] = TrieNode {
            lane,
            ..TrieNode::default()
        };
        self.slots[owner].list_start = start as u32;
        self.slots[owner].list_len = list_len + 1;
        len as u8
    }

    /// Starts loading these cache lines of `owner`'s list, as far as it reaches.
    #[inline(always)]
    pub fn prefetch_list(&self, owner: &TrieNode, lines: Range<usize>) {
        for line in lines {
            prefetch(&self.slots[owner.extension(0) + (line * ENTRIES_PER_LINE).min(owner.list_len.into())]);
        }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.free > self.trie_size.roots + self.trie_size.limit
    }

    pub fn clear(&mut self) {
        self.slots[..self.trie_size.roots].fill(TrieNode::default());
        self.free = self.trie_size.roots;
    }
}

impl Index<usize> for Trie {
    type Output = TrieNode;

    #[inline(always)]
    fn index(&self, slot: usize) -> &TrieNode {
        &self.slots[slot]
    }
}

impl IndexMut<usize> for Trie {
    #[inline(always)]
    fn index_mut(&mut self, slot: usize) -> &mut TrieNode {
        &mut self.slots[slot]
    }
}
