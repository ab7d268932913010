//! The optional fields of a member, each marked by a number, its *tag*: its digest (a second checksum), its stamp (a
//! hash of its file's size, times and inode), and the mark that a snapshot has removed it. Fields with unknown even
//! tags come from a later version, and are kept as they are.

use super::fields::{Fields, put_string, put_varint, refuse_if_required};
use super::header::Features;
use super::limits::MAX_COLUMNS_BYTES;
use crate::base::digest::Digest;
use crate::base::error::{Error, Result};
use crate::member::stamp::Stamp;
use crate::member::types::Member;

const REMOVAL: u64 = 1;
const STAMP: u64 = 2;
const DIGEST: u64 = 4;

pub(crate) fn encode(member: &Member, features: Features) -> Vec<u8> {
    let mut fields = Vec::new();
    if let Some(Digest(digest)) = member.digest {
        put_field(&mut fields, DIGEST, &digest);
    }
    if !features.has_snapshots {
        fields.extend_from_slice(&member.later_fields);
        return fields;
    }
    // In an archive without snapshots the stamp's tag has no meaning, so a field carried over from there must not pass
    // for a stamp.
    let mut kept = Fields(&member.later_fields);
    while let (Ok(tag), Ok(value)) = (kept.varint(), kept.string(MAX_COLUMNS_BYTES, "a field's length")) {
        if tag != STAMP {
            put_field(&mut fields, tag, value);
        }
    }
    if member.is_removal {
        put_field(&mut fields, REMOVAL, &[]);
    }
    if let Some(Stamp(stamp)) = member.stamp {
        put_field(&mut fields, STAMP, &stamp);
    }
    fields
}

fn put_field(out: &mut Vec<u8>, tag: u64, value: &[u8]) {
    put_varint(out, tag);
    put_string(out, value);
}

pub(crate) fn decode(mut fields: Fields<'_>, features: Features, member: &mut Member) -> Result<()> {
    let mut unknown = Vec::new();
    while let rest @ [_, ..] = fields.0 {
        let tag = fields.varint()?;
        let is_known = features.has_snapshots && matches!(tag, REMOVAL | STAMP);
        if !is_known {
            refuse_if_required(tag, "member")?;
        }
        let value = fields.string(MAX_COLUMNS_BYTES, "a field's length")?;
        if let (DIGEST, Ok(digest)) = (tag, value.try_into()) {
            member.digest = Some(Digest(digest));
            continue;
        }
        match (tag, value.try_into()) {
            _ if !is_known => unknown.extend_from_slice(&rest[..rest.len() - fields.0.len()]),
            (REMOVAL, _) if value.is_empty() => member.is_removal = true,
            (STAMP, Ok(stamp)) => member.stamp = Some(Stamp(stamp)),
            _ => return Err(Error::damaged(format!("member field {tag} has the wrong length"))),
        }
    }
    member.later_fields = unknown.into();
    Ok(())
}
