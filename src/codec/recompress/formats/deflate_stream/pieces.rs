//! Finds the end of a deflate stream by inflating it, and searches its inflated (*plain*) bytes for further streams.
//!
//! A long stream is cut into *pieces*. Each carries its *window*, the 32 KiB of plain bytes before it, and so can be
//! *opened* (decompressed for coding) by itself. That bounds the memory, and lets a stream go on in the next block.

use super::checks::Trailer;
use super::open::DeflatePiece;
use crate::codec::recompress::deflate::{End, Inflater, MAX_MATCH};
use crate::codec::recompress::repeats::padding_start;
use crate::codec::recompress::search::limits::{is_bomb, is_picture_bomb};
use crate::codec::recompress::search::{Findings, Found, Hit, Input, Miss, Probe, RowCursor, Scanner, Search, require};
use std::sync::Arc;

/// A shorter stream takes less room unopened.
const MIN_STREAM_BYTES: usize = 8;
/// A stream that turns invalid, or is cut off, within fewer bytes is most likely a chance match of a signature.
const MIN_BROKEN_BYTES: usize = 4 << 10;
/// A piece counts as mere padding, like the zeros of an unfinished download, if a pattern starts within its length
/// divided by this, and runs to its end.
const MAX_UNPADDED_FRACTION: usize = 64;

/// What a stream's plain bytes are, and how far they have been followed.
enum Content {
    Bytes {
        scanner: Scanner,
        /// How many bytes at the end of the window are still to be scanned. A piece cannot end inside a match, so it
        /// may end a little after where the scanner stopped.
        unscanned_len: usize,
    },
    Rows(RowCursor),
}

impl Content {
    fn fresh_bytes() -> Self {
        Self::Bytes {
            scanner: Scanner::at_start(),
            unscanned_len: 0,
        }
    }
}

/// A deflate stream at its start, or between two pieces.
pub struct DeflateStream {
    inflater: Inflater,
    content: Content,
    needs_checksum: bool,
}

/// The outcome of inflating one piece.
struct Inflated {
    /// The inflater as it is at the piece's end.
    after: Inflater,
    /// The window, and then the piece's plain bytes.
    history: Vec<u8>,
    plain_len: usize,
    consumed: usize,
    end: End,
}

impl Inflated {
    fn goes_on(&self) -> bool {
        matches!(self.end, End::OutOfRoom | End::OutOfInput)
    }

    /// Whether the compressed bytes are only a repeating pattern. A real compressor writes one too, but only for data
    /// so flat that it counts as a decompression bomb.
    fn is_padding(&self, input: Input<'_>) -> bool {
        !is_bomb(self.plain_len, self.consumed)
            && padding_start(&input.bytes[..self.consumed])
                .is_some_and(|start| start <= self.consumed / MAX_UNPADDED_FRACTION)
    }
}

impl DeflateStream {
    fn new(content: Content) -> Self {
        Self {
            inflater: Inflater::new(),
            content,
            needs_checksum: false,
        }
    }

    /// A stream of unknown content, which is searched for further streams.
    pub fn of_bytes() -> Self {
        Self::new(Content::fresh_bytes())
    }

    /// A stream that holds a picture.
    pub fn of_rows(rows: RowCursor) -> Self {
        Self::new(Content::Rows(rows))
    }

    /// For a stream whose signature may be chance: if it ends within its first piece, zlib's checksum must follow.
    pub fn needing_checksum(self) -> Self {
        Self {
            needs_checksum: true,
            ..self
        }
    }

    pub fn into_probe(self) -> Probe {
        Arc::new(move |input, search| self.probe_after(0, input, search))
    }

    /// Probes for the next piece, which starts after a header of `header_len` bytes.
    pub fn probe_after(&self, header_len: usize, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let input = input.skip(header_len)?;
        let piece = match &self.content {
            Content::Rows(rows) => self.piece_of_rows(rows, input, search),
            Content::Bytes { scanner, unscanned_len } => self.piece_of_bytes(scanner, *unscanned_len, input, search),
        };
        Ok(piece?.moved_by(header_len))
    }

    fn inflate(&self, input: Input<'_>, max_plain: usize, search: &mut Search<'_>) -> Inflated {
        let mut after = self.inflater.clone();
        let mut history = after.window().to_vec();
        let piece = after.inflate(input.bytes, &mut history, max_plain);
        let plain_len = history.len() - self.inflater.window().len();
        search.read_ahead(piece.consumed);
        search.credit.spend(piece.consumed, history.len());
        Inflated {
            after,
            history,
            plain_len,
            consumed: piece.consumed,
            end: piece.end,
        }
    }

    /// Like [`Self::inflate`], but inflates no more than the search's *credit* (its allowance of time) covers, and
    /// fails unless the outcome is worth being a piece.
    fn try_inflate(&self, input: Input<'_>, max_plain: usize, search: &mut Search<'_>) -> Result<Inflated, Miss> {
        let affordable = search.affordable(max_plain);
        let inflated = self.inflate(input, affordable, search);
        let is_first = self.inflater.window().is_empty();
        match inflated.end {
            End::OutOfInput if input.may_grow => return Err(Miss::NeedsMore),
            End::OutOfInput | End::Invalid => require(inflated.consumed >= MIN_BROKEN_BYTES)?,
            End::Finished => require(!is_first || inflated.consumed >= MIN_STREAM_BYTES)?,
            End::OutOfRoom => require(affordable == max_plain)?,
        }
        require(inflated.consumed > 0 && inflated.plain_len > 0)?;
        require(is_first || !inflated.is_padding(input))?;
        if self.needs_checksum && inflated.end == End::Finished {
            let checksum: [u8; 4] = input.array(inflated.consumed)?;
            require(Trailer::Zlib.bytes(&inflated.history, inflated.consumed) == checksum)?;
        }
        Ok(inflated)
    }

    /// `found` is `None` if the piece stays as it is. `content` is the state in which the next piece starts.
    fn hit(inflated: Inflated, found: Option<Found>, content: Content) -> Hit {
        let (end, goes_on) = (inflated.consumed, inflated.goes_on());
        let mut next = Self::new(content);
        next.inflater = inflated.after;
        let rest = goes_on.then(|| next.into_probe());
        Hit { end, found, rest }
    }

    fn piece_of_rows(&self, rows: &RowCursor, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let inflated = self.try_inflate(input, search.limits.max_plain, search)?;
        let window_len = self.inflater.window().len();
        let mut rest = rows.clone();
        if inflated.end != End::Finished {
            rest.skip(&inflated.history[window_len..]);
        }
        let piece = DeflatePiece::new(self.inflater.clone(), inflated.plain_len, Some(rows.clone()));
        let (found, work) = piece.into_found(inflated.consumed, Vec::new());
        let is_opened = !is_picture_bomb(inflated.plain_len, inflated.consumed) && !is_bomb(work, inflated.consumed);
        Ok(Self::hit(inflated, is_opened.then_some(found), Content::Rows(rest)))
    }

    fn piece_of_bytes(
        &self,
        scanner: &Scanner,
        unscanned_len: usize,
        input: Input<'_>,
        search: &mut Search<'_>,
    ) -> Result<Hit, Miss> {
        let limits = search.limits;
        let window_len = self.inflater.window().len();
        let mut max_plain = limits.usual_plain();
        let (mut inflated, findings) = loop {
            let inflated = self.try_inflate(input, max_plain, search)?;
            if is_bomb(inflated.plain_len, inflated.consumed) {
                return Ok(Self::hit(inflated, None, Content::fresh_bytes()));
            }
            let history = Input {
                bytes: &inflated.history,
                may_grow: inflated.goes_on(),
            };
            let start = window_len - unscanned_len;
            let findings = scanner.clone().search_inside(history, start, search);
            let progress = findings.scanned_len.saturating_sub(window_len);
            let has_progress = progress >= limits.min_progress() || (progress > 0 && !findings.streams.is_empty());
            if has_progress || findings.scanned_len == inflated.history.len() {
                break (inflated, findings);
            }
            // An inner stream at the start, such as a large picture in a `.tar.gz`, is longer than the piece. Try once
            // more with the longest piece allowed. If that is too short too, the inner stream stays unopened.
            if max_plain == limits.max_plain || inflated.end != End::OutOfRoom {
                let nothing = Findings::none(inflated.history.len());
                break (inflated, nothing);
            }
            max_plain = limits.max_plain;
        };
        // End the piece where the search inside it stopped, so that the next piece has the cut-off inner stream whole.
        if inflated.history.len() > findings.scanned_len + MAX_MATCH {
            inflated = self.inflate(input, findings.scanned_len + MAX_MATCH - window_len, search);
        }
        let content = Content::Bytes {
            scanner: findings.scanner,
            unscanned_len: inflated.history.len() - findings.scanned_len,
        };
        let piece = DeflatePiece::new(self.inflater.clone(), inflated.plain_len, None);
        let (found, work) = piece.into_found(inflated.consumed, findings.streams);
        let is_opened = !is_bomb(work.saturating_sub(window_len), inflated.consumed);
        Ok(Self::hit(inflated, is_opened.then_some(found), content))
    }
}
