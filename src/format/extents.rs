//! Encodes where the bytes of files lie (`spec/container.md`). A file is a list of *extents*, each of which is a
//! *span*, a range of one block's decoded bytes, or a hole of zeros.

use super::fields::{Fields, put_signed, put_varint, within};
use super::limits::{MAX_BLOCK_BYTES, MAX_EXTENTS, MAX_FILE_BYTES};
use crate::base::error::{Error, Result};
use crate::member::content::{Extent, Place, Span};

// An extent starts with one varint. From its lowest bits: two for one of these four tags, one for whether more extents
// follow, and the rest for the length.
const AT_FRONTIER: u64 = 0;
const AFTER_PREVIOUS: u64 = 1;
const ELSEWHERE: u64 = 2;
const HOLE: u64 = 3;
const TAG_MASK: u64 = 3;
const MORE_FOLLOW: u64 = 4;
const LEN_SHIFT: u32 = 3;

/// Remembers the two places where an extent usually starts. An extent that starts at either needs no position.
#[derive(Default)]
pub(crate) struct ExtentCoder {
    /// The end of the previous span. The next file of a duplicated directory continues here.
    previous: Place,
    /// The furthest end of any span so far. New data continues here.
    frontier: Place,
}

impl ExtentCoder {
    fn pass(&mut self, span: Span) {
        self.previous = span.end();
        self.frontier = self.frontier.max(self.previous);
    }

    pub(crate) fn encode(&mut self, extents: &[Extent], out: &mut Vec<u8>) {
        if extents.is_empty() {
            out.push(0);
        }
        for (index, &extent) in extents.iter().enumerate() {
            let more = if index + 1 < extents.len() { MORE_FOLLOW } else { 0 };
            let mut put = |len: u64, tag| put_varint(out, len << LEN_SHIFT | more | tag);
            let span = match extent {
                Extent::Data(span) => span,
                Extent::Hole(len) => {
                    put(len, HOLE);
                    continue;
                }
            };
            if span.start == self.frontier {
                put(span.len.into(), AT_FRONTIER);
            } else if span.start == self.previous {
                put(span.len.into(), AFTER_PREVIOUS);
            } else {
                put(span.len.into(), ELSEWHERE);
                put_signed(out, i64::from(span.start.block) - i64::from(self.frontier.block));
                put_varint(out, span.start.offset.into());
            }
            self.pass(span);
        }
    }

    /// Reads one member's extents and their total size. `spend` is told of the memory that each takes.
    pub(crate) fn decode(
        &mut self,
        fields: &mut Fields<'_>,
        spend: &mut impl FnMut(usize) -> Result<()>,
    ) -> Result<(Box<[Extent]>, u64)> {
        let mut word = fields.varint()?;
        if word == 0 {
            return Ok((Box::default(), 0));
        }
        let mut extents = Vec::with_capacity(1);
        let mut size = 0;
        loop {
            let len = word >> LEN_SHIFT;
            size += len;
            if len == 0 || size > MAX_FILE_BYTES {
                return Err(Error::damaged(
                    "an extent is empty, or a file is past the format's limit of 2^60 bytes",
                ));
            }
            within(extents.len() as u64 + 1, MAX_EXTENTS, "a member's number of extents")?;
            spend(2 * size_of::<Extent>())?;
            extents.push(match word & TAG_MASK {
                HOLE => Extent::Hole(len),
                tag => Extent::Data(self.decode_span(tag, len, fields)?),
            });
            if word & MORE_FOLLOW == 0 {
                return Ok((extents.into(), size));
            }
            word = fields.varint()?;
        }
    }

    fn decode_span(&mut self, tag: u64, len: u64, fields: &mut Fields<'_>) -> Result<Span> {
        let start = match tag {
            AT_FRONTIER => self.frontier,
            AFTER_PREVIOUS => self.previous,
            _ => {
                let block = fields.signed()?.saturating_add(self.frontier.block.into());
                let block = block
                    .try_into()
                    .map_err(|_| Error::damaged("an extent names an impossible block"))?;
                Place {
                    block,
                    offset: fields.varint_u32("an extent's offset")?,
                }
            }
        };
        within(u64::from(start.offset) + len, MAX_BLOCK_BYTES, "the end of an extent")?;
        let span = Span { start, len: len as u32 };
        self.pass(span);
        Ok(span)
    }
}
