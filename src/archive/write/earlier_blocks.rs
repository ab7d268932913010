//! The blocks of earlier snapshots. Each is checked against its CRC before a new snapshot refers to its data: if it has
//! been damaged on disk, the data is stored again.

use crate::archive::read::reader::{AnyReader, Reader};
use crate::base::error::Result;
use std::collections::BTreeSet;
use std::fs::File;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct EarlierBlocks {
    pub(super) archive: Option<Arc<Reader<File>>>,
    checked: BTreeSet<u32>,
    pub(super) damaged: BTreeSet<u32>,
}

impl EarlierBlocks {
    /// Reads an earlier block the first time that it is asked about. A block of the new snapshot is intact.
    pub(super) fn is_intact(&mut self, block: u32) -> Result<bool> {
        if let Some(archive) = self.archive.as_deref().filter(|_| !self.checked.contains(&block)) {
            let archive: &AnyReader<'_> = archive;
            if let Some(record) = archive.scan().blocks.get(&block)
                && !archive.input().is_intact(record)?
            {
                self.damaged.insert(block);
            }
            self.checked.insert(block);
        }
        Ok(!self.damaged.contains(&block))
    }
}
