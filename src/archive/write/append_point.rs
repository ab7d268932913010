//! The state of an archive after its last *part*, the records that one write adds: a snapshot, or a whole archive. It
//! is all that is needed to write the next part, or the archive's end.

use super::resume::ResumeFile;
use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::parts::ending_after;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::crypto::archive_key::ArchiveKey;
use crate::crypto::random;
use crate::crypto::secrets::Encryption;
use crate::format::commit::{Lineage, RecordCounts};
use crate::format::ending::Ending;
use crate::format::header::Features;
use std::sync::Arc;

/// The default is the start of an archive without encryption and snapshots.
#[derive(Clone, Default)]
pub(crate) struct AppendPoint {
    pub(crate) key: Option<Arc<ArchiveKey>>,
    pub(crate) has_snapshots: bool,
    /// The index and the ids of the last part, if there is one.
    pub(crate) lineage: Option<Lineage>,
    pub(crate) offset: u64,
    pub(crate) counts: RecordCounts,
}

impl AppendPoint {
    pub(crate) fn start(key: Option<Arc<ArchiveKey>>, has_snapshots: bool) -> Self {
        Self {
            key,
            has_snapshots,
            ..Self::default()
        }
    }

    /// The start of an archive with a newly generated key, if `encryption` asks for one.
    pub(crate) fn start_afresh(encryption: &Encryption, has_snapshots: bool, control: &Control) -> Result<Self> {
        let key = ArchiveKey::generate(encryption, control)?;
        Ok(Self::start(key.map(Arc::new), has_snapshots))
    }

    /// The start of an archive with the key and the features of an old one.
    pub(crate) fn start_like(old: &AnyReader<'_>) -> Self {
        Self::start(old.key().cloned(), old.has_snapshots())
    }

    /// The point after the last part of an archive, or `None` if the commit record that ends that part is lost.
    pub(crate) fn after(old: &AnyReader<'_>) -> Option<Self> {
        let last = old.parts().last()?;
        let (commit, offset) = last.commit?;
        Some(Self {
            lineage: Some(last.lineage),
            offset,
            counts: commit.counts,
            ..Self::start_like(old)
        })
    }

    pub(crate) fn features(&self) -> Features {
        Features {
            is_encrypted: self.key.is_some(),
            has_snapshots: self.has_snapshots,
        }
    }

    pub(crate) fn next_lineage(&self) -> Result<Lineage> {
        let index = self.lineage.map_or(Some(0), |last| {
            last.index.checked_add(1).filter(|&index| index < u32::MAX)
        });
        Ok(Lineage {
            index: index.ok_or_else(|| Error::invalid("the archive has as many snapshots as it can hold"))?,
            id: if self.key.is_some() {
                random()?
            } else {
                Default::default()
            },
            previous_id: self.lineage.unwrap_or_default().id,
        })
    }

    pub(crate) fn ending(&self) -> Ending {
        ending_after(
            self.lineage.unwrap_or_default(),
            self.offset,
            self.features(),
            self.key.as_deref(),
        )
    }
}

/// A part whose records have been written, except for its recovery records.
pub(crate) struct Body {
    /// The offset at which the part starts; `None` without encryption and snapshots.
    pub(crate) part_start: Option<u64>,
    pub(crate) recovery_percent: u8,
    pub(crate) position: AppendPoint,
    /// The copy of the finished blocks, which makes way if the recovery records need the room.
    pub(crate) resume_file: Option<Arc<ResumeFile>>,
}
