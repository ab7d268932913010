//! A piece of a deflate stream, parsed once into its blocks and *tokens* (literals and matches), so that many
//! compressor settings can be tried on it. To *describe* it is to code where it differs from what the settings predict.

use super::super::alphabet::Match;
use super::super::format::{Block, BlockCoder, Kind, Parameters, Preamble, Progress, Span, Writer};
use super::super::inflate::{Body, End, Inflater, Sink};
use crate::codec::CodecError;
use crate::codec::coder::Encoder;

/// How far one try at describing a piece has come, and how many bytes it has written.
#[derive(Clone, Copy, Default)]
pub struct Score {
    pub tokens: usize,
    pub misses: usize,
    pub visits: u64,
    pub bytes: usize,
}

impl Score {
    fn new(encoder: &Encoder, Progress { tokens, misses, visits }: Progress) -> Self {
        Self {
            tokens,
            misses,
            visits,
            bytes: encoder.written(),
        }
    }

    /// Whether this try has written fewer bytes for each token than `other`.
    pub fn beats(self, other: Self) -> bool {
        (self.bytes as u64 + 1) * (other.tokens as u64) < (other.bytes as u64 + 1) * self.tokens as u64
    }
}

pub struct ParsedPiece<'a> {
    /// The up to 32 KiB of inflated bytes before the piece, and then its own, up to the end of the parsed tokens.
    pub history: &'a [u8],
    window_len: usize,
    pub blocks: Vec<Block>,
    /// The compressed bytes that the parsed tokens take, the last one perhaps in part.
    pub compressed: &'a [u8],
    preamble: Preamble,
    /// The bits that fill the last byte.
    trailing: usize,
    /// How far into the history the parsing has come.
    position: usize,
}

impl<'a> ParsedPiece<'a> {
    /// Parses as many tokens as both `compressed` and `history` hold.
    pub fn new(start: &Inflater, compressed: &'a [u8], history: &'a [u8]) -> Self {
        let mut state = start.state.clone();
        let window_len = start.window().len();
        let preamble = Preamble {
            spare_bits: state.spare.count.into(),
            resumed: state.body.is_some(),
            ..Preamble::default()
        };
        let mut parsed = Self {
            history,
            window_len,
            blocks: Vec::new(),
            compressed,
            preamble,
            trailing: 0,
            position: window_len,
        };
        if let Some(body) = &state.body {
            parsed.open_block(body, false);
            parsed.blocks[0].resumed = true;
        }
        parsed.compressed = &compressed[..state.advance(compressed, &mut parsed, usize::MAX).consumed];
        parsed.trailing = state.spare.bits.into();
        parsed.history = &history[..parsed.position];
        parsed.finish_blocks();
        parsed
    }

    /// Describes the piece with `parameters`. There is no description if their match search visits more positions than
    /// the format allows, or if `give_up`, which is asked after each mispredicted token, says so.
    ///
    /// Describing also proves the description, so that the slow predictions are made only once. The coder is the
    /// decoder's own, and builds each block from the decisions that it has coded. Those blocks must spell the piece.
    pub fn encode(&self, parameters: Parameters, mut give_up: impl FnMut(Score) -> bool) -> (Option<Vec<u8>>, Score) {
        let mut on_miss = |encoder: &Encoder, progress| {
            let goes_on = !give_up(Score::new(encoder, progress));
            goes_on.then_some(()).ok_or(CodecError::Cancelled)
        };
        let mut encoder = Encoder::new(Vec::new());
        let mut preamble = self.preamble;
        preamble.parameters = parameters;
        let preamble = preamble.code(&mut encoder).expect("parameters are in range");
        let mut coder = BlockCoder::new(preamble, self.history, self.window_len);
        let mut rebuilt = Vec::with_capacity(self.compressed.len());
        let mut writer = Writer::new(&mut rebuilt, self.compressed.len(), preamble.spare_bits);
        let coded = self.blocks.iter().map(Some).chain([None]).try_for_each(|actual| {
            let block = coder.code(&mut encoder, actual, &mut on_miss)?;
            let matches = actual.map_or(&[][..], |actual| &actual.matches);
            block.map_or(Ok(()), |block| writer.block(&block, matches, self.history))
        });
        let trailing = coder.code_trailing(&mut encoder, self.trailing);
        let is_proved = coded.and_then(|()| writer.finish(trailing)).is_ok() && rebuilt == self.compressed;
        let score = Score::new(&encoder, coder.progress());
        (is_proved.then(|| encoder.finish()), score)
    }

    pub fn plain_len(&self) -> usize {
        self.history.len() - self.window_len
    }

    pub fn tokens(&self) -> usize {
        self.blocks.iter().map(|block| block.tokens).sum()
    }

    pub fn matches(&self) -> impl Iterator<Item = &Match> {
        self.blocks.iter().flat_map(|block| &block.matches)
    }

    /// Gives each block its end, its number of tokens and its *span*: the input between two of the compressor's
    /// flushes. An empty block is taken for a flush, since zlib writes one there.
    fn finish_blocks(&mut self) {
        let (mut end, mut span_end, mut earliest_source) = (self.position, self.position, usize::MAX);
        for block in self.blocks.iter_mut().rev() {
            block.end = std::mem::replace(&mut end, block.start);
            block.tokens = block.end - block.start;
            for found in &block.matches {
                block.tokens -= found.length() - 1;
                earliest_source = earliest_source.min(found.position as usize - usize::from(found.distance));
            }
            if block.tokens == 0 {
                span_end = block.start;
            }
            block.span = Span {
                end: span_end,
                fresh: (block.start..usize::MAX).contains(&earliest_source),
            };
        }
    }

    fn block(&mut self) -> &mut Block {
        self.blocks.last_mut().expect("tokens come after a header")
    }

    #[inline(always)]
    fn step(&mut self, length: usize) -> Result<(), End> {
        if length > self.room() {
            return Err(End::OutOfRoom);
        }
        self.position += length;
        Ok(())
    }
}

impl Sink for ParsedPiece<'_> {
    #[inline(always)]
    fn literal(&mut self, _: u8) -> Result<(), End> {
        self.step(1)
    }

    #[inline(always)]
    fn copy(&mut self, length: usize, distance: usize, odd: bool) -> Result<(), End> {
        let position = self.position;
        let bytes = self.history.get(position..position + length).ok_or(End::OutOfRoom)?;
        if distance > position || self.history[position - distance..][..length] != *bytes {
            return Err(End::Invalid);
        }
        self.preamble.odd_lengths |= odd;

        self.block().matches.push(Match::new(position, length, distance, odd));
        self.step(length)
    }

    fn room(&self) -> usize {
        self.history.len() - self.position
    }

    fn stored(&mut self, bytes: &[u8]) -> Result<(), End> {
        if let Kind::Stored { beyond, .. } = &mut self.block().kind {
            *beyond -= bytes.len();
        }
        self.step(bytes.len())
    }

    fn open_block(&mut self, body: &Body, last: bool) {
        let kind = match body {
            &Body::Stored { remaining, padding } => Kind::Stored {
                padding: padding.into(),
                beyond: remaining,
            },
            Body::Coded(codes) => codes.header.clone().map(Box::new).map_or(Kind::Fixed, Kind::Dynamic),
        };
        self.blocks.push(Block {
            kind,
            start: self.position,
            last,
            open: true,
            ..Block::default()
        });
    }

    fn close_block(&mut self) {
        self.block().open = false;
    }
}
