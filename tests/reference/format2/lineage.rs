//! parts.md: the lineage of a wrapped record.

use crate::notation::{Fields, Result};

#[derive(Clone, Copy, PartialEq)]
pub struct Lineage {
    pub index: u32,
    /// Only if encrypted.
    pub ids: Option<Ids>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Ids {
    pub own: u64,
    pub previous: u64,
}

impl Lineage {
    pub fn read(fields: &mut Fields, is_encrypted: bool) -> Result<Lineage> {
        let index = fields.u32()?;
        let ids = if is_encrypted {
            Some(Ids {
                own: fields.u64()?,
                previous: fields.u64()?,
            })
        } else {
            None
        };
        Ok(Lineage { index, ids })
    }

    pub fn bytes(&self) -> Vec<u8> {
        let ids = self
            .ids
            .iter()
            .flat_map(|ids| [ids.own, ids.previous])
            .flat_map(u64::to_le_bytes);
        self.index.to_le_bytes().into_iter().chain(ids).collect()
    }

    /// In a whole archive, no two lineages conflict if this holds for every part.
    pub fn follows(&self, before: Option<&Lineage>) -> bool {
        let index = before.map_or(0, |before| u64::from(before.index) + 1);
        let previous = before.and_then(|before| before.ids).map_or(0, |ids| ids.own);
        u64::from(self.index) == index && self.ids.is_none_or(|ids| ids.previous == previous)
    }
}
