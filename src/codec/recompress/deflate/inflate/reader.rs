//! Reads bits, Huffman symbols and dynamic block headers from a deflate stream.

use super::super::alphabet::{END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_CODE_BITS};
use super::super::header::{CanonicalCode, Header, Item, MIN_PRECODE_COUNT, PRECODE_ORDER, REPEAT_PREVIOUS, reversed};

/// Why the inflater has stopped. What it has read in one call is a *piece* of the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The stream's last block is complete.
    Finished,
    /// The next literal or match would pass the caller's limit on the output, or the piece has 65,536 blocks.
    OutOfRoom,
    /// The input ends within the next token or block header.
    OutOfInput,
    /// What comes next is not deflate.
    Invalid,
}

/// The unread bits of the last byte that a piece has consumed. They start the next piece.
#[derive(Clone, Copy, Default)]
pub struct SpareBits {
    pub bits: u8,
    pub count: u8,
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    input: &'a [u8],
    next: usize,
    /// The lowest `count` bits are the next in the stream. Those above them are later bits of the stream, or zero.
    pub bits: u64,
    pub count: u32,
}

impl<'a> Reader<'a> {
    pub fn new(spare: SpareBits, input: &'a [u8]) -> Self {
        Self {
            input,
            next: 0,
            bits: spare.bits.into(),
            count: spare.count.into(),
        }
    }

    /// Makes `count` at least 56, which covers any token, unless the input ends first.
    #[inline(always)]
    pub fn refill(&mut self) {
        if let Some(word) = self.input[self.next..].first_chunk() {
            self.bits |= u64::from_le_bytes(*word) << self.count;
            self.next += (63 - self.count as usize) / 8;
            self.count |= 56;
        } else {
            while self.count < 56 && self.next < self.input.len() {
                self.bits |= u64::from(self.input[self.next]) << self.count;
                self.next += 1;
                self.count += 8;
            }
        }
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.bits >>= count;
        self.count -= count;
    }

    #[inline]
    pub fn take(&mut self, count: u32) -> Result<usize, End> {
        if self.count < count {
            self.refill();
            if self.count < count {
                return Err(End::OutOfInput);
            }
        }
        let value = self.bits as usize & ((1 << count) - 1);
        self.skip(count);
        Ok(value)
    }

    /// Takes up to `count` bytes. The reader must be at a byte boundary.
    pub fn take_bytes(&mut self, count: usize) -> &'a [u8] {
        let start = self.consumed();
        let end = self.input.len().min(start + count);
        (self.next, self.bits, self.count) = (end, 0, 0);
        &self.input[start..end]
    }

    /// How many bytes of the input have been read, in whole or in part.
    pub fn consumed(&self) -> usize {
        self.next - self.count as usize / 8
    }

    pub fn spare(&self) -> SpareBits {
        let count = self.count % 8;
        SpareBits {
            bits: (self.bits & ((1 << count) - 1)) as u8,
            count: count as u8,
        }
    }

    /// Reads a dynamic block's header.
    pub fn header(&mut self) -> Result<Header, End> {
        let litlen_count = FIRST_LENGTH_SYMBOL + self.take(5)?;
        let total = litlen_count + 1 + self.take(5)?;
        let precode_count = MIN_PRECODE_COUNT + self.take(4)?;
        let mut precode = [0; PRECODE_ORDER.len()];
        for &symbol in &PRECODE_ORDER[..precode_count] {
            precode[symbol] = self.take(3)? as u8;
        }
        // Nearly all bytes that are not deflate fail here, before any table is built.
        let canonical =
            CanonicalCode::of(&precode).filter(|canonical| canonical.complete && litlen_count <= LITLEN_SYMBOLS);
        let table = Table::<128>::new(&precode, canonical.ok_or(End::Invalid)?);

        let (mut lengths, mut items) = (Vec::with_capacity(total), Vec::with_capacity(total));
        while lengths.len() < total {
            self.refill();
            let (symbol, bits) = table.decode(self.bits);
            self.take(bits)?;
            let symbol = symbol as u8;
            let (least, extra_bits) = Item::range(symbol);
            let count = least + self.take(extra_bits)? as u8;
            let length = match symbol {
                ..REPEAT_PREVIOUS => symbol,
                REPEAT_PREVIOUS => *lengths.last().ok_or(End::Invalid)?,
                _ => 0,
            };
            lengths.extend(std::iter::repeat_n(length, count.into()));
            items.push(Item { symbol, count });
        }
        if lengths.len() > total || lengths[END_OF_BLOCK] == 0 {
            return Err(End::Invalid);
        }
        Ok(Header {
            lengths,
            litlen_count,
            items,
            precode,
            precode_count,
        })
    }
}

/// What [`Table::decode`] gives for bits that start no codeword.
const NO_SYMBOL: usize = 0xfff;

/// Decodes a Huffman code: short codewords by one look-up among `SLOTS`, and the rare long ones by their rank in the
/// code.
pub struct Table<const SLOTS: usize> {
    /// `symbol << 4 | length` for the codeword that the index starts with, or 0 if that codeword is too long.
    slots: [u16; SLOTS],
    canonical: CanonicalCode,
    /// Where the symbols of each length start in `sorted`.
    starts: [u16; MAX_CODE_BITS + 1],
    /// The symbols in the order of their codewords.
    sorted: [u16; 288],
}

impl<const SLOTS: usize> Table<SLOTS> {
    const BITS: usize = SLOTS.ilog2() as usize;

    pub fn new(lengths: &[u8], canonical: CanonicalCode) -> Self {
        let mut table = Self {
            slots: [0; SLOTS],
            canonical,
            starts: [0; _],
            sorted: [0; _],
        };
        for length in 1..MAX_CODE_BITS {
            table.starts[length + 1] = table.starts[length] + table.canonical.counts[length];
        }
        let mut ends = table.starts;
        for (symbol, &length) in lengths.iter().enumerate().filter(|&(_, &length)| length != 0) {
            table.sorted[usize::from(ends[usize::from(length)])] = symbol as u16;
            ends[usize::from(length)] += 1;
        }
        // The table is doubled for each length, which repeats the entries of all shorter codewords at the speed of a
        // copy.
        for length in 1..=Self::BITS {
            table.slots.copy_within(..1 << (length - 1), 1 << (length - 1));
            for rank in 0..table.canonical.counts[length] {
                let slot = reversed(table.canonical.firsts[length] + rank, length as u8);
                table.slots[usize::from(slot)] =
                    table.sorted[usize::from(table.starts[length] + rank)] << 4 | length as u16;
            }
        }
        table
    }

    /// The symbol that `bits` start with, and the length of its codeword.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> (usize, u32) {
        match self.slots[bits as usize % SLOTS] {
            0 => self.decode_long(bits),
            slot => (usize::from(slot >> 4), u32::from(slot & 15)),
        }
    }

    #[cold]
    fn decode_long(&self, bits: u64) -> (usize, u32) {
        let forward = (bits as u16).reverse_bits();
        for length in Self::BITS + 1..=MAX_CODE_BITS {
            let rank = (forward >> (16 - length)).wrapping_sub(self.canonical.firsts[length]);
            if rank < self.canonical.counts[length] {
                let symbol = self.sorted[usize::from(self.starts[length] + rank)];
                return (symbol.into(), length as u32);
            }
        }
        (NO_SYMBOL, MAX_CODE_BITS as u32)
    }
}
