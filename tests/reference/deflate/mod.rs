//! deflate.md, "Decoding a piece": rebuilds a piece of a deflate stream, block by block, from its description.

mod headers;
mod huffman;
mod numbers;
mod output;
mod parameters;
mod planner;
mod prediction;
mod search;
mod symbols;
mod tokens;

use crate::notation::{Result, damaged_unless};
use headers::Header;
use numbers::Description;
use output::{Block, Output};
use parameters::Parameters;
use symbols::Spelling;
use tokens::Tokens;

/// Gives up once the output has more than `most` bytes. The caller checks that it has exactly `C`.
pub fn rebuild(description: &[u8], history: &[u8], window: usize, most: usize) -> Result<Vec<u8>> {
    damaged_unless(window <= 32768, "window")?;
    let mut description = Description::start(description);
    let parameters = Parameters::read(&mut description)?;
    let (mut spare, mut resumed, mut odd_lengths) = (0, false, false);
    if description.coder.decode(4096)? {
        spare = description.raw(3)?;
        resumed = description.raw(1)? == 1;
        odd_lengths = description.raw(1)? == 1;
    }
    let piece = Piece {
        description,
        parameters,
        tokens: Tokens::new(history, window, parameters, odd_lengths),
        h: history,
        p: window,
        resumed,
    };
    piece.decode(Output::new(spare, most))
}

struct Piece<'a> {
    description: Description<'a>,
    parameters: Parameters,
    tokens: Tokens<'a>,
    h: &'a [u8],
    p: usize,
    resumed: bool,
}

impl<'a> Piece<'a> {
    fn decode(mut self, mut output: Output) -> Result<Vec<u8>> {
        let (mut after_empty, mut after_stored) = (1, 0);
        while !(self.is_at_end() && self.description.bit("no_more*")?) {
            let between_spans = self.p == self.span_end();
            let empty = self.is_at_end() || (between_spans && self.description.bit(format!("empty[{after_empty}]"))?);
            if between_spans && !empty {
                self.start_span()?;
            }

            let before = if empty { 2 } else { after_stored };
            let is_stored = self.description.bit(format!("stored[{before}]"))?;
            let mut block = if is_stored {
                self.stored_block(empty)?
            } else {
                self.coded_block(empty)?
            };
            let last = self.is_at_end() && !self.resumed && !self.description.bit("not_last*")?;
            if let Block::Coded { is_open, .. } = &mut block {
                *is_open = self.is_at_end() && self.description.bit("open*")?;
            }
            output.write(&block, last, self.resumed)?;
            if last || block.is_open() {
                break;
            }

            self.resumed = false;
            after_empty = usize::from(empty);
            if !empty {
                after_stored = usize::from(is_stored);
            }
        }
        output.finish(self.description.number("padding")?)
    }

    fn is_at_end(&self) -> bool {
        self.p == self.h.len()
    }

    fn span_end(&self) -> usize {
        self.tokens.search.span_end
    }

    fn start_span(&mut self) -> Result<()> {
        let search = &mut self.tokens.search;
        search.span_end = self.h.len();
        if self.description.bit("flushed*")? {
            search.span_end = self.p + self.description.recurring("span_length")?;
            damaged_unless(search.span_end <= self.h.len(), "span's end")?;
        }
        if self.p > 0 && self.description.bit("fresh*")? {
            search.floor = self.p + self.parameters.margin;
        }
        Ok(())
    }

    fn stored_block(&mut self, empty: bool) -> Result<Block<'a>> {
        let start = self.p;
        if !empty {
            self.p = self.span_end();
            if self.description.bit("stored_short")? {
                self.p = start + self.description.recurring("stored_length")?;
                damaged_unless(self.p <= self.span_end(), "stored block's end")?;
            }
        }
        let (mut pad, mut more) = (0, 0);
        if !self.resumed {
            pad = self.description.number("padding")?;
            if self.is_at_end() {
                more = self.description.number("beyond")?;
            }
        }
        let bytes = &self.h[start..self.p];
        Ok(Block::Stored { pad, bytes, more })
    }

    fn coded_block(&mut self, empty: bool) -> Result<Block<'a>> {
        let tokens = if empty { Vec::new() } else { self.tokens_of_a_block()? };
        let size = symbols::how_many_at_most(&[1, 64, 256], tokens.len());
        let header = if self.description.bit(format!("fixed[{size}]"))? {
            Header::fixed()
        } else {
            Header::read(&mut self.description, &tokens, self.resumed)?
        };
        Ok(Block::Coded {
            header,
            tokens,
            is_open: false,
        })
    }

    fn tokens_of_a_block(&mut self) -> Result<Vec<Spelling>> {
        let mut limit = Some((1 << self.parameters.block_bits) - 1);
        let mut early = self.parameters.early_end;
        if self.description.bit("off_rule*")? {
            (early, limit) = (false, None);
            if self.description.bit("counted")? {
                limit = Some(self.description.recurring("token_count")?);
            }
        }
        let (start, mut tokens, mut matches, mut bits) = (self.p, Vec::new(), 0, 0);
        loop {
            let (token, spelling) = self.tokens.read(&mut self.description, self.p)?;
            tokens.push(spelling);
            if let Some(distance) = spelling.distance {
                matches += 1;
                bits += 5 + distance.extra_bits;
            }
            let n = tokens.len();
            let ends_early = early && n % 4096 == 0 && matches < n / 2 && n + bits / 8 < (self.p - start).div_ceil(2);
            self.p += token.length.max(1);
            if Some(n) == limit || ends_early || self.p == self.span_end() {
                return Ok(tokens);
            }
        }
    }
}
