//! container.md: "Extents", which members and chunks both have.

use crate::notation::{Fields, Refusal, Result, damaged_unless};

const EXTENTS_LIMIT: usize = 1 << 21;
const SIZE_LIMIT: u64 = 1 << 60;

/// Ordered by block and then by offset.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    block: u32,
    offset: u64,
}

#[derive(Clone)]
struct Extent {
    /// Where the extent starts; `None` for a hole.
    start: Option<Place>,
    length: u64,
}

/// Reads the extents of one member or chunk.
#[derive(Clone, Default)]
pub struct Extents {
    list: Vec<Extent>,
    pub size: u64,
}

impl Extents {
    pub fn has_hole(&self) -> bool {
        self.list.iter().any(|extent| extent.start.is_none())
    }

    pub fn without_holes(&self, blocks: &[Vec<u8>]) -> Result<Vec<u8>> {
        let mut stored = self.clone();
        stored.list.retain(|extent| extent.start.is_some());
        Ok(stored.content(blocks)?.copied().collect())
    }

    /// An iterator, since holes may be larger than memory.
    pub fn content<'a>(&self, blocks: &'a [Vec<u8>]) -> Result<impl Iterator<Item = &'a u8>> {
        let mut pieces: Vec<(&[u8], u64)> = Vec::new();
        for &Extent { start, length } in &self.list {
            let Some(start) = start else {
                pieces.push((&[], length));
                continue;
            };
            let block = blocks
                .get(start.block as usize)
                .ok_or(Refusal::Damaged("extent's block"))?;
            damaged_unless(start.offset + length <= block.len() as u64, "extent's end")?;
            pieces.push((&block[start.offset as usize..][..length as usize], 0));
        }
        Ok(pieces
            .into_iter()
            .flat_map(|(stored, zeros)| stored.iter().chain((0..zeros).map(|_| &0))))
    }
}

pub struct ExtentsColumn<'a> {
    pub fields: Fields<'a>,
    frontier: Place,
    previous_end: Place,
}

impl<'a> ExtentsColumn<'a> {
    pub fn new(fields: Fields<'a>) -> Self {
        ExtentsColumn {
            fields,
            frontier: Place::default(),
            previous_end: Place::default(),
        }
    }

    pub fn read(&mut self) -> Result<Extents> {
        let mut extents = Extents::default();
        loop {
            let head = self.fields.varint()?;
            if head == 0 && extents.list.is_empty() {
                return Ok(extents);
            }
            let length = head >> 3;
            damaged_unless(length != 0, "empty extent")?;
            extents.size += length;
            damaged_unless(extents.size <= SIZE_LIMIT, "member size")?;
            damaged_unless(extents.list.len() < EXTENTS_LIMIT, "extents of a member")?;
            let start = match head & 3 {
                0 => Some(self.frontier),
                1 => Some(self.previous_end),
                2 => Some(self.read_place()?),
                _ => None,
            };
            if let Some(Place { block, offset }) = start {
                let end = offset.checked_add(length).ok_or(Refusal::Damaged("extent's end"))?;
                self.previous_end = Place { block, offset: end };
                self.frontier = self.frontier.max(self.previous_end);
            }
            extents.list.push(Extent { start, length });
            if head & 4 == 0 {
                return Ok(extents);
            }
        }
    }

    fn read_place(&mut self) -> Result<Place> {
        let block = i64::from(self.frontier.block).saturating_add(self.fields.signed()?);
        let block = u32::try_from(block).map_err(|_| Refusal::Damaged("extent's block"))?;
        Ok(Place {
            block,
            offset: self.fields.varint()?,
        })
    }
}
