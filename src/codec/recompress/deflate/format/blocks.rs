//! Codes the blocks of a deflate stream, or of one *piece* of a long one, so that they can be written again exactly.
//! This file codes each block's type, where it ends and whether it is the last, and calls on others for its *tokens*
//! (literals and matches) and its Huffman codes. A *span* is the input between two of the compressor's flushes.
//! `spec/deflate.md` has the same steps, and the same names for the counters.
//!
//! Each `code` function serves both directions. When encoding, it writes `actual`. When decoding, `actual` is a dummy,
//! and the result is what was read.

use super::super::alphabet::END_OF_BLOCK;
use super::super::header::Header;
use super::block::{Block, Kind, Span};
use super::codes::HeaderCoder;
use super::counts::Counts;
use super::model::{Counter, Number};
use super::parameters::Preamble;
use super::splitter::BlockSplitter;
use super::tokens::{OnMiss, Progress, TokenCoder};
use crate::codec::coder::BitCoder;
use crate::codec::{Result, corrupt_if};

/// Codes a length that is often the same as the one before.
#[derive(Clone, Copy)]
struct Recurring {
    latest: usize,
    same: Counter,
    length: Number,
}

impl Recurring {
    const NEW: Self = Self {
        latest: 0,
        same: Counter::EVEN,
        length: Number::NEW,
    };

    /// When encoding, `actual` is at least 1.
    fn code(&mut self, coder: &mut impl BitCoder, actual: usize) -> usize {
        if self.latest == 0 || !self.same.code(coder, actual == self.latest) {
            self.latest = 1 + self.length.code(coder, actual.wrapping_sub(1));
        }
        self.latest
    }
}

pub struct BlockCoder<'a> {
    preamble: Preamble,
    tokens: TokenCoder<'a>,
    headers: HeaderCoder,
    /// Where the next block starts.
    position: usize,
    history_len: usize,
    is_first: bool,
    is_done: bool,
    /// Whether the block before was empty, or there was none.
    after_empty: bool,
    /// Whether the latest block that was not empty was stored.
    after_stored: bool,

    // One adaptive model for each decision and each number. Each decision is true if what its comment says holds.
    /// There is no further block.
    no_more: Counter,
    /// The block has no tokens; by whether the one before was empty.
    empty: [Counter; 2],
    /// The block is not compressed; by the type of the one before.
    stored: [Counter; 3],
    /// The span ends before the piece does, after `span_length` bytes.
    flushed: Counter,
    /// The compressor forgot its window at this flush.
    fresh: Counter,
    span_length: Recurring,
    /// A stored block ends before its span does, after `stored_length` bytes.
    stored_short: Counter,
    stored_length: Recurring,
    /// The value of the unused bits before a byte boundary.
    padding: Number,
    /// The block does not end where the imitated compressor would have ended it.
    off_rule: Counter,
    /// Such a block ends after `token_count` tokens, and not with its span.
    counted: Counter,
    token_count: Recurring,
    /// The block uses deflate's fixed Huffman codes; by its number of tokens.
    fixed: [Counter; 4],
    not_last: Counter,
    /// The block goes on in the next piece.
    open: Counter,
    /// How many bytes of a stored block lie in later pieces.
    beyond: Number,
}

impl<'a> BlockCoder<'a> {
    /// `history` is the piece's uncompressed bytes, after `window_len` earlier bytes that its matches may refer to.
    pub fn new(preamble: Preamble, history: &'a [u8], window_len: usize) -> Self {
        Self {
            preamble,
            tokens: TokenCoder::new(&preamble, history, window_len),
            headers: HeaderCoder::NEW,
            position: window_len,
            history_len: history.len(),
            is_first: true,
            is_done: false,
            after_empty: true,
            after_stored: false,
            no_more: Counter::RARE,
            empty: [Counter::EVEN, Counter::RARE],
            stored: [Counter::RARE, Counter::EVEN, Counter::EVEN],
            flushed: Counter::RARE,
            fresh: Counter::RARE,
            span_length: Recurring::NEW,
            stored_short: Counter::EVEN,
            stored_length: Recurring::NEW,
            padding: Number::ZERO,
            off_rule: Counter::RARE,
            counted: Counter::EVEN,
            token_count: Recurring::NEW,
            fixed: [Counter::EVEN, Counter::EVEN, Counter::EVEN, Counter::RARE],
            not_last: Counter::RARE,
            open: Counter::RARE,
            beyond: Number::ZERO,
        }
    }

    pub fn progress(&self) -> Progress {
        self.tokens.progress
    }

    /// Codes the next block, or that there is none.
    pub fn code<C: BitCoder>(
        &mut self,
        coder: &mut C,
        actual: Option<&Block>,
        on_miss: OnMiss<C>,
    ) -> Result<Option<Block>> {
        let at_end = self.position == self.history_len;
        if self.is_done || (at_end && self.no_more.code(coder, actual.is_none())) {
            return Ok(None);
        }
        let unknown = Block::default();
        let actual = actual.unwrap_or(&unknown);
        let resumed = std::mem::take(&mut self.is_first) && self.preamble.resumed;
        let mut block = Block {
            start: self.position,
            end: self.position,
            resumed,
            ..Block::default()
        };

        let at_span_end = self.position == self.tokens.predictor.span_end;
        let empty =
            at_end || (at_span_end && self.empty[usize::from(self.after_empty)].code(coder, actual.tokens == 0));
        if !empty && at_span_end {
            self.code_span(coder, actual.span)?;
        }
        let situation = if empty { 2 } else { usize::from(self.after_stored) };
        let stored = self.stored[situation].code(coder, matches!(actual.kind, Kind::Stored { .. }));
        if stored {
            self.code_stored(coder, actual, empty, &mut block)?;
        } else {
            self.code_huffman(coder, actual, empty, &mut block, on_miss)?;
        }

        // Only a block that ends with the piece can be the stream's last, or be *open*: go on in the next piece.
        if block.end == self.history_len {
            block.last = !resumed && !self.not_last.code(coder, !actual.last);
            if !stored {
                block.open = self.open.code(coder, actual.open);
            }
        }
        self.is_done = block.last || block.open;
        (self.position, self.after_empty) = (block.end, empty);
        self.after_stored = if empty { self.after_stored } else { stored };
        Ok(Some(block))
    }

    /// Codes the bits that fill the piece's last byte.
    pub fn code_trailing(&mut self, coder: &mut impl BitCoder, actual: usize) -> usize {
        self.padding.code(coder, actual)
    }

    /// Codes where the span that starts here ends, and whether the compressor forgot its window.
    fn code_span(&mut self, coder: &mut impl BitCoder, actual: Span) -> Result<()> {
        let mut end = self.history_len;
        if self.flushed.code(coder, actual.end != end) {
            end = self.position + self.span_length.code(coder, actual.end.wrapping_sub(self.position));
            corrupt_if(end > self.history_len, "a deflate span passes the end of its piece")?;
        }
        if self.position != 0 && self.fresh.code(coder, actual.fresh) {
            self.tokens.predictor.forget_before(self.position);
        }
        self.tokens.predictor.span_end = end;
        Ok(())
    }

    fn code_stored(&mut self, coder: &mut impl BitCoder, actual: &Block, empty: bool, block: &mut Block) -> Result<()> {
        let span_end = self.tokens.predictor.span_end;
        if !empty {
            block.end = span_end;
            if self.stored_short.code(coder, actual.end != span_end) {
                block.end = block.start + self.stored_length.code(coder, actual.end - actual.start);
                corrupt_if(
                    block.end > span_end,
                    "a stored deflate block passes the end of its span",
                )?;
            }
        }
        let (mut padding, mut beyond) = (0, 0);
        let (actual_padding, actual_beyond) = match actual.kind {
            Kind::Stored { padding, beyond } => (padding, beyond),
            _ => (0, 0),
        };
        if !block.resumed {
            padding = self.padding.code(coder, actual_padding);
            if block.end == self.history_len {
                beyond = self.beyond.code(coder, actual_beyond);
            }
        }
        (block.kind, block.open) = (Kind::Stored { padding, beyond }, beyond != 0);
        Ok(())
    }

    fn code_huffman<C: BitCoder>(
        &mut self,
        coder: &mut C,
        actual: &Block,
        empty: bool,
        block: &mut Block,
        on_miss: OnMiss<C>,
    ) -> Result<()> {
        let mut counts = if empty {
            Counts::ZERO
        } else {
            let mut splitter = BlockSplitter::by_rule(&self.preamble.parameters);
            if self.off_rule.code(coder, !splitter.fits(actual)) {
                let counted = self.counted.code(coder, actual.end != actual.span.end);
                let count = counted.then(|| self.token_count.code(coder, actual.tokens));
                splitter = BlockSplitter::after(count.unwrap_or(usize::MAX));
            }
            self.tokens.code(coder, &actual.matches, splitter, block, on_miss)?
        };
        counts.litlen[END_OF_BLOCK] = 1;
        let size_class = [1, 64, 256].partition_point(|&least| least <= block.tokens);
        if !self.fixed[size_class].code(coder, matches!(actual.kind, Kind::Fixed)) {
            let unknown = Header::default();
            let header = match &actual.kind {
                Kind::Dynamic(header) => &**header,
                _ => &unknown,
            };
            block.kind = Kind::Dynamic(Box::new(self.headers.code(coder, header, &counts, block.resumed)?));
        }
        Ok(())
    }
}
