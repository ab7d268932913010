//! Writes the headers of one tar entry: a ustar (POSIX) header, preceded by PAX records (`KEY=VALUE` pairs) or GNU long
//! names for the values that do not fit in it.

use super::acl::{self, ACL_NAMES};
use super::header::{DEVICE_MAJOR, DEVICE_MINOR, Field, GROUP_NAME, LINK_NAME, NAME, PREFIX, USER_NAME};
use super::pax::{PaxRecords, XATTR_PREFIX, escape_key, format_time};
use super::sparse::SparseMap;
use super::{BLOCK_BYTES, padding};
use crate::member::types::{Kind, Member};
use ::tar::{EntryType, Header};
use std::io::{self, Write};

/// The largest uid, gid or device number that fits in an octal field.
const MAX_OCTAL_ID: u64 = 0o7777777;
/// The largest size or time that fits in an octal field.
const MAX_OCTAL_NUMBER: u64 = 0o77777777777;

pub(super) fn write_headers(
    output: &mut impl Write,
    member: &Member,
    kind: EntryType,
    target: &[u8],
    map: Option<&SparseMap>,
) -> io::Result<()> {
    let mut pax = PaxRecords::default();
    let mut path = member.path.clone();
    let mut encoded_map = Vec::new();
    if let Some(map) = map.filter(|map| map.data_len() < map.size) {
        pax.push("GNU.sparse.major", "1");
        pax.push("GNU.sparse.minor", "0");
        pax.push("GNU.sparse.realsize", map.size.to_string());
        encoded_map = map.encode();
        // The entry's data starts with the map of its holes. It gets a made-up name, so that a tar without sparse
        // support does not extract that under the real one. This is done only for ASCII names: bsdtar converts a name
        // in a PAX record to its locale, and fails if it cannot.
        if path.is_ascii() {
            pax.push("GNU.sparse.name", &path);
            path = format!("GNUSparseFile.0/{:08x}", crc32fast::hash(&path)).into_bytes();
        }
    }
    if member.kind == Kind::Directory {
        path.push(b'/');
    }
    let size = encoded_map.len() as u64 + map.map_or(0, SparseMap::data_len);
    let mut header = numeric_header(member, size, &mut pax);
    header.set_entry_type(kind);
    for (name, value) in &member.xattrs {
        pax.push([XATTR_PREFIX, &escape_key(name)].concat(), value);
        if let Some((_, key)) = ACL_NAMES.iter().find(|(attribute, _)| attribute == name)
            && let Some(text) = acl::to_text(value)
        {
            pax.push(key, text);
        }
    }
    for (field, key, name) in [
        (USER_NAME, "uname", &member.user.name),
        (GROUP_NAME, "gname", &member.group.name),
    ] {
        // These fields must end in a NUL.
        if name.len() < field.len() {
            set_text(&mut header, field, name)
        } else {
            push_text(&mut pax, key, name)
        }
    }
    let (prefix, name) = split_path(&path);
    set_text(&mut header, PREFIX, prefix);
    // A GNU long name is preferred, since it holds any bytes in any locale. If the entry has PAX records, the name goes
    // there instead: GNU tar's `--delete` would drop a long name beside them.
    let has_records = !pax.as_bytes().is_empty();
    for (field, text, key, long_kind) in [
        (LINK_NAME, target, "linkpath", EntryType::GNULongLink),
        (NAME, name, "path", EntryType::GNULongName),
    ] {
        match text.len() > field.len() {
            true if has_records => push_text(&mut pax, key, text),
            true => write_extension(output, long_kind, &[text, &[0]].concat())?,
            false => {}
        }
        set_text(&mut header, field, text);
    }
    if has_records {
        write_extension(output, EntryType::XHeader, pax.as_bytes())?;
    }
    header.set_cksum();
    output.write_all(header.as_bytes())?;
    output.write_all(&encoded_map)
}

/// Splits a path into ustar's prefix and name fields. If no split fits, the prefix is empty.
fn split_path(path: &[u8]) -> (&[u8], &[u8]) {
    let fits = |&slash: &usize| slash <= PREFIX.len() && (1..=NAME.len()).contains(&(path.len() - slash - 1));
    match memchr::memchr_iter(b'/', path).find(fits) {
        Some(slash) if path.len() > NAME.len() => (&path[..slash], &path[slash + 1..]),
        _ => (&[], path),
    }
}

/// Writes `text` into a field, truncated if it is too long.
fn set_text(header: &mut Header, field: Field, text: &[u8]) {
    let len = text.len().min(field.len());
    header.as_mut_bytes()[field][..len].copy_from_slice(&text[..len]);
}

/// Adds a text record. PAX text is UTF-8, so other bytes need `hdrcharset=BINARY`.
fn push_text(pax: &mut PaxRecords, key: &str, text: &[u8]) {
    if str::from_utf8(text).is_err() && pax.get("hdrcharset").is_none() {
        pax.push("hdrcharset", "BINARY");
    }
    pax.push(key, text);
}

fn write_extension(output: &mut impl Write, kind: EntryType, data: &[u8]) -> io::Result<()> {
    let mut header = Header::new_ustar();
    set_text(&mut header, NAME, b"././@Extension");
    header.set_entry_type(kind);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_size(data.len() as u64);
    header.set_cksum();
    output.write_all(header.as_bytes())?;
    output.write_all(data)?;
    output.write_all(&[0; BLOCK_BYTES][..padding(data.len() as u64) as usize])
}

/// Starts a header with the size, mode, owner, time and device numbers. Values that do not fit go to `pax`.
fn numeric_header(member: &Member, size: u64, pax: &mut PaxRecords) -> Header {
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
    header
}

/// Encodes a device number, in binary if it is too large for octal. GNU tar and bsdtar both read that, and share no PAX
/// record for it.
fn device_field(number: u32) -> Vec<u8> {
    match u64::from(number) {
        small @ ..=MAX_OCTAL_ID => format!("{small:07o}\0").into_bytes(),
        large => (1 << 63 | large).to_be_bytes().to_vec(),
    }
}
