//! Goes through some bytes in search of compressed streams. Wherever a file format's *signature* occurs, it runs that
//! format's *probe*, which checks that a stream really follows. Long streams are found one *piece* at a time.

use super::found::Found;
use super::input::{Input, Miss};
use super::limits::MAX_NESTING;
use super::probe::{Hit, Probe, Search};
use std::sync::Arc;

/// No signature is longer. So of bytes that may grow, only the last few can hide the start of one.
pub const MAX_SIGNATURE_BYTES: usize = 8;

/// What the scanner has made of the start of its input.
pub enum Next {
    /// This many bytes hold nothing to open.
    Plain(usize),
    /// A stream to open. The bytes before its range hold none.
    Stream(Found),
    /// The input is empty, or too short to tell.
    Undecided,
}

#[derive(Clone, Default)]
pub struct Scanner {
    /// The probe to try at the very next byte, without a signature: that for the next piece of a stream, for example.
    expected: Option<Probe>,
}

/// The streams in another stream's contents, as far as those have been scanned.
#[derive(Default)]
pub struct Findings {
    pub streams: Vec<Found>,
    pub scanned_len: usize,
    /// The scanner that goes on from there.
    pub scanner: Scanner,
}

impl Findings {
    /// For `scanned_len` bytes that are passed without a search.
    pub fn none(scanned_len: usize) -> Self {
        Self {
            scanned_len,
            ..Self::default()
        }
    }
}

impl Scanner {
    /// For the start of a file, or of a stream's contents.
    pub fn at_start() -> Self {
        Self::expecting(Arc::new(|input, search| {
            let mut outcomes = search.signatures.start_probes.iter().map(|probe| probe(input, search));
            let decided = outcomes.find(|outcome| !matches!(outcome, Err(Miss::NoStream)));
            decided.unwrap_or(Err(Miss::NoStream))
        }))
    }

    pub fn expecting(probe: Probe) -> Self {
        Self { expected: Some(probe) }
    }

    /// Scans up to the end of the first stream in `input`, which starts where the last call's result ended.
    pub fn next(&mut self, input: Input<'_>, search: &mut Search<'_>) -> Next {
        if let Some(probe) = &self.expected {
            match search.attempt(input, probe) {
                Ok(hit) => return self.accept(hit, 0, search),
                Err(Miss::NeedsMore) => return Next::Undecided,
                Err(Miss::NoStream) => self.expected = None,
            }
        }
        let plain = |len| if len > 0 { Next::Plain(len) } else { Next::Undecided };
        let mut passed = 0;
        while let Some((distance, probe)) = search.signatures.find(&input.bytes[passed..]) {
            let start = passed + distance;
            search.pass(distance);
            let bytes = &input.bytes[start..];
            match search.attempt(Input { bytes, ..input }, probe) {
                Ok(hit) => return self.accept(hit, start, search),
                Err(Miss::NeedsMore) => return plain(start),
                Err(Miss::NoStream) => search.pass(1),
            }
            passed = start + 1;
        }
        let unsure_len = if input.may_grow { MAX_SIGNATURE_BYTES - 1 } else { 0 };
        let end = input.bytes.len().saturating_sub(unsure_len).max(passed);
        search.pass(end - passed);
        plain(end)
    }

    /// `start` is where in the input the probe was run.
    fn accept(&mut self, hit: Hit, start: usize, search: &mut Search<'_>) -> Next {
        search.pass(hit.end);
        let Hit { end, found, rest } = hit.moved_by(start);
        self.expected = rest;
        found.map_or(Next::Plain(end), Next::Stream)
    }

    /// Searches a stream's decompressed `contents` from `start` on, one level deeper than `outer`, as for the PNG files
    /// in a `.tar.gz`. Stops early at a stream that is cut off, or once the streams found would take as long to code as
    /// one piece may. The caller then ends its piece there.
    pub fn search_inside(self, contents: Input<'_>, start: usize, outer: &mut Search<'_>) -> Findings {
        if outer.depth + 1 >= MAX_NESTING {
            return Findings::none(contents.bytes.len());
        }
        let mut search = Search {
            signatures: outer.signatures,
            limits: outer.limits.inside(),
            credit: outer.credit,
            depth: outer.depth + 1,
        };
        let (mut findings, mut work) = (Findings::none(start), 0);
        findings.scanner = self;
        while work < search.limits.piece {
            let bytes = &contents.bytes[findings.scanned_len..];
            match findings.scanner.next(Input { bytes, ..contents }, &mut search) {
                Next::Undecided => break,
                Next::Plain(len) => findings.scanned_len += len,
                Next::Stream(found) => {
                    let found = found.moved_by(findings.scanned_len);
                    work += found.estimate.work;
                    findings.scanned_len = found.range.end;
                    findings.streams.push(found);
                }
            }
        }
        findings
    }
}
