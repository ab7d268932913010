//! Format 2: a full check of a whole archive, which also checks all that the spec lets a reader leave out.

mod chunks;
pub mod commit;
mod head;
pub mod keys;
pub mod lineage;
mod parts;
pub mod records;
pub mod sealed;

use std::collections::BTreeMap;

use crate::container::{ARCHIVE_MAGIC, BLOCK, BLOCK_LIMIT, MEMBERS, MEMBERS_LIMIT, read_header, unpack};
use crate::members::{self, Member, Tags};
use crate::notation::{Fields, Refusal, Result, damaged_unless, too_new_unless};
use head::Ends;
use keys::{Keys, Secret};
use parts::Part;
use records::CHUNKS;

pub const ENCRYPTION: u16 = 0x0001;
pub const SNAPSHOTS: u16 = 0x0002;

#[derive(Clone, Copy)]
pub struct Features {
    pub encryption: bool,
    pub snapshots: bool,
}

impl Features {
    pub fn of(archive: &[u8]) -> Result<Features> {
        let (version, bits) = read_header(&mut Fields(archive), ARCHIVE_MAGIC)?;
        too_new_unless(version == 2, "version")?;
        too_new_unless(bits != 0 && bits & !(ENCRYPTION | SNAPSHOTS) == 0, "required features")?;
        Ok(Features {
            encryption: bits & ENCRYPTION != 0,
            snapshots: bits & SNAPSHOTS != 0,
        })
    }
}

/// An archive without snapshots has one all the same, whose number and time are 0.
pub struct Snapshot {
    pub number: u64,
    pub time: i64,
    pub members: BTreeMap<Vec<u8>, Member>,
}

#[derive(Default)]
pub struct Archive {
    pub blocks: Vec<Vec<u8>>,
    pub snapshots: Vec<Snapshot>,
    /// How many chunks are listed. Each has its hash.
    pub chunks: usize,
    pub recipients_hash: Option<Vec<u8>>,
}

impl Archive {
    pub fn read(bytes: &[u8], secret: Option<Secret>) -> Result<Archive> {
        let features = Features::of(bytes)?;
        let ends = Ends::find(bytes, features)?;
        let records = records::read(bytes, ends.between.clone(), features)?;
        let keys = match (features.encryption, secret) {
            (true, _) => Some(Keys::open(keys::payload(&records)?, secret)?),
            (false, None) => None,
            // Anyone could have put a plain archive in the place of the one that the secret is for.
            (false, Some(_)) => return Err(Refusal::WantOfAKey),
        };
        let parts = parts::read(bytes, &records, features, keys.as_ref())?;
        ends.check(&parts, keys.as_ref())?;

        let mut archive = Archive {
            recipients_hash: keys.and_then(|keys| keys.recipients_hash),
            ..Archive::default()
        };
        let tags = if features.snapshots {
            Tags::OfSnapshots
        } else {
            Tags::None
        };
        for part in &parts {
            archive.add(part, tags)?;
        }
        Ok(archive)
    }

    /// The blocks of later parts are not there yet, so an extent in one of them is damage.
    fn add(&mut self, part: &Part, tags: Tags) -> Result<()> {
        for content in part.contents(BLOCK) {
            self.blocks.push(unpack(content, BLOCK_LIMIT)?);
        }
        for content in part.contents(CHUNKS) {
            self.chunks += chunks::check(content, &self.blocks)?;
        }
        let mut members = self
            .snapshots
            .last()
            .map(|before| before.members.clone())
            .unwrap_or_default();
        for content in part.contents(MEMBERS) {
            for member in members::read(content, tags)? {
                if member.is_removal {
                    members.remove(&member.path);
                } else {
                    member.check(&self.blocks)?;
                    members.insert(member.path.clone(), member);
                }
            }
        }
        damaged_unless(members.len() <= MEMBERS_LIMIT, "members in the archive")?;
        self.snapshots.push(Snapshot {
            number: part.commit.snapshot,
            time: part.commit.time,
            members,
        });
        Ok(())
    }
}
