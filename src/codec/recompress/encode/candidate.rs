//! A compressed stream that the search has found, and whether it has been *opened* (decompressed and verified) yet.
//! Opening depends on the stream alone, so any thread may do it.

use crate::codec::Result;
use crate::codec::recompress::search::{Found, Opened};
use crate::codec::recompress::tasks::TaskContext;

pub struct Candidate<'a> {
    pub found: &'a Found,
    pub outcome: Outcome<'a>,
}

pub type Candidates<'a> = Vec<Candidate<'a>>;

pub enum Outcome<'a> {
    Untried,
    /// The stream does not come back exactly, or opening it does not pay. It stays as it is.
    Refused,
    /// The opened stream, and the streams inside it.
    Opened(Box<Opened>, Candidates<'a>),
}

pub fn untried(streams: &[Found]) -> Candidates<'_> {
    let candidate = |found| Candidate {
        found,
        outcome: Outcome::Untried,
    };
    streams.iter().map(candidate).collect()
}

impl Candidate<'_> {
    /// Opens the stream, which lies in `bytes`, unless that has been tried. The streams inside it are left untried.
    pub fn open(&mut self, bytes: &[u8], context: TaskContext<'_>) -> Result<()> {
        let (found, Outcome::Untried) = (self.found, &self.outcome) else {
            return Ok(());
        };
        let opened = found.opener.open(&bytes[found.range.clone()]);
        self.outcome = opened.map_or(Outcome::Refused, |opened| {
            // If only the start of the stream was opened, as of a file that is cut off and padded with zeros, the later
            // streams inside it are not in the contents.
            let is_inside = |inner: &Found| inner.range.end <= opened.contents.len();
            let count = found.inner.partition_point(is_inside);
            Outcome::Opened(Box::new(opened), untried(&found.inner[..count]))
        });
        context.advance(found.opening.work)
    }
}
