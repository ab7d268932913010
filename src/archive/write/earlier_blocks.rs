//! The blocks of earlier snapshots. Each is checked before a new snapshot relies on it, since it may have rotted.

use crate::archive::read::reader::Reader;
use crate::archive::read::records::record::Record;
use crate::archive::read::records::record_reader::RecordReader;
use crate::base::error::Result;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct EarlierBlocks {
    archive: Option<Arc<RecordReader<File>>>,
    unchecked: BTreeMap<u32, Record>,
    pub(crate) damaged: BTreeSet<u32>,
}

impl EarlierBlocks {
    pub(super) fn of(old: &Reader<File>) -> Self {
        Self {
            archive: Some(old.input().clone()),
            unchecked: old.scan().blocks.clone(),
            damaged: BTreeSet::new(),
        }
    }

    /// Reads an earlier block the first time that it is asked about. A block of the new snapshot is intact.
    pub(super) fn is_intact(&mut self, block: u32) -> Result<bool> {
        if let (Some(archive), Some(record)) = (&self.archive, self.unchecked.get(&block)) {
            if !archive.is_intact(record)? {
                self.damaged.insert(block);
            }
            self.unchecked.remove(&block);
        }
        Ok(!self.damaged.contains(&block))
    }
}
