//! container.md: "Members records".

use crate::container::unpack;
use crate::extents::{Extents, ExtentsColumn};
use crate::notation::{Fields, Result, crc, damaged_unless, too_new_unless};

const COUNT_LIMIT: u64 = 65_536;
const COLUMNS_LIMIT: u32 = 1 << 26;
const ALL_PATHS_LIMIT: usize = 1 << 26;
const NAME_LIMIT: usize = 65_535;
const NUMBER_LIMIT: u64 = (1 << 32) - 1;
const ATTRIBUTES_LIMIT: u64 = 65_535;

pub const REMOVAL: u64 = 1;
pub const STAMP: u64 = 2;
const DIGEST: u64 = 4;

/// Which tags of the later fields have a meaning.
#[derive(Clone, Copy)]
pub enum Tags {
    None,
    /// snapshots.md: "Member fields".
    OfSnapshots,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Type {
    #[default]
    File,
    Directory,
    Symlink(Vec<u8>),
    HardLink(Vec<u8>),
    Fifo,
    CharacterDevice(u64, u64),
    BlockDevice(u64, u64),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Owner {
    pub uid: u64,
    pub user: Vec<u8>,
    pub gid: u64,
    pub group: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Time {
    pub seconds: i64,
    pub nanoseconds: i64,
}

#[derive(Clone, Default)]
pub struct Member {
    pub path: Vec<u8>,
    pub kind: Type,
    pub mode: u64,
    pub owner: Owner,
    pub extended_attributes: Vec<(Vec<u8>, Vec<u8>)>,
    pub time: Time,
    pub size: u64,
    pub crc: Option<u32>,
    pub digest: Option<u32>,
    pub is_removal: bool,
    pub stamp: Option<u64>,
    extents: Extents,
}

impl Member {
    pub fn content<'a>(&self, blocks: &'a [Vec<u8>]) -> Result<impl Iterator<Item = &'a u8>> {
        self.extents.content(blocks)
    }

    pub fn check(&self, blocks: &[Vec<u8>]) -> Result<()> {
        let content = self.content(blocks)?;
        damaged_unless(self.crc.is_none_or(|stated| stated == crc(content)), "member CRC")?;
        let has_content = matches!(self.kind, Type::File | Type::HardLink(_));
        let Some(stated) = self.digest.filter(|_| has_content) else {
            return Ok(());
        };
        let digest = twox_hash::XxHash64::oneshot(0, &self.extents.without_holes(blocks)?);
        damaged_unless(stated == digest as u32, "member digest")
    }
}

pub fn read(payload: &[u8], tags: Tags) -> Result<Vec<Member>> {
    let mut fields = Fields(payload);
    let count = fields.varint_up_to(COUNT_LIMIT, "members in a record")?;
    let mut crcs = Fields(fields.string()?);
    let columns = unpack(fields.0, COLUMNS_LIMIT)?;
    let mut columns = Fields(&columns);
    let mut paths = Fields(columns.string()?);
    let mut attributes = Fields(columns.string()?);
    let mut times = Fields(columns.string()?);
    let mut extents = ExtentsColumn::new(columns);

    let ahead_of_the_first = Member {
        mode: 0o644,
        ..Member::default()
    };
    let mut members = Vec::new();
    let mut all_paths = 0;
    for _ in 0..count {
        let before = members.last().unwrap_or(&ahead_of_the_first);
        let path = read_path(&mut paths, &before.path)?;
        all_paths += path.len();
        damaged_unless(all_paths <= ALL_PATHS_LIMIT, "length of all paths")?;
        let mut member = Member {
            path,
            mode: before.mode,
            owner: before.owner.clone(),
            ..Member::default()
        };
        let flags = attributes.u8()?;
        read_attributes(&mut attributes, flags, tags, &mut member)?;
        member.time = if flags & 0x20 == 0 {
            before.time
        } else {
            read_time(&mut times, before.time)?
        };
        if matches!(member.kind, Type::File | Type::HardLink(_)) {
            member.extents = extents.read()?;
            member.size = member.extents.size;
        }
        if member.size != 0 {
            member.crc = Some(crcs.u32()?);
        }
        members.push(member);
    }
    damaged_unless(
        [crcs, paths, attributes, times, extents.fields]
            .iter()
            .all(Fields::is_used_up),
        "bytes left over",
    )?;
    Ok(members)
}

fn read_path(paths: &mut Fields, before: &[u8]) -> Result<Vec<u8>> {
    let shared = paths.varint_up_to(before.len() as u64, "shared length")?;
    let mut path = before[..shared as usize].to_vec();
    while let byte @ 1.. = paths.u8()? {
        path.push(byte);
    }
    damaged_unless((1..=NAME_LIMIT).contains(&path.len()), "path length")?;
    Ok(path)
}

fn read_name(attributes: &mut Fields) -> Result<Vec<u8>> {
    let name = attributes.string()?;
    damaged_unless(name.len() <= NAME_LIMIT, "name length")?;
    Ok(name.to_vec())
}

fn read_number(attributes: &mut Fields) -> Result<u64> {
    attributes.varint_up_to(NUMBER_LIMIT, "owner or device number")
}

fn read_attributes(attributes: &mut Fields, flags: u8, tags: Tags, member: &mut Member) -> Result<()> {
    too_new_unless(flags & 7 != 7, "member type")?;
    if flags & 0x08 != 0 {
        member.mode = attributes.varint_up_to(0o7777, "mode")?;
    }
    if flags & 0x10 != 0 {
        let (uid, user) = (read_number(attributes)?, read_name(attributes)?);
        let (gid, group) = (read_number(attributes)?, read_name(attributes)?);
        member.owner = Owner { uid, user, gid, group };
    }
    member.kind = match flags & 7 {
        0 => Type::File,
        1 => Type::Directory,
        2 => Type::Symlink(read_name(attributes)?),
        3 => Type::HardLink(read_name(attributes)?),
        4 => Type::Fifo,
        5 => Type::CharacterDevice(read_number(attributes)?, read_number(attributes)?),
        _ => Type::BlockDevice(read_number(attributes)?, read_number(attributes)?),
    };
    if flags & 0x40 != 0 {
        for _ in 0..attributes.varint_up_to(ATTRIBUTES_LIMIT, "extended attributes")? {
            member
                .extended_attributes
                .push((read_name(attributes)?, attributes.string()?.to_vec()));
        }
    }
    if flags & 0x80 != 0 {
        read_later_fields(Fields(attributes.string()?), tags, member)?;
    }
    Ok(())
}

fn read_later_fields(mut fields: Fields, tags: Tags, member: &mut Member) -> Result<()> {
    while !fields.is_used_up() {
        match (tags, fields.varint()?) {
            (Tags::OfSnapshots, REMOVAL) => {
                damaged_unless(fields.string()?.is_empty(), "removal's length")?;
                member.is_removal = true;
            }
            (Tags::OfSnapshots, STAMP) => {
                let stamp = fields.string()?;
                damaged_unless(stamp.len() == 8, "stamp's length")?;
                member.stamp = Some(Fields(stamp).u64()?);
            }
            (_, DIGEST) => {
                let value = fields.string()?;
                if value.len() == 4 {
                    member.digest = Some(Fields(value).u32()?);
                }
            }
            (_, tag) => {
                too_new_unless(tag % 2 == 0, "tag")?;
                fields.string()?;
            }
        }
    }
    Ok(())
}

fn read_time(times: &mut Fields, before: Time) -> Result<Time> {
    let (first, second) = (times.signed()?, times.signed()?);
    let nanoseconds = if first == 0 {
        before.nanoseconds.saturating_add(second)
    } else {
        second
    };
    damaged_unless((0..=999_999_999).contains(&nanoseconds), "nanoseconds")?;
    Ok(Time {
        seconds: before.seconds.wrapping_add(first),
        nanoseconds,
    })
}
