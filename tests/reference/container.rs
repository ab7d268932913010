//! container.md: the header, records, packed bytes and bare streams.

use std::collections::BTreeMap;

use crate::members::{self, Member, Tags};
use crate::notation::{Fields, Refusal, Result, crc, damaged_unless, too_new_unless};
use crate::{fast, mixed, paper, recovery, tuned};

pub const ARCHIVE_MAGIC: &[u8] = b"\x89MDC\r\n\x1A\n";
pub const BARE_MAGIC: &[u8] = b"\x89MDS\r\n\x1A\n";
pub const MARKER: &[u8] = b"\xD6mr";

pub const BLOCK: u8 = 0x01;
pub const MEMBERS: u8 = 0x02;
pub const END: u8 = 0x03;
pub const COPY_OF_MEMBERS: u8 = 0x82;
pub const RECOVERY: u8 = 0x84;
pub const FIRST_OPTIONAL: u8 = 0x80;

const PAYLOAD_LIMIT: u32 = (1 << 30) + (1 << 20);
pub const BLOCK_LIMIT: u32 = 1 << 30;
pub const MEMBERS_LIMIT: usize = 1 << 30;

/// The version and the required features.
pub fn read_header(fields: &mut Fields, magic: &[u8]) -> Result<(u16, u16)> {
    let covered = fields.bytes(12)?;
    let mut header = Fields(covered);
    damaged_unless(header.bytes(8)? == magic, "magic")?;
    damaged_unless(fields.u32()? == crc(covered), "header CRC")?;
    Ok((header.u16()?, header.u16()?))
}

fn read_version_1_header(fields: &mut Fields, magic: &[u8]) -> Result<()> {
    let (version, features) = read_header(fields, magic)?;
    too_new_unless(version == 1, "version")?;
    too_new_unless(features == 0, "required features")
}

pub struct Record<'a> {
    pub offset: usize,
    pub kind: u8,
    pub number: u32,
    pub payload: &'a [u8],
}

impl Record<'_> {
    /// The offset behind the payload CRC.
    pub fn end(&self) -> usize {
        self.offset + 16 + self.payload.len() + 4
    }
}

/// `required` are the types below `FIRST_OPTIONAL` that the archive's version defines.
pub fn read_record<'a>(fields: &mut Fields<'a>, offset: usize, required: &[u8]) -> Result<Record<'a>> {
    let covered = fields.bytes(12)?;
    let mut frame = Fields(covered);
    damaged_unless(frame.bytes(3)? == MARKER, "marker")?;
    damaged_unless(
        fields.u32()? == crc(covered.iter().chain(&(offset as u64).to_le_bytes())),
        "frame CRC",
    )?;
    let (kind, number, length) = (frame.u8()?, frame.u32()?, frame.u32()?);
    too_new_unless(kind >= FIRST_OPTIONAL || required.contains(&kind), "record type")?;
    damaged_unless(length <= PAYLOAD_LIMIT, "payload length")?;
    let payload = fields.bytes(length.into())?;
    damaged_unless(fields.u32()? == crc(payload), "payload CRC")?;
    Ok(Record {
        offset,
        kind,
        number,
        payload,
    })
}

/// The records up to and including the end record, with their CRCs and numbers checked.
pub fn read_records(archive: &[u8]) -> Result<Vec<Record<'_>>> {
    let mut fields = Fields(archive);
    read_version_1_header(&mut fields, ARCHIVE_MAGIC)?;
    let mut records: Vec<Record> = Vec::new();
    let mut counts = [0u64; 256];
    loop {
        let offset = archive.len() - fields.0.len();
        let record = read_record(&mut fields, offset, &[BLOCK, MEMBERS, END])?;
        let count = &mut counts[usize::from(record.kind)];
        match record.kind {
            BLOCK | MEMBERS | END | RECOVERY => damaged_unless(u64::from(record.number) == *count, "record number")?,
            COPY_OF_MEMBERS => {
                let earlier = |kind| {
                    records
                        .iter()
                        .find(|other| other.kind == kind && other.number == record.number)
                };
                damaged_unless(earlier(COPY_OF_MEMBERS).is_none(), "second copy")?;
                let original = earlier(MEMBERS);
                damaged_unless(
                    original.is_some_and(|original| original.payload == record.payload),
                    "copy of members",
                )?;
            }
            _ => {}
        }
        *count += 1;
        if record.kind == END {
            damaged_unless(record.payload == (offset as u64).to_le_bytes(), "end offset")?;
            damaged_unless(fields.is_used_up(), "bytes after the end")?;
            records.push(record);
            return Ok(records);
        }
        records.push(record);
    }
}

pub fn unpack(packed: &[u8], limit: u32) -> Result<Vec<u8>> {
    let mut fields = Fields(packed);
    let (method, length, decoded_crc) = (fields.u8()?, fields.u32()?, fields.u32()?);
    let stream = fields.0;
    too_new_unless(method <= 6, "method")?;
    damaged_unless(length <= limit, "decoded length")?;
    let decoded = match method {
        0 => stored(stream, length as usize)?,
        1 => paper::decode(stream, length as usize, &mut |_| {})?,
        2 | 3 => tuned::decode(stream, length as usize, &mut |_| {})?,
        4 | 5 => mixed::decode(stream, length as usize)?,
        _ => fast::decode(stream, length as usize)?,
    };
    damaged_unless(crc(&decoded) == decoded_crc, "decoded CRC")?;
    Ok(decoded)
}

pub fn stored(stream: &[u8], length: usize) -> Result<Vec<u8>> {
    damaged_unless(stream.len() == length, "stored length")?;
    Ok(stream.to_vec())
}

/// An archive of version 1.
pub struct Archive {
    pub blocks: Vec<Vec<u8>>,
    /// The members of all members records, in order.
    pub members: Vec<Member>,
}

impl Archive {
    /// Decodes everything and checks every rule.
    pub fn read(bytes: &[u8]) -> Result<Archive> {
        let records = read_records(bytes)?;
        let mut archive = Archive {
            blocks: Vec::new(),
            members: Vec::new(),
        };
        for record in &records {
            match record.kind {
                BLOCK => archive.blocks.push(unpack(record.payload, BLOCK_LIMIT)?),
                MEMBERS => archive.members.extend(members::read(record.payload, Tags::None)?),
                _ => {}
            }
            damaged_unless(archive.members.len() <= MEMBERS_LIMIT, "members in the archive")?;
        }
        for member in &archive.members {
            member.check(&archive.blocks)?;
        }
        recovery::check(bytes, &records)?;
        Ok(archive)
    }

    /// The members that count: of several with one path, the last.
    pub fn members_by_path(&self) -> BTreeMap<&[u8], &Member> {
        self.members.iter().map(|member| (&member.path[..], member)).collect()
    }
}

pub fn read_bare_stream(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut fields = Fields(bytes);
    read_version_1_header(&mut fields, BARE_MAGIC)?;
    let mut decoded = Vec::new();
    loop {
        let packed = match fields.u32()? {
            0 => break,
            length @ ..=PAYLOAD_LIMIT => fields.bytes(length.into())?,
            _ => return Err(Refusal::Damaged("payload length")),
        };
        damaged_unless(fields.u32()? == crc(packed), "payload CRC")?;
        decoded.extend(unpack(packed, BLOCK_LIMIT)?);
    }
    damaged_unless(fields.u32()? == crc(&decoded), "stream CRC")?;
    damaged_unless(fields.is_used_up(), "bytes after the end")?;
    Ok(decoded)
}
