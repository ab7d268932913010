//! Splits the files of a repack into batches. A batch's data is decoded into a *spool*, a buffer that overflows to a
//! temporary file, so that its files can be read in any order, as files on disk can: packing first looks into each
//! file to tell its kind, and then puts similar files together. Bytes that several files share are spooled once.
//! A *span* is a range of one old block's decoded bytes.

use crate::archive::write::sample::Sampled;
use crate::base::error::Result;
use crate::crypto::spool::Spool;
use crate::member::content::{Place, Span};
use crate::member::types::Member;
use std::collections::BTreeMap;
use std::io;

/// The most data in one batch, which bounds the room that a repack needs in `$TMPDIR`.
pub(super) const BATCH_BYTES: u64 = 1 << 30;
pub(super) const SPOOL_MEMORY_BYTES: usize = 8 << 20;

pub(super) fn data_len(member: &Member) -> u64 {
    member.content.spans().map(|span| u64::from(span.len)).sum()
}

pub(super) enum Batch<'a> {
    Spooled {
        files: Vec<&'a Member>,
        /// The ranges of the old blocks that the files use, sorted and without overlaps.
        spans: Vec<Span>,
    },
    /// A file that is too large to spool, and is coded as it is decoded.
    Streamed(&'a Member),
}

impl Batch<'_> {
    /// The spans of the old blocks that have to be read, in the order of reading.
    pub(super) fn reads(&self) -> Vec<Span> {
        match self {
            Self::Spooled { spans, .. } => spans.clone(),
            Self::Streamed(file) => file.content.spans().collect(),
        }
    }
}

/// Groups `files`, which are sorted by where their data lies.
pub(super) fn into_batches<'a>(files: &[&'a Member]) -> Vec<Batch<'a>> {
    let mut batches = Vec::new();
    let mut open = OpenBatch::default();
    for &file in files {
        if data_len(file) > BATCH_BYTES {
            batches.push(Batch::Streamed(file));
            continue;
        }
        if open.spans.len + data_len(file) > BATCH_BYTES && open.spans.len + open.uncovered_len(file) > BATCH_BYTES {
            batches.extend(std::mem::take(&mut open).close());
        }
        open.add(file);
    }
    batches.extend(open.close());
    batches
}

#[derive(Default)]
struct OpenBatch<'a> {
    files: Vec<&'a Member>,
    spans: SpanSet,
}

impl<'a> OpenBatch<'a> {
    fn uncovered_len(&self, file: &Member) -> u64 {
        let gaps = file.content.spans().flat_map(|span| self.spans.gaps_in(span));
        gaps.map(|gap| u64::from(gap.len)).sum()
    }

    fn add(&mut self, file: &'a Member) {
        self.files.push(file);
        file.content.spans().for_each(|span| self.spans.insert(span));
    }

    fn close(self) -> Option<Batch<'a>> {
        (!self.files.is_empty()).then(|| Batch::Spooled {
            files: self.files,
            spans: self.spans.by_end.into_values().collect(),
        })
    }
}

/// A set of bytes of the old blocks.
#[derive(Default)]
pub(super) struct SpanSet {
    /// No two of these spans touch.
    by_end: BTreeMap<Place, Span>,
    len: u64,
}

impl SpanSet {
    fn touching(&self, span: Span) -> impl Iterator<Item = Span> {
        let from_start = self.by_end.range(span.start..).map(|(_, &other)| other);
        from_start.take_while(move |other| other.start <= span.end())
    }

    /// The parts of `span` that are not in the set.
    pub(super) fn gaps_in(&self, span: Span) -> Vec<Span> {
        let (mut gaps, mut start) = (Vec::new(), span.start);
        let ends = self.touching(span).map(|other| (other.start, other.end()));
        for (end, next_start) in ends.chain([(span.end(), span.end())]) {
            if start < end {
                let len = end.offset - start.offset;
                gaps.push(Span { start, len });
            }
            start = next_start;
        }
        gaps
    }

    pub(super) fn insert(&mut self, span: Span) {
        let (mut start, mut end) = (span.start, span.end());
        for other in Vec::from_iter(self.touching(span)) {
            (start, end) = (start.min(other.start), end.max(other.end()));
            self.by_end.remove(&other.end());
            self.len -= u64::from(other.len);
        }
        let len = end.offset - start.offset;
        self.by_end.insert(end, Span { start, len });
        self.len += u64::from(len);
    }
}

pub(super) struct SpooledSpans {
    spool: Spool,
    /// Where each span starts in the old blocks and in the spool, sorted.
    starts: Vec<(Place, u64)>,
}

impl SpooledSpans {
    pub(super) fn new() -> Self {
        Self {
            spool: Spool::new(SPOOL_MEMORY_BYTES),
            starts: Vec::new(),
        }
    }

    /// Copies a span into the spool, through `buffer`. `read` fills a slice from an offset in the span's block.
    pub(super) fn append(
        &mut self,
        span: Span,
        buffer: &mut [u8],
        mut read: impl FnMut(usize, &mut [u8]) -> Result<()>,
    ) -> Result<()> {
        self.starts.push((span.start, self.spool.len()));
        for offset in span.range().step_by(buffer.len()) {
            let len = buffer.len().min(span.range().end - offset);
            read(offset, &mut buffer[..len])?;
            self.spool.append(&buffer[..len])?;
        }
        Ok(())
    }

    /// Fills `buffer` from a file's span, past its first `skipped` bytes.
    pub(super) fn read(&self, span: Span, skipped: usize, buffer: &mut [u8]) -> Result<()> {
        let (start, position) = self.starts[self.starts.partition_point(|&(start, _)| start <= span.start) - 1];
        let distance = u64::from(span.start.offset - start.offset) + skipped as u64;
        self.spool.read_at(position + distance, buffer)
    }
}

/// A file's data, without its holes.
pub(super) struct SpooledFile<'a> {
    pub(super) spooled: &'a SpooledSpans,
    pub(super) file: &'a Member,
}

impl Sampled for SpooledFile<'_> {
    fn size(&self) -> u64 {
        data_len(self.file)
    }

    fn data_len(&self) -> io::Result<u64> {
        Ok(self.size())
    }

    fn sample<'b>(&self, mut offset: u64, buffer: &'b mut [u8]) -> io::Result<&'b [u8]> {
        let mut filled = 0;
        for span in self.file.content.spans() {
            let skipped = offset.min(span.len.into());
            let len = (buffer.len() - filled).min(span.len as usize - skipped as usize);
            if len > 0 {
                self.spooled
                    .read(span, skipped as usize, &mut buffer[filled..][..len])?;
            }
            (offset, filled) = (offset - skipped, filled + len);
        }
        Ok(&buffer[..filled])
    }
}
