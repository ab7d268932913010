//! A hash table that counts the words and other strings of a block of text. The tokenizer makes the common ones into
//! symbols of their own.

use crate::codec::tuned::symbols::spelling::MAX_SPELLING_BYTES;

const MAX_PLACES: usize = 1 << 20;
/// A search tries at most this many places, which bounds the time that colliding strings can take.
const MAX_PROBES: usize = 32;
const HEAD_BYTES: usize = 8;

pub struct CountedString {
    /// The string's first bytes, which for most strings is all that a search has to compare.
    head: u64,
    start: u32,
    len: u8,
    pub count: u32,
}

/// Holds strings of up to [`MAX_SPELLING_BYTES`] as positions in the text. Once half full, it ignores new strings.
pub struct StringCounts<'a> {
    text: &'a [u8],
    /// The open-addressing table: each slot is an index into `entries` plus one, or zero if it is free.
    places: Vec<u32>,
    pub entries: Vec<CountedString>,
}

/// The first `len` of `bytes`, at most eight, as one number.
#[inline(always)]
fn head(bytes: &[u8], len: usize) -> u64 {
    let padded = || std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
    let word = u64::from_le_bytes(bytes.first_chunk().copied().unwrap_or_else(padded));
    word & u64::MAX >> (8 * (HEAD_BYTES - len.min(HEAD_BYTES)))
}

impl<'a> StringCounts<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self {
            text,
            places: vec![0; (text.len() / 8).next_power_of_two().clamp(4096, MAX_PLACES)],
            entries: Vec::new(),
        }
    }

    pub fn spelling(&self, index: usize) -> &'a [u8] {
        let entry = &self.entries[index];
        &self.text[entry.start as usize..][..entry.len.into()]
    }

    /// The entry of the first `len` of `bytes`, or else the free place for it, if there is one.
    #[inline(always)]
    fn search(&self, bytes: &[u8], len: usize) -> Result<usize, Option<usize>> {
        let first = head(bytes, len);
        let last = if len > HEAD_BYTES {
            head(&bytes[len - HEAD_BYTES..], HEAD_BYTES).rotate_left(29)
        } else {
            0
        };
        let hash = (first ^ last).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.places.len().trailing_zeros());
        for probe in 0..MAX_PROBES {
            let place = (hash as usize + probe) & (self.places.len() - 1);
            let Some(index) = (self.places[place] as usize).checked_sub(1) else {
                return Err(Some(place));
            };
            let entry = &self.entries[index];
            if entry.head == first
                && usize::from(entry.len) == len
                && (len <= HEAD_BYTES || self.spelling(index) == &bytes[..len])
            {
                return Ok(index);
            }
        }
        Err(None)
    }

    pub fn find(&self, spelling: &[u8]) -> Option<usize> {
        self.search(spelling, spelling.len()).ok()
    }

    /// Counts `times` more of the `len` bytes at `start` in the text, and returns their entry.
    #[inline(always)]
    pub fn add(&mut self, start: usize, len: usize, times: u32) -> Option<usize> {
        if len > MAX_SPELLING_BYTES {
            return None;
        }
        let bytes = &self.text[start..];
        let index = match self.search(bytes, len) {
            Ok(index) => index,
            Err(Some(place)) if self.entries.len() < self.places.len() / 2 => {
                self.entries.push(CountedString {
                    head: head(bytes, len),
                    start: start as u32,
                    len: len as u8,
                    count: 0,
                });
                self.places[place] = self.entries.len() as u32;
                self.entries.len() - 1
            }
            Err(_) => return None,
        };
        self.entries[index].count += times;
        Some(index)
    }

    pub fn first_byte(&self, index: usize) -> u8 {
        self.entries[index].head as u8
    }

    pub fn start(&self, index: usize) -> usize {
        self.entries[index].start as usize
    }
}
