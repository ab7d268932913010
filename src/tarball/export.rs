//! Writes members as a tar stream: ustar headers, PAX records for what they cannot hold, and GNU long names, which
//! unlike PAX paths need not be UTF-8.

use super::acl::{self, ACL_NAMES};
use super::header::{DEVICE_MAJOR, DEVICE_MINOR};
use super::pax::{Records, XATTR_PREFIX, escape_key, format_time};
use super::sparse::SparseMap;
use super::{BLOCK_BYTES, padding};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::contents::{Contents, Trust};
use crate::archive::links::{earlier_names, originals};
use crate::archive::reader::Reader;
use crate::archive::select::Selection;
use crate::error::Result;
use crate::event::Report;
use crate::format::content::Piece;
use crate::format::member::{Kind, Member, tree_order};
use crate::tally::Tally;
use std::io::{self, BufWriter, Read, Seek, Write};
use tar::{EntryType, Header};

/// Tar reads and writes whole records of twenty blocks. GNU tar's `--delete` loses a last one that is short.
const RECORD_BYTES: u64 = 20 * BLOCK_BYTES as u64;
/// Of owners and devices.
const MAX_OCTAL_ID: u64 = 0o7777777;
/// Of sizes and times.
const MAX_OCTAL_NUMBER: u64 = 0o77777777777;
const MAX_ACCOUNT_NAME_BYTES: usize = 31;

impl<R: Read + Seek> Reader<R> {
    /// Writes the selected members as a tar stream, in the order of their paths. Damaged members are named and left
    /// out.
    pub fn write_tar(&self, selection: &Selection, output: impl Write) -> Result<Report> {
        let mut tally = Tally::new(&self.control);
        let mut output = Counted { output: BufWriter::new(output), len: 0 };
        let mut members = selection.in_tree_order(self.members(), &mut tally)?;
        self.check_other_records(&members)?;
        members.retain(|member| {
            if !member.has_safe_path() {
                tally.warn(&member.path, "left out: its path could lead outside the destination");
            }
            member.has_safe_path()
        });
        // A header cannot be taken back, so damage has to be known before it is written.
        let (mut members, suspect) = self.split_by_damage(members)?;
        if !suspect.is_empty() {
            let mut trial = Tally::new(&self.control.only_problems());
            members.extend(self.keep_whole(suspect, &mut trial)?);
            members.sort_by(|left, right| tree_order(&left.path, &right.path));
            tally.lost_members = trial.lost_members;
        }
        let firsts = earlier_names(&members);

        let mut contents = Contents::new(self, originals(&members, &firsts), Trust::MemberCrcs)?;
        let mut buffer = vec![0; COPY_BUFFER_BYTES];
        for (&member, first) in members.iter().zip(&firsts) {
            if let Some(first) = *first {
                write_headers(&mut output, member, EntryType::Link, &members[first].path, None)?;
            } else {
                contents.next_member();
                write_member(&mut output, member, &mut contents, &mut buffer)?;
            }
            tally.done(member);
        }
        output.write_all(&[0; 2 * BLOCK_BYTES])?;
        let record_padding = output.len.next_multiple_of(RECORD_BYTES) - output.len;
        write_zeros(&mut output, record_padding)?;
        output.flush()?;
        self.conclude(tally)
    }
}

struct Counted<W> {
    output: W,
    len: u64,
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.output.write(bytes)?;
        self.len += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

fn write_zeros(output: &mut impl Write, len: u64) -> io::Result<()> {
    io::copy(&mut io::repeat(0).take(len), output).map(drop)
}

fn write_member<R: Read + Seek>(
    output: &mut impl Write,
    member: &Member,
    contents: &mut Contents<'_, R>,
    buffer: &mut [u8],
) -> Result<()> {
    let (kind, target) = match member.kind {
        Kind::File | Kind::HardLink => (EntryType::Regular, &[][..]),
        Kind::Directory => (EntryType::Directory, &[][..]),
        Kind::Symlink => (EntryType::Symlink, &member.target[..]),
        Kind::Fifo => (EntryType::Fifo, &[][..]),
        Kind::CharDevice => (EntryType::Char, &[][..]),
        Kind::BlockDevice => (EntryType::Block, &[][..]),
    };
    let map = SparseMap::of(&member.content.extents, member.size());
    write_headers(output, member, kind, target, Some(&map))?;
    let mut position = 0;
    while let Some(piece) = contents.next_piece(buffer).map_err(|error| error.at_name(&member.path))? {
        let end = position + piece.len();
        match piece {
            Piece::Data(bytes) => output.write_all(bytes)?,
            Piece::Hole(_) => {
                let regions = &map.regions[map.regions.partition_point(|region| region.end <= position)..];
                for region in regions.iter().take_while(|region| region.start < end) {
                    write_zeros(output, region.end.min(end) - region.start.max(position))?;
                }
            }
        }
        position = end;
    }
    Ok(write_zeros(output, padding(map.data_len()))?)
}

fn copy_start(field: &mut [u8], text: &[u8]) {
    field.iter_mut().zip(text).for_each(|(slot, &byte)| *slot = byte);
}

fn write_extension(output: &mut impl Write, kind: EntryType, data: &[u8]) -> io::Result<()> {
    let mut header = Header::new_ustar();
    copy_start(&mut header.as_old_mut().name, b"././@Extension");
    header.set_entry_type(kind);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_size(data.len() as u64);
    header.set_cksum();
    output.write_all(header.as_bytes())?;
    output.write_all(data)?;
    write_zeros(output, padding(data.len() as u64))
}

/// Writes all that comes before an entry's own bytes.
fn write_headers(
    output: &mut impl Write,
    member: &Member,
    kind: EntryType,
    target: &[u8],
    map: Option<&SparseMap>,
) -> io::Result<()> {
    let mut pax = Records::default();
    let mut path = member.path.clone();
    let mut encoded_map = Vec::new();
    if let Some(map) = map.filter(|map| map.data_len() < map.size) {
        pax.push("GNU.sparse.major", "1");
        pax.push("GNU.sparse.minor", "0");
        pax.push("GNU.sparse.realsize", map.size.to_string());
        encoded_map = map.encode();
        // A reader that knows no sparse files should not put the map under the real name. But bsdtar converts a
        // record's name to its locale, and fails where it cannot.
        if path.is_ascii() {
            pax.push("GNU.sparse.name", &path);
            path = format!("GNUSparseFile.0/{:08x}", crc32fast::hash(&path)).into_bytes();
        }
    }
    if member.kind == Kind::Directory {
        path.push(b'/');
    }
    let mut header = numeric_header(member, encoded_map.len() as u64 + map.map_or(0, SparseMap::data_len), &mut pax);
    header.set_entry_type(kind);
    for (name, value) in &member.xattrs {
        pax.push([XATTR_PREFIX, &escape_key(name)].concat(), value);
        if let Some((_, key)) = ACL_NAMES.iter().find(|(attribute, _)| attribute == name)
            && let Some(text) = acl::to_text(value)
        {
            pax.push(key, text);
        }
    }
    if !pax.as_bytes().is_empty() {
        write_extension(output, EntryType::XHeader, pax.as_bytes())?;
    }
    let old = header.as_old_mut();
    for (field, text, long_kind) in
        [(&mut old.linkname, target, EntryType::GNULongLink), (&mut old.name, &path, EntryType::GNULongName)]
    {
        copy_start(field, text);
        if text.len() > field.len() {
            write_extension(output, long_kind, &[text, &[0]].concat())?;
        }
    }
    header.set_cksum();
    output.write_all(header.as_bytes())?;
    output.write_all(&encoded_map)
}

/// A header with the size, mode, owner, time and device; what does not fit goes to `pax`.
fn numeric_header(member: &Member, size: u64, pax: &mut Records) -> Header {
    let mut header = Header::new_ustar();
    let mut fit = |key: &str, value: u64, limit: u64| {
        if value > limit {
            pax.push(key, value.to_string());
        }
        value.min(limit)
    };
    header.set_size(fit("size", size, MAX_OCTAL_NUMBER));
    header.set_uid(fit("uid", member.user.id.into(), MAX_OCTAL_ID));
    header.set_gid(fit("gid", member.group.id.into(), MAX_OCTAL_ID));
    header.set_mode(member.mode);
    header.as_mut_bytes()[DEVICE_MAJOR].copy_from_slice(&device_field(member.device.0));
    header.as_mut_bytes()[DEVICE_MINOR].copy_from_slice(&device_field(member.device.1));
    let seconds = member.mtime.seconds().clamp(0, MAX_OCTAL_NUMBER as i64);
    header.set_mtime(seconds as u64);
    if seconds != member.mtime.seconds() || member.mtime.nanoseconds() != 0 {
        pax.push("mtime", format_time(member.mtime));
    }
    let needs_binary_record = |name: &[u8]| name.len() > MAX_ACCOUNT_NAME_BYTES && str::from_utf8(name).is_err();
    if needs_binary_record(&member.user.name) || needs_binary_record(&member.group.name) {
        pax.push("hdrcharset", "BINARY");
    }
    if let Some(ustar) = header.as_ustar_mut() {
        for (field, key, name) in
            [(&mut ustar.uname, "uname", &member.user.name), (&mut ustar.gname, "gname", &member.group.name)]
        {
            if name.len() > MAX_ACCOUNT_NAME_BYTES { pax.push(key, &name[..]) } else { copy_start(field, name) }
        }
    }
    header
}

/// No record for devices is known to both tars, but both read binary numbers.
fn device_field(number: u32) -> Vec<u8> {
    match u64::from(number) {
        small @ ..=MAX_OCTAL_ID => format!("{small:07o}\0").into_bytes(),
        large => (1 << 63 | large).to_be_bytes().to_vec(),
    }
}
