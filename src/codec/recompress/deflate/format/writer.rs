//! Writes deflate blocks as the bits of a deflate stream, or of one *piece* of a long one. It refuses to write more
//! than the piece's stated length, so that a damaged archive cannot make it fill memory.

use super::super::alphabet::{
    DISTANCES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTHS, MAX_STORED_BYTES, Match, distance_symbol,
};
use super::super::header::{
    CanonicalCode, FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, Header, Item, MIN_PRECODE_COUNT, PRECODE_ORDER,
    reversed,
};
use super::block::{Block, Kind};
use crate::codec::CodecError::Corrupt;
use crate::codec::{CodecError, Result, corrupt_if};

const WRONG_LENGTH: CodecError = Corrupt("a deflate piece does not have its stated length");

/// Each symbol's codeword, in the stream's bit order, and its length.
struct Code([(u16, u8); FIXED_LITLEN_LENGTHS.len()]);

impl Code {
    fn new(lengths: &[u8]) -> Result<Self> {
        let mut next = CanonicalCode::of(lengths)
            .ok_or(Corrupt("a deflate code has too many codewords"))?
            .firsts;
        let mut code = Self([(0, 0); _]);
        for (entry, &length) in code.0.iter_mut().zip(lengths).filter(|(_, length)| **length != 0) {
            *entry = (reversed(next[usize::from(length)], length), length);
            next[usize::from(length)] += 1;
        }
        Ok(code)
    }
}

pub struct Writer<'a> {
    out: &'a mut Vec<u8>,
    /// The length of `out` when the piece is complete.
    end: usize,
    bits: u64,
    /// How many of `bits` wait to be written. Below 32 between calls.
    count: u32,
    /// Whether the lowest byte of `bits` is shared with the piece before, which has written it already.
    borrowed_byte: bool,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut Vec<u8>, compressed_len: usize, spare_bits: u32) -> Self {
        let end = out.len().saturating_add(compressed_len);
        Self {
            out,
            end,
            bits: 0,
            count: (8 - spare_bits) % 8,
            borrowed_byte: spare_bits != 0,
        }
    }

    pub fn block(&mut self, block: &Block, matches: &[Match], history: &[u8]) -> Result<()> {
        if !block.resumed {
            self.block_header(block)?;
        }
        let (litlen, distance) = match &block.kind {
            Kind::Stored { .. } => {
                self.pad(0)?;
                return self.append(&history[block.start..block.end]);
            }
            Kind::Fixed => (&FIXED_LITLEN_LENGTHS[..], &FIXED_DISTANCE_LENGTHS[..]),
            Kind::Dynamic(header) => header.codes(),
        };
        let (litlen, distance) = (Code::new(litlen)?, Code::new(distance)?);
        let mut position = block.start;
        for found in matches {
            self.literals(&litlen, &history[position..found.position as usize])?;
            let index = found.length_index();
            let range = LENGTHS[index];
            let extra = found.length() as u16 - range.base;
            self.symbol(&litlen, FIRST_LENGTH_SYMBOL + index, extra, range.extra_bits.into())?;
            let symbol = distance_symbol(found.distance.into());
            let range = DISTANCES[symbol];
            self.symbol(&distance, symbol, found.distance - range.base, range.extra_bits.into())?;
            position = found.end();
        }
        self.literals(&litlen, &history[position..block.end])?;
        if block.open {
            Ok(())
        } else {
            self.symbol(&litlen, END_OF_BLOCK, 0, 0)
        }
    }

    /// Fills the last byte with `trailing`, and checks the piece's length.
    pub fn finish(mut self, trailing: usize) -> Result<()> {
        self.pad(trailing)?;
        (self.out.len() == self.end).then_some(()).ok_or(WRONG_LENGTH)
    }

    fn block_header(&mut self, block: &Block) -> Result<()> {
        self.put(block.last.into(), 1)?;
        match &block.kind {
            &Kind::Stored { padding, beyond } => {
                let length = block.end - block.start + beyond;
                corrupt_if(length > MAX_STORED_BYTES, "a stored deflate block is too long")?;
                self.put(0, 2)?;
                self.pad(padding)?;
                self.put(length, 16)?;
                self.put(length ^ 0xffff, 16)
            }
            Kind::Fixed => self.put(1, 2),
            Kind::Dynamic(header) => {
                self.put(2, 2)?;
                self.dynamic_header(header)
            }
        }
    }

    fn dynamic_header(&mut self, header: &Header) -> Result<()> {
        self.put(header.litlen_count - FIRST_LENGTH_SYMBOL, 5)?;
        self.put(header.lengths.len() - header.litlen_count - 1, 5)?;
        self.put(header.precode_count - MIN_PRECODE_COUNT, 4)?;
        for &symbol in &PRECODE_ORDER[..header.precode_count] {
            self.put(header.precode[symbol].into(), 3)?;
        }
        let precode = Code::new(&header.precode)?;
        header.items.iter().try_for_each(|item| {
            let (least, extra_bits) = Item::range(item.symbol);
            self.symbol(&precode, item.symbol.into(), (item.count - least).into(), extra_bits)
        })
    }

    #[inline(always)]
    fn literals(&mut self, code: &Code, bytes: &[u8]) -> Result<()> {
        bytes.iter().try_for_each(|&byte| self.symbol(code, byte.into(), 0, 0))
    }

    #[inline(always)]
    fn symbol(&mut self, code: &Code, symbol: usize, extra: u16, extra_bits: u32) -> Result<()> {
        let (codeword, length) = code.0[symbol];
        corrupt_if(length == 0, "a deflate symbol has no codeword")?;
        let bits = usize::from(codeword) | usize::from(extra) << length;
        self.put(bits, u32::from(length) + extra_bits)
    }

    /// Writes at most 32 bits.
    #[inline(always)]
    fn put(&mut self, value: usize, count: u32) -> Result<()> {
        self.bits |= (value as u64) << self.count;
        self.count += count;
        if self.count >= 32 { self.flush(4) } else { Ok(()) }
    }

    /// Writes `value` in the bits that are left of a byte, and flushes.
    fn pad(&mut self, value: usize) -> Result<()> {
        let count = self.count.wrapping_neg() % 8;
        corrupt_if(value >> count != 0, "deflate padding does not fit its byte")?;
        self.put(value, count)?;
        self.flush(self.count / 8)
    }

    #[inline(always)]
    fn flush(&mut self, byte_count: u32) -> Result<()> {
        let bytes = &self.bits.to_le_bytes()[..byte_count as usize];
        self.bits >>= 8 * byte_count;
        self.count -= 8 * byte_count;
        if self.borrowed_byte {
            self.borrowed_byte = false;
            return self.append(&bytes[1..]);
        }
        self.append(bytes)
    }

    #[inline(always)]
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() > self.end - self.out.len() {
            return Err(WRONG_LENGTH);
        }
        self.out.extend_from_slice(bytes);
        Ok(())
    }
}
