//! mixed.md, "Limits": checks the limits that are sums over all of a block's segments.

use std::collections::BTreeMap;

use super::structure::{Deflate, List, Segment};
use crate::notation::{Result, damaged_unless};

pub fn check(block: &List, workspace: u64) -> Result<()> {
    let mut tally = Tally::default();
    let held = tally.most_held(block);
    damaged_unless(tally.inner_bytes <= 2048 * block.length + (1 << 21), "inner bytes")?;
    let needed = held + tally.repeats.values().sum::<usize>();
    damaged_unless(needed as u64 <= workspace, "workspace too small")
}

#[derive(Default)]
struct Tally {
    inner_bytes: usize,
    /// For each segment that is repeated, by its number: how many bytes a Repeat of it yields.
    repeats: BTreeMap<usize, usize>,
}

impl Tally {
    fn most_held(&mut self, list: &List) -> usize {
        list.segments
            .iter()
            .map(|segment| self.held(segment))
            .max()
            .unwrap_or(0)
    }

    fn held(&mut self, segment: &Segment) -> usize {
        match segment {
            Segment::Take(_) => 0,
            Segment::Repeat { number, length } => {
                self.repeats.insert(*number, *length);
                0
            }
            Segment::Deflate(Deflate { list, .. }) => {
                self.inner_bytes += list.length;
                4 * list.length + self.most_held(list)
            }
            Segment::Chunks(_, list) | Segment::Font(list) => {
                self.inner_bytes += list.length;
                list.length + self.most_held(list)
            }
            Segment::Picture(picture) => {
                self.inner_bytes += picture.seed_rows * picture.shape.row_bytes();
                picture.shape.bytes()
            }
            Segment::Jpeg(jpeg) => {
                self.inner_bytes += 64 * jpeg.blocks;
                128 * jpeg.blocks + 4 * (jpeg.n + jpeg.header_length + jpeg.body_length)
            }
            Segment::ZipDirectory { n, .. } => *n,
        }
    }
}
