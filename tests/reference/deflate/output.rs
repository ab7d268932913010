//! deflate.md, "The output": writes decoded blocks as deflate bits, and checks the limits on them.

use super::headers::{Header, PRECODE_ORDER, WrittenLengths};
use super::symbols::{END_OF_BLOCK, Spelling, Symbol};
use crate::notation::{Result, damaged_unless};

pub enum Block<'a> {
    Stored {
        pad: usize,
        bytes: &'a [u8],
        more: usize,
    },
    Coded {
        header: Header,
        tokens: Vec<Spelling>,
        is_open: bool,
    },
}

impl Block<'_> {
    pub fn is_open(&self) -> bool {
        match *self {
            Block::Stored { more, .. } => more > 0,
            Block::Coded { is_open, .. } => is_open,
        }
    }
}

/// The codeword and the length of each symbol, as RFC 1951 gives them out.
struct Code(Vec<(usize, usize)>);

impl Code {
    fn new(lengths: &[usize]) -> Result<Code> {
        let mut code = vec![(0, 0); lengths.len()];
        let mut next = 0;
        for length in 1..=15 {
            next *= 2;
            for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
                code[symbol] = (next, length);
                next += 1;
            }
        }
        damaged_unless(next <= 1 << 15, "too many codewords")?;
        Ok(Code(code))
    }
}

pub struct Output {
    bits: Vec<bool>,
    dropped_bytes: usize,
    most_bytes: usize,
}

impl Output {
    pub fn new(spare: usize, most_bytes: usize) -> Output {
        Output {
            bits: vec![false; (8 - spare) % 8],
            dropped_bytes: usize::from(spare != 0),
            most_bytes,
        }
    }

    pub fn write(&mut self, block: &Block, last: bool, resumed: bool) -> Result<()> {
        match *block {
            Block::Stored { pad, bytes, more } => {
                if !resumed {
                    let length = bytes.len() + more;
                    damaged_unless(length <= 65535, "stored block's length")?;
                    self.put(last.into(), 1);
                    self.put(0, 2);
                    self.fill(pad)?;
                    self.put(length, 16);
                    self.put(!length, 16);
                }
                self.fill(0)?;
                bytes.iter().for_each(|&byte| self.put(byte.into(), 8));
            }
            Block::Coded {
                ref header,
                ref tokens,
                is_open,
            } => {
                if !resumed {
                    self.put(last.into(), 1);
                    self.put(if header.written_lengths.is_some() { 2 } else { 1 }, 2);
                }
                if let Some(written_lengths) = &header.written_lengths {
                    self.written_lengths(written_lengths)?;
                }
                self.tokens(header, tokens, is_open)?;
            }
        }
        damaged_unless(
            self.bits.len() <= 8 * (self.dropped_bytes + self.most_bytes),
            "compressed length",
        )
    }

    pub fn finish(mut self, trailing: usize) -> Result<Vec<u8>> {
        self.fill(trailing)?;
        let byte = |bits: &[bool]| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        Ok(self.bits.chunks(8).skip(self.dropped_bytes).map(byte).collect())
    }

    fn written_lengths(&mut self, written_lengths: &WrittenLengths) -> Result<()> {
        self.put(written_lengths.a - 257, 5);
        self.put(written_lengths.b - 1, 5);
        self.put(written_lengths.c - 4, 4);
        for &symbol in &PRECODE_ORDER[..written_lengths.c] {
            self.put(written_lengths.pre[symbol], 3);
        }
        let pre = Code::new(&written_lengths.pre)?;
        written_lengths
            .items
            .iter()
            .try_for_each(|&item| self.symbol(&pre, item))
    }

    fn tokens(&mut self, header: &Header, tokens: &[Spelling], is_open: bool) -> Result<()> {
        let (lit, dist) = (Code::new(&header.lit)?, Code::new(&header.dist)?);
        for token in tokens {
            self.symbol(&lit, token.litlen)?;
            if let Some(distance) = token.distance {
                self.symbol(&dist, distance)?;
            }
        }
        if !is_open {
            self.symbol(&lit, Symbol::bare(END_OF_BLOCK))?;
        }
        Ok(())
    }

    fn symbol(&mut self, code: &Code, symbol: Symbol) -> Result<()> {
        let (codeword, length) = code.0[symbol.number];
        damaged_unless(length > 0, "symbol without a codeword")?;
        self.bits.extend((0..length).rev().map(|bit| codeword >> bit & 1 == 1));
        self.put(symbol.extra, symbol.extra_bits);
        Ok(())
    }

    fn fill(&mut self, value: usize) -> Result<()> {
        let left = self.bits.len().next_multiple_of(8) - self.bits.len();
        damaged_unless(value < 1 << left, "padding")?;
        self.put(value, left);
        Ok(())
    }

    fn put(&mut self, value: usize, bits: usize) {
        self.bits.extend((0..bits).map(|bit| value >> bit & 1 == 1));
    }
}
