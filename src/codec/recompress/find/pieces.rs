//! Cuts a deflate stream into pieces that can be opened by themselves, and searches inside them.

use super::found::{Cost, DeflatePiece, Form, Found, Inside};
use super::limits::{MAX_NESTING, is_bomb, is_picture_bomb};
use super::png;
use super::rows::RowCursor;
use super::scanner::{Next, Scanner, Search};
use super::start::Start;
use super::view::{Miss, View, require};
use crate::codec::recompress::deflate::{End, Inflater, MAX_MATCH};
use crate::codec::recompress::format::checks::Trailer;
use crate::codec::recompress::repeats::padding_start;

/// A shorter stream costs less as it is.
const MIN_STREAM_BYTES: usize = 8;
/// A stream that breaks off sooner than this was most likely none.
const MIN_BROKEN_BYTES: usize = 4 << 10;
/// A piece is all padding if that starts within this fraction of it.
const MAX_UNPADDED_FRACTION: usize = 64;

/// What a probe has got through.
pub struct Piece {
    pub end: usize,
    /// `None` for a piece that stays as it is.
    pub found: Option<Found>,
    /// The stream after this piece, if it goes on.
    pub rest: Option<Box<OpenStream>>,
}

impl Piece {
    pub fn whole(found: Found) -> Self {
        Self {
            end: found.range.end,
            found: Some(found),
            rest: None,
        }
    }

    pub fn moved_by(self, distance: usize) -> Self {
        Self {
            end: self.end + distance,
            found: self.found.map(|found| found.moved_by(distance)),
            ..self
        }
    }
}

#[derive(Clone)]
enum Content {
    Bytes {
        scanner: Scanner,
        /// How many of the window's bytes the scanner has yet to judge, since a piece ends only between tokens.
        unjudged_len: usize,
    },
    Rows(RowCursor),
}

impl Content {
    fn fresh_bytes() -> Self {
        Self::Bytes {
            scanner: Scanner::at(Start::File),
            unjudged_len: 0,
        }
    }
}

/// A deflate stream between two pieces.
#[derive(Clone)]
pub struct OpenStream {
    inflater: Inflater,
    content: Content,
    needs_checksum: bool,
    /// In a PNG file, what is left of the present chunk's data.
    pub chunk_rest: Option<usize>,
}

/// One try at a piece.
struct Inflated {
    after: Inflater,
    /// The window and the plain bytes.
    history: Vec<u8>,
    plain_len: usize,
    consumed: usize,
    end: End,
}

impl Inflated {
    /// Whether the stream has given way to a pattern. A compressor writes one too, but for data as flat as a bomb's.
    fn is_padding(&self, view: View<'_>) -> bool {
        !is_bomb(self.plain_len, self.consumed)
            && padding_start(&view.bytes[..self.consumed])
                .is_some_and(|start| start <= self.consumed / MAX_UNPADDED_FRACTION)
    }
}

/// How far the search inside a piece has come.
struct Findings {
    streams: Vec<Found>,
    scanner: Scanner,
    judged_len: usize,
}

impl OpenStream {
    fn new(content: Content) -> Self {
        Self {
            inflater: Inflater::new(),
            content,
            needs_checksum: false,
            chunk_rest: None,
        }
    }

    pub fn of_bytes() -> Self {
        Self::new(Content::fresh_bytes())
    }

    pub fn of_rows(rows: RowCursor) -> Self {
        Self::new(Content::Rows(rows))
    }

    /// For a stream that may be none: if it ends in its first piece, zlib's checksum must follow.
    pub fn unproven(self) -> Self {
        Self {
            needs_checksum: true,
            ..self
        }
    }

    pub fn next_piece(&self, view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
        match self.chunk_rest {
            Some(rest) => png::next_piece(self, rest, view, search),
            None => self.piece_after(0, view, search),
        }
    }

    /// The next piece, from bytes that follow a header of `header_len` without a break.
    pub fn piece_after(&self, header_len: usize, view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
        let view = view.skip(header_len)?;
        let piece = match &self.content {
            Content::Rows(rows) => self.piece_of_rows(rows, view, search),
            Content::Bytes { scanner, unjudged_len } => self.piece_of_bytes(scanner, *unjudged_len, view, search),
        };
        Ok(piece?.moved_by(header_len))
    }

    fn inflate(&self, view: View<'_>, max_plain: usize, search: &mut Search<'_>) -> Inflated {
        let mut after = self.inflater.clone();
        let mut history = after.window().to_vec();
        let piece = after.inflate(view.bytes, &mut history, max_plain);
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

    /// Like [`Self::inflate`], within the search's credit, and only if the outcome is worth a piece.
    fn try_inflate(&self, view: View<'_>, max_plain: usize, search: &mut Search<'_>) -> Result<Inflated, Miss> {
        let affordable = search.affordable(max_plain);
        let inflated = self.inflate(view, affordable, search);
        let is_first = self.inflater.window().is_empty();
        match inflated.end {
            End::OutOfInput if view.may_grow => return Err(Miss::NeedsMore),
            End::OutOfInput | End::Invalid => require(inflated.consumed >= MIN_BROKEN_BYTES)?,
            End::Finished => require(!is_first || inflated.consumed >= MIN_STREAM_BYTES)?,
            End::OutOfRoom => require(affordable == max_plain)?,
        }
        require(inflated.consumed > 0 && inflated.plain_len > 0)?;
        require(is_first || !inflated.is_padding(view))?;
        if self.needs_checksum && inflated.end == End::Finished {
            let checksum: [u8; 4] = view.array(inflated.consumed)?;
            require(Trailer::Zlib.bytes(&inflated.history, inflated.consumed) == checksum)?;
        }
        Ok(inflated)
    }

    /// `opened` is what lies inside, and the cost of the history; or `None` if the piece stays as it is.
    fn piece(&self, inflated: Inflated, opened: Option<(Inside, Cost)>, content: Content) -> Piece {
        let found = opened.map(|(inside, cost)| Found {
            range: 0..inflated.consumed,
            cost: cost.deflated(inflated.consumed, inflated.history.len()),
            form: Form::Deflate(Box::new(DeflatePiece {
                start: self.inflater.clone(),
                plain_len: inflated.plain_len,
                inside,
            })),
        });
        let goes_on = matches!(inflated.end, End::OutOfRoom | End::OutOfInput);
        Piece {
            end: inflated.consumed,
            found,
            rest: goes_on.then(|| {
                Box::new(Self {
                    inflater: inflated.after,
                    ..Self::new(content)
                })
            }),
        }
    }

    fn piece_of_rows(&self, rows: &RowCursor, view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
        let inflated = self.try_inflate(view, search.limits.max_plain, search)?;
        let window_len = self.inflater.window().len();
        let mut rest = rows.clone();
        if inflated.end != End::Finished {
            rest.skip(&inflated.history[window_len..]);
        }
        let cost = rows.cost(inflated.consumed, inflated.plain_len, window_len);
        let is_opened =
            !is_picture_bomb(inflated.plain_len, inflated.consumed) && !is_bomb(cost.weight, inflated.consumed);
        let opened = is_opened.then(|| (Inside::Rows(rows.clone()), cost));
        Ok(self.piece(inflated, opened, Content::Rows(rest)))
    }

    fn piece_of_bytes(
        &self,
        scanner: &Scanner,
        unjudged_len: usize,
        view: View<'_>,
        search: &mut Search<'_>,
    ) -> Result<Piece, Miss> {
        let limits = search.limits;
        let window_len = self.inflater.window().len();
        let mut max_plain = limits.usual_plain();
        let (mut inflated, findings) = loop {
            let inflated = self.try_inflate(view, max_plain, search)?;
            if is_bomb(inflated.plain_len, inflated.consumed) {
                return Ok(self.piece(inflated, None, Content::fresh_bytes()));
            }
            let findings = search_inside(&inflated, scanner.clone(), window_len - unjudged_len, search);
            let progress = findings.judged_len.saturating_sub(window_len);
            let has_progress = progress >= limits.min_progress() || (progress > 0 && !findings.streams.is_empty());
            if has_progress || findings.judged_len == inflated.history.len() {
                break (inflated, findings);
            }
            // A stream at the start is longer than the piece.
            if max_plain == limits.max_plain || inflated.end != End::OutOfRoom {
                let nothing = Findings::none(inflated.history.len());
                break (inflated, nothing);
            }
            max_plain = limits.max_plain;
        };
        // Ends the piece where the search inside it stopped, so that the next piece has the rest whole.
        if inflated.history.len() > findings.judged_len + MAX_MATCH {
            inflated = self.inflate(view, findings.judged_len + MAX_MATCH - window_len, search);
        }
        let content = Content::Bytes {
            scanner: findings.scanner,
            unjudged_len: inflated.history.len() - findings.judged_len,
        };
        let cost = Cost::of_mixture(inflated.history.len(), &findings.streams);
        let is_opened = !is_bomb(cost.weight.saturating_sub(window_len), inflated.consumed);
        Ok(self.piece(
            inflated,
            is_opened.then_some((Inside::Streams(findings.streams), cost)),
            content,
        ))
    }
}

impl Findings {
    fn none(judged_len: usize) -> Self {
        Self {
            streams: Vec::new(),
            scanner: Scanner::default(),
            judged_len,
        }
    }
}

/// Searches from `start` until a stream is cut off, or the piece is heavy enough.
fn search_inside(inflated: &Inflated, scanner: Scanner, start: usize, search: &mut Search<'_>) -> Findings {
    if search.depth + 1 >= MAX_NESTING {
        return Findings::none(inflated.history.len());
    }
    let mut search = Search {
        limits: search.limits.inside(),
        credit: search.credit,
        depth: search.depth + 1,
    };
    let mut findings = Findings {
        scanner,
        ..Findings::none(start)
    };
    let mut weight = 0;
    while weight < search.limits.piece {
        let view = View {
            bytes: &inflated.history[findings.judged_len..],
            may_grow: matches!(inflated.end, End::OutOfRoom | End::OutOfInput),
        };
        match findings.scanner.next(view, &mut search) {
            Next::Undecided => break,
            Next::Plain(len) => findings.judged_len += len,
            Next::Stream(found) => {
                let found = found.moved_by(findings.judged_len);
                weight += found.cost.weight;
                findings.judged_len = found.range.end;
                findings.streams.push(found);
            }
        }
    }
    findings
}
