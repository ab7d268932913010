//! *Probes*: the functions by which a file format checks whether one of its compressed streams starts at some byte. A
//! probe runs where one of its format's *signatures* occurs, such as `PK\x03\x04` for zip. Of a long stream it reports
//! one *piece* at a time. Probing costs *credit*, which bounds the search's time (see `limits.rs`).

use super::found::Found;
use super::input::{Input, Miss, require};
use super::limits::{Credit, Limits};
use aho_corasick::{AhoCorasick, MatchKind};
use std::sync::Arc;

/// Looks for a stream, or for the next piece of one, at the start of its input.
pub type Probe = Arc<dyn Fn(Input<'_>, &mut Search<'_>) -> Result<Hit, Miss> + Send + Sync>;

/// A stream, or a piece of one, that a probe has recognised.
pub struct Hit {
    /// Where the search goes on.
    pub end: usize,
    /// `None` if these bytes are not to be opened, as for a decompression bomb.
    pub found: Option<Found>,
    /// The probe for the next piece, if the stream goes on at `end`.
    pub rest: Option<Probe>,
}

impl Hit {
    /// A hit for a stream that is not cut into pieces.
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

/// The probes of all file formats, and an automaton that finds the signatures of all of them in one pass.
pub struct Signatures {
    automaton: AhoCorasick,
    probes: Vec<Probe>,
    /// Probes that need no signature, and are tried only at the first byte of a file or of a stream's contents.
    pub(super) start_probes: Vec<Probe>,
}

impl Signatures {
    pub fn new(signatures: Vec<(&[u8], Probe)>, start_probes: Vec<Probe>) -> Self {
        let (patterns, probes): (Vec<_>, _) = signatures.into_iter().unzip();
        let automaton = AhoCorasick::builder()
            .match_kind(MatchKind::LeftmostFirst)
            .build(patterns);
        Self {
            automaton: automaton.expect("a few short patterns fit"),
            probes,
            start_probes,
        }
    }

    /// Where the first signature in `bytes` starts, and its format's probe.
    pub(super) fn find(&self, bytes: &[u8]) -> Option<(usize, &Probe)> {
        let found = self.automaton.find(bytes)?;
        Some((found.start(), &self.probes[found.pattern().as_usize()]))
    }
}

/// What the probes at one depth of nesting in a file share.
pub struct Search<'a> {
    pub signatures: &'static Signatures,
    pub limits: Limits,
    pub credit: &'a mut Credit,
    /// How many compressed streams enclose the bytes that are searched.
    pub depth: usize,
}

impl Search<'_> {
    /// Notes that `len` bytes have been scanned. Only the file's own bytes earn credit, not those inside its streams.
    pub(super) fn pass(&mut self, len: usize) {
        if self.depth == 0 {
            self.credit.earn(len);
        }
    }

    /// Notes that a probe has read the first `len` bytes of its input.
    pub fn read_ahead(&mut self, len: usize) {
        if self.depth == 0 {
            self.credit.read_ahead(len);
        }
    }

    /// How many of `max_plain` bytes may be inflated. A stream inside another is held to the credit that is left. An
    /// outermost one earns credit as it is read, so it gets all of `max_plain`.
    pub fn affordable(&self, max_plain: usize) -> usize {
        match self.depth {
            0 => max_plain,
            _ => max_plain.min(self.credit.left()),
        }
    }

    /// Runs `probe`, if the search has credit left.
    pub(super) fn attempt(&mut self, input: Input<'_>, probe: &Probe) -> Result<Hit, Miss> {
        require(!self.credit.is_spent())?;
        let before = *self.credit;
        let outcome = probe(input.within(self.limits.max_body), self);
        // A try that must be repeated with more bytes is free. Otherwise the credit, and so the archive, would depend
        // on how many bytes arrive at a time.
        if matches!(outcome, Err(Miss::NeedsMore)) {
            *self.credit = before;
        }
        outcome
    }
}
