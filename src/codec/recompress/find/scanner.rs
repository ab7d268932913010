//! Looks for the signatures of compressed data, and probes each.

use super::found::Found;
use super::limits::{Credit, Limits};
use super::pieces::{OpenStream, Piece};
use super::start::Start;
use super::view::{Miss, View, require};
use super::{containers, font, jpeg, pdf, png};
use crate::codec::recompress::format::zip_directory::LOCAL_SIGNATURE;
use aho_corasick::{AhoCorasick, MatchKind};
use std::sync::LazyLock;

pub const MAX_SIGNATURE_BYTES: usize = 8;

type Probe = fn(View<'_>, &mut Search<'_>) -> Result<Piece, Miss>;

/// None lies within another, so one that the bytes end in cannot hide an earlier one.
const SIGNATURES: [(&[u8], Probe); 17] = [
    (b"\x1f\x8b\x08", containers::gzip),
    (LOCAL_SIGNATURE, containers::zip),
    (b"\x78\x01", containers::zlib),
    (b"\x78\x5e", containers::zlib),
    (b"\x78\x9c", containers::zlib),
    (b"\x78\xda", containers::zlib),
    (pdf::SIGNATURE, pdf::probe),
    (font::SIGNATURE, font::probe),
    (png::SIGNATURE, png::probe),
    // A JPEG's first table or frame. What comes before is metadata, in which a thumbnail is found by itself.
    (b"\xff\xdb\x00", jpeg::probe),
    (b"\xff\xdb\x01", jpeg::probe),
    (b"\xff\xc0\x00", jpeg::probe),
    (b"\xff\xc1\x00", jpeg::probe),
    (b"\xff\xc2\x00", jpeg::probe),
    (b"\xff\xc4\x00", jpeg::probe),
    (b"\xff\xc4\x01", jpeg::probe),
    (b"\xff\xdd\x00\x04", jpeg::probe),
];

static SEARCHER: LazyLock<AhoCorasick> = LazyLock::new(|| {
    let mut builder = AhoCorasick::builder();
    builder.match_kind(MatchKind::LeftmostFirst);
    builder
        .build(SIGNATURES.map(|(signature, _)| signature))
        .expect("a few short patterns fit")
});

/// The verdict on the front of some bytes.
pub enum Next {
    /// This many hold nothing to open.
    Plain(usize),
    /// Those before the stream's range are plain.
    Stream(Found),
    /// There are none, or too few to tell.
    Undecided,
}

/// What the probes at one depth of a file share.
pub struct Search<'a> {
    pub limits: Limits,
    pub credit: &'a mut Credit,
    /// How many deflate streams the bytes lie in.
    pub depth: usize,
}

impl Search<'_> {
    /// Only the file's own bytes earn credit.
    fn pass(&mut self, len: usize) {
        if self.depth == 0 {
            self.credit.earn(len);
        }
    }

    /// Notes that a probe has read this far.
    pub fn read_ahead(&mut self, len: usize) {
        if self.depth == 0 {
            self.credit.read_ahead(len);
        }
    }

    /// How many of `max_plain` bytes may be inflated. The file's own streams pay for themselves as they are read.
    pub fn affordable(&self, max_plain: usize) -> usize {
        match self.depth {
            0 => max_plain,
            _ => max_plain.min(self.credit.left()),
        }
    }

    fn attempt(
        &mut self,
        view: View<'_>,
        probe: impl FnOnce(View<'_>, &mut Self) -> Result<Piece, Miss>,
    ) -> Result<Piece, Miss> {
        require(!self.credit.is_spent())?;
        let before = *self.credit;
        let outcome = probe(view.within(self.limits.max_body), self);
        // A try that must be repeated is free, or the credit would depend on how the bytes arrive.
        if matches!(outcome, Err(Miss::NeedsMore)) {
            *self.credit = before;
        }
        outcome
    }
}

#[derive(Clone, Default)]
pub struct Scanner {
    /// The stream that the next bytes go on with.
    open: Option<Box<OpenStream>>,
    /// What is known of the first bytes, until they are judged.
    start: Option<Start>,
}

impl Scanner {
    pub fn at(start: Start) -> Self {
        Self {
            open: None,
            start: Some(start),
        }
    }

    pub fn next(&mut self, view: View<'_>, search: &mut Search<'_>) -> Next {
        if let Some(start) = self.start.take() {
            match search.attempt(view, |view, search| start.probe(view, search)) {
                Ok(piece) => return self.accept(piece, search),
                Err(Miss::NeedsMore) => {
                    self.start = Some(start);
                    return Next::Undecided;
                }
                Err(Miss::NoStream) => {}
            }
        }
        if let Some(open) = &self.open {
            match search.attempt(view, |view, search| open.next_piece(view, search)) {
                Ok(piece) => return self.accept(piece, search),
                Err(Miss::NeedsMore) => return Next::Undecided,
                Err(Miss::NoStream) => self.open = None,
            }
        }
        let plain = |len| if len > 0 { Next::Plain(len) } else { Next::Undecided };
        let mut passed = 0;
        while let Some(hit) = SEARCHER.find(&view.bytes[passed..]) {
            let start = passed + hit.start();
            search.pass(hit.start());
            let rest = View {
                bytes: &view.bytes[start..],
                ..view
            };
            match search.attempt(rest, SIGNATURES[hit.pattern().as_usize()].1) {
                Ok(piece) => {
                    return match self.accept(piece, search) {
                        Next::Stream(found) => Next::Stream(found.moved_by(start)),
                        Next::Plain(len) => Next::Plain(start + len),
                        Next::Undecided => plain(start),
                    };
                }
                Err(Miss::NeedsMore) => return plain(start),
                Err(Miss::NoStream) => search.pass(1),
            }
            passed = start + 1;
        }
        let unsure_len = if view.may_grow { MAX_SIGNATURE_BYTES - 1 } else { 0 };
        let end = view.bytes.len().saturating_sub(unsure_len).max(passed);
        search.pass(end - passed);
        plain(end)
    }

    fn accept(&mut self, piece: Piece, search: &mut Search<'_>) -> Next {
        self.open = piece.rest;
        search.pass(piece.end);
        piece.found.map_or(Next::Plain(piece.end), Next::Stream)
    }
}
