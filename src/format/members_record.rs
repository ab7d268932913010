//! The members record: the names, metadata and extents (places in blocks) of a run of members (`spec/container.md`). On
//! a tree of tiny files it is most of the archive. So its fields are sorted into *columns*, with all paths in one and
//! all times in another, written only where they change, and compressed. CRCs cannot be compressed, so they are stored
//! apart.

use super::extents::ExtentCoder;
use super::fields::{Fields, id_of, put_signed, put_string, put_varint, within};
use super::header::Features;
use super::later_fields;
use super::limits::{MAX_COLUMNS_BYTES, MAX_NAME_BYTES, MAX_RECORD_MEMBERS, MAX_XATTRS};
use super::packed::{Packed, pack_for_release_1};
use crate::base::error::{Error, Result};
use crate::codec::{Method, NoSpareCores, Watch};
use crate::member::content::{Checksum, Content};
use crate::member::path::shared_prefix_len;
use crate::member::timestamp::Timestamp;
use crate::member::types::{Account, Kind, MODE_MASK, Member};

const KIND_IDS: [Kind; 7] = [
    Kind::File,
    Kind::Directory,
    Kind::Symlink,
    Kind::HardLink,
    Kind::Fifo,
    Kind::CharDevice,
    Kind::BlockDevice,
];
const KIND_MASK: u8 = 0x07;
const NEW_MODE: u8 = 0x08;
const NEW_OWNER: u8 = 0x10;
const NEW_MTIME: u8 = 0x20;
const HAS_XATTRS: u8 = 0x40;
const HAS_LATER_FIELDS: u8 = 0x80;

/// What the allocator adds to each of a member's small allocations.
const ALLOCATION_OVERHEAD_BYTES: usize = 32;

/// The member that a record's first member is encoded against.
fn origin() -> Member {
    Member::new("", Kind::File)
}

/// Collects the members for one record.
pub(crate) struct Columns {
    features: Features,
    count: usize,
    path_bytes: usize,
    crcs: Vec<u8>,
    paths: Vec<u8>,
    attributes: Vec<u8>,
    times: Vec<u8>,
    extents: Vec<u8>,
    extent_coder: ExtentCoder,
    previous: Member,
}

impl Columns {
    pub(crate) fn new(features: Features) -> Self {
        Self {
            features,
            count: 0,
            path_bytes: 0,
            crcs: Vec::new(),
            paths: Vec::new(),
            attributes: Vec::new(),
            times: Vec::new(),
            extents: Vec::new(),
            extent_coder: ExtentCoder::default(),
            previous: origin(),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The larger of the two lengths that [`MAX_COLUMNS_BYTES`] limits: that of the columns, and that of all paths.
    pub(crate) fn limited_len(&self) -> usize {
        const LENGTH_FIELDS_BYTES: usize = 15;
        let columns = self.paths.len() + self.attributes.len() + self.times.len() + self.extents.len();
        self.path_bytes.max(columns + LENGTH_FIELDS_BYTES)
    }

    pub(crate) fn push(&mut self, member: &Member) {
        let shared = shared_prefix_len(&self.previous.path, &member.path);
        put_varint(&mut self.paths, shared as u64);
        self.paths.extend_from_slice(&member.path[shared..]);
        self.paths.push(0);
        self.push_attributes(member);
        if member.mtime != self.previous.mtime {
            let now = member.mtime;
            let before = self.previous.mtime;
            put_signed(&mut self.times, now.seconds().wrapping_sub(before.seconds()));
            let base = if now.seconds() == before.seconds() {
                before.nanoseconds()
            } else {
                0
            };
            put_signed(&mut self.times, i64::from(now.nanoseconds()) - i64::from(base));
        }
        if member.kind.has_content() {
            self.extent_coder.encode(&member.content.extents, &mut self.extents);
            if member.size() > 0 {
                self.crcs.extend(member.crc32().to_le_bytes());
            }
        }
        self.count += 1;
        self.path_bytes += member.path.len();
        remember(&mut self.previous, member);
    }

    fn push_attributes(&mut self, member: &Member) {
        let out = &mut self.attributes;
        let previous = &self.previous;
        let later_fields = later_fields::encode(member, self.features);
        let flag = |set: bool, flag: u8| if set { flag } else { 0 };
        let flags = id_of(member.kind, &KIND_IDS)
            | flag(member.mode != previous.mode, NEW_MODE)
            | flag(
                member.user != previous.user || member.group != previous.group,
                NEW_OWNER,
            )
            | flag(member.mtime != previous.mtime, NEW_MTIME)
            | flag(!member.xattrs.is_empty(), HAS_XATTRS)
            | flag(!later_fields.is_empty(), HAS_LATER_FIELDS);
        out.push(flags);
        if flags & NEW_MODE != 0 {
            put_varint(out, member.mode.into());
        }
        if flags & NEW_OWNER != 0 {
            for account in [&member.user, &member.group] {
                put_varint(out, account.id.into());
                put_string(out, &account.name);
            }
        }
        if member.kind.has_target() {
            put_string(out, &member.target);
        }
        if member.kind.is_device() {
            put_varint(out, member.device.0.into());
            put_varint(out, member.device.1.into());
        }
        if flags & HAS_XATTRS != 0 {
            put_varint(out, member.xattrs.len() as u64);
            for (name, value) in &member.xattrs {
                put_string(out, name);
                put_string(out, value);
            }
        }
        if flags & HAS_LATER_FIELDS != 0 {
            put_string(out, &later_fields);
        }
    }

    pub(crate) fn into_payload(self, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
        let mut columns = Vec::new();
        for column in [&self.paths, &self.attributes, &self.times] {
            put_string(&mut columns, column);
        }
        columns.extend(self.extents);
        let mut payload = Vec::new();
        put_varint(&mut payload, self.count as u64);
        put_string(&mut payload, &self.crcs);
        // The columns are coded as mdc 1.0 did it, so that it can list any archive without encryption and snapshots.
        payload.extend(pack_for_release_1(columns, method, watch)?);
        Ok(payload)
    }
}

/// Copies the fields that the next member is coded against.
fn remember(previous: &mut Member, member: &Member) {
    previous.path.clone_from(&member.path);
    previous.mode = member.mode;
    previous.mtime = member.mtime;
    previous.user = member.user.clone();
    previous.group = member.group.clone();
}

/// A members record whose columns are still packed.
pub(crate) struct MembersRecord<'a> {
    pub(crate) count: usize,
    crcs: &'a [u8],
    pub(crate) columns: Packed<'a>,
}

impl<'a> MembersRecord<'a> {
    pub(crate) fn parse(payload: &'a [u8]) -> Result<Self> {
        let mut fields = Fields(payload);
        let count = fields.bounded(MAX_RECORD_MEMBERS, "the number of members")?;
        let crcs = fields.string(4 * count, "the length of the CRC list")?;
        Ok(Self {
            count,
            crcs,
            columns: Packed::parse(fields.0, MAX_COLUMNS_BYTES)?,
        })
    }

    /// `spend` is told how many bytes of memory the members need before those are allocated, and may refuse them.
    pub(crate) fn decode(
        &self,
        features: Features,
        watch: Watch<'_>,
        mut spend: impl FnMut(usize) -> Result<()>,
    ) -> Result<Vec<Member>> {
        let columns = self.columns.unpack(self.columns.decoded_len, &NoSpareCores, watch)?;
        spend(columns.len() + self.count * (2 * size_of::<Member>() + 3 * ALLOCATION_OVERHEAD_BYTES))?;
        let mut extents = Fields(&columns);
        let mut column = || extents.string(MAX_COLUMNS_BYTES, "a column's length").map(Fields);
        let mut paths = column()?;
        let mut attributes = column()?;
        let mut times = column()?;
        let mut crcs = Fields(self.crcs);
        let mut extent_coder = ExtentCoder::default();
        let mut path_bytes = 0;
        let origin = origin();
        let mut members = Vec::<Member>::with_capacity(self.count);
        for _ in 0..self.count {
            let previous = members.last().unwrap_or(&origin);
            let shared = paths.bounded(previous.path.len(), "a path's shared prefix")?;
            let suffix = paths.until_nul()?;
            let path_len = within((shared + suffix.len()) as u64, MAX_NAME_BYTES, "a path's length")?;
            path_bytes = within(
                (path_bytes + path_len) as u64,
                MAX_COLUMNS_BYTES,
                "the length of a record's paths",
            )?;
            if path_len == 0 {
                return Err(Error::damaged("a path is empty"));
            }
            spend(path_len)?;
            let path = [&previous.path[..shared], suffix].concat();
            let mut member = decode_attributes(path, previous, features, &mut attributes, &mut times, &mut spend)?;
            if member.kind.has_content() {
                let (extents, size) = extent_coder.decode(&mut extents, &mut spend)?;
                let crc32 = if size > 0 { crcs.u32()? } else { 0 };
                member.content = Content {
                    checksum: Checksum { size, crc32 },
                    extents,
                };
            }
            members.push(member);
        }
        if [crcs, paths, attributes, times, extents]
            .iter()
            .any(|column| !column.0.is_empty())
        {
            return Err(Error::damaged("bytes are left over after the last member"));
        }
        Ok(members)
    }
}

fn decode_attributes(
    path: Vec<u8>,
    previous: &Member,
    features: Features,
    fields: &mut Fields<'_>,
    times: &mut Fields<'_>,
    spend: &mut impl FnMut(usize) -> Result<()>,
) -> Result<Member> {
    let flags = fields.u8()?;
    let has = |flag: u8| flags & flag != 0;
    let kind = *KIND_IDS
        .get(usize::from(flags & KIND_MASK))
        .ok_or_else(|| Error::too_new("member type 7"))?;
    let mode = if has(NEW_MODE) {
        fields.bounded(MODE_MASK as usize, "a mode")? as u32
    } else {
        previous.mode
    };
    let (user, group) = if has(NEW_OWNER) {
        (decode_account(fields)?, decode_account(fields)?)
    } else {
        (previous.user.clone(), previous.group.clone())
    };
    let mtime = if has(NEW_MTIME) {
        decode_mtime(previous.mtime, times)?
    } else {
        previous.mtime
    };
    let mut member = Member {
        mode,
        user,
        group,
        mtime,
        ..Member::new(path, kind)
    };
    if kind.has_target() {
        member.target = fields.string(MAX_NAME_BYTES, "a link target's length")?.to_vec();
    }
    if kind.is_device() {
        member.device = (
            fields.varint_u32("a device number")?,
            fields.varint_u32("a device number")?,
        );
    }
    if has(HAS_XATTRS) {
        for _ in 0..fields.bounded(MAX_XATTRS, "the number of attributes")? {
            spend(2 * (size_of::<(Vec<u8>, Vec<u8>)>() + ALLOCATION_OVERHEAD_BYTES))?;
            let name = fields.string(MAX_NAME_BYTES, "an attribute name's length")?;
            member.xattrs.push((
                name.to_vec(),
                fields.string(MAX_COLUMNS_BYTES, "an attribute's length")?.to_vec(),
            ));
        }
    }
    if has(HAS_LATER_FIELDS) {
        let later = fields.string(MAX_COLUMNS_BYTES, "the length of the later fields")?;
        later_fields::decode(Fields(later), features, &mut member)?;
    }
    Ok(member)
}

fn decode_account(fields: &mut Fields<'_>) -> Result<Account> {
    let id = fields.varint_u32("an owner")?;
    Ok(Account::new(id, fields.string(MAX_NAME_BYTES, "a name")?))
}

/// Seconds are stored as a difference from the previous member's. If that is 0, nanoseconds are stored as a difference
/// too.
fn decode_mtime(before: Timestamp, times: &mut Fields<'_>) -> Result<Timestamp> {
    let elapsed = times.signed()?;
    let base = if elapsed == 0 { before.nanoseconds() } else { 0 };
    let nanoseconds = u32::try_from(times.signed()?.saturating_add(base.into())).ok();
    let mtime = nanoseconds.and_then(|nanoseconds| Timestamp::new(before.seconds().wrapping_add(elapsed), nanoseconds));
    mtime.ok_or_else(|| Error::damaged("a time's nanoseconds are out of range"))
}
