//! Remembers where the bytes of old blocks have gone that were coded afresh. A *span* is a range of one decoded block.

use crate::member::content::{Place, Span};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(super) struct SpanMap {
    /// The old blocks whose bytes have moved.
    pub(super) blocks: BTreeSet<u32>,
    /// For the end of each old span: that span, and the new place of its start. No two overlap.
    moves: BTreeMap<Place, (Span, Place)>,
}

impl SpanMap {
    /// Notes that the bytes of the `old` spans are now those of the `new` ones.
    pub(super) fn insert(&mut self, old: impl Iterator<Item = Span>, mut new: impl Iterator<Item = Span>) {
        let mut unused = None;
        for span in old {
            let mut unplaced = Some(span);
            while let Some(from) = unplaced
                && let Some(to) = unused.or_else(|| new.next())
            {
                let len = from.len.min(to.len);
                let moved = Span { len, ..from };
                self.moves.insert(moved.end(), (moved, to.start));
                (unplaced, unused) = (from.after(len), to.after(len));
            }
        }
    }

    /// The new spans that hold the bytes of `span`, or `None` unless all of them have moved.
    pub(super) fn relocate(&self, span: Span) -> Option<Vec<Span>> {
        let (mut spans, mut unplaced) = (Vec::new(), Some(span));
        while let Some(rest) = unplaced {
            let (_, &(old, start)) = self.moves.range(Span { len: 1, ..rest }.end()..).next()?;
            let skipped = (old.start <= rest.start).then(|| rest.start.offset - old.start.offset)?;
            let new = Span { start, len: old.len }.after(skipped)?;
            let len = new.len.min(rest.len);
            spans.push(Span { len, ..new });
            unplaced = rest.after(len);
        }
        Some(spans)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn span(block: u32, offset: u32, len: u32) -> Span {
        let start = Place { block, offset };
        Span { start, len }
    }

    #[test]
    fn a_span_is_cut_where_its_bytes_have_parted_and_is_lost_if_any_stayed() {
        let mut map = SpanMap::default();
        let (old, new) = ([span(0, 10, 20), span(1, 0, 5)], [span(7, 100, 8), span(8, 0, 17)]);
        map.insert(old.into_iter(), new.into_iter());
        assert_eq!(
            map.relocate(span(0, 15, 10)),
            Some(vec![span(7, 105, 3), span(8, 0, 7)])
        );
        assert_eq!(map.relocate(span(1, 1, 4)), Some(vec![span(8, 13, 4)]));
        for outside in [span(0, 9, 2), span(0, 29, 2), span(1, 5, 1), span(2, 0, 1)] {
            assert_eq!(map.relocate(outside), None);
        }
    }
}
