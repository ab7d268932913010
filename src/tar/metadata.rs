//! Converts a tar entry's metadata to a [`Member`]. An unreadable field gets a default, so that the content is not
//! lost.

use super::entry::Entry;
use super::header::{DEVICE_MAJOR, DEVICE_MINOR, Field, GID, GROUP_NAME, MODE, MTIME, UID, USER_NAME};
use super::pax::parse_time;
use crate::member::path::normalize;
use crate::member::timestamp::Timestamp;
use crate::member::types::{Account, Kind, MODE_MASK, Member};

/// Limits the default mode when the real one is unreadable, since the file may have been private.
const PRIVATE_MODE_MASK: u32 = 0o700;

/// Returns the member, without extended attributes, and the names of the fields that were unreadable.
pub(super) fn to_member(entry: &Entry) -> (Member, Vec<&'static str>) {
    let mut fields = FieldReader {
        entry,
        unreadable: Vec::new(),
    };
    let mut member = Member::new(normalize(&entry.path), entry.kind);
    member.mode = fields
        .number("mode", MODE)
        .map_or(member.mode & PRIVATE_MODE_MASK, |mode| mode & MODE_MASK);
    member.user = Account::new(fields.id("uid", UID), fields.text("uname", USER_NAME));
    member.group = Account::new(fields.id("gid", GID), fields.text("gname", GROUP_NAME));
    member.mtime = fields.mtime();
    match entry.kind {
        Kind::Symlink => member.target.clone_from(&entry.target),
        Kind::HardLink => member.target = normalize(&entry.target),
        Kind::CharDevice | Kind::BlockDevice => {
            member.device = (
                fields.id("SCHILY.devmajor", DEVICE_MAJOR),
                fields.id("SCHILY.devminor", DEVICE_MINOR),
            );
        }
        _ => {}
    }
    (member, fields.unreadable)
}

/// Reads each value from its PAX record, a `KEY=VALUE` pair that overrides the header, or else from the header. It
/// notes the unreadable ones.
struct FieldReader<'a> {
    entry: &'a Entry,
    unreadable: Vec<&'static str>,
}

impl FieldReader<'_> {
    fn noting<T>(&mut self, name: &'static str, value: Option<T>) -> Option<T> {
        if value.is_none() && !self.unreadable.contains(&name) {
            self.unreadable.push(name);
        }
        value
    }

    fn record<T>(&mut self, key: &'static str, parse: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
        self.noting(key, parse(self.entry.pax.get(key)?))
    }

    fn number(&mut self, name: &'static str, field: Field) -> Option<u32> {
        self.noting(name, self.entry.header.number(field).and_then(narrow))
    }

    fn id(&mut self, key: &'static str, field: Field) -> u32 {
        let recorded = self.record(key, |digits| narrow(str::from_utf8(digits).ok()?.parse().ok()?));
        recorded.or_else(|| self.number(key, field)).unwrap_or(0)
    }

    fn text(&self, key: &str, field: Field) -> &[u8] {
        self.entry.pax.get(key).unwrap_or(self.entry.header.text(field))
    }

    fn mtime(&mut self) -> Timestamp {
        let in_header = self.entry.header.number(MTIME).map(Timestamp::from_seconds);
        self.record("mtime", parse_time)
            .or_else(|| self.noting("mtime", in_header))
            .unwrap_or_default()
    }
}

/// Converts an id to 32 bits. Negative ones wrap around, since systems with signed ids write `nobody` as -2.
fn narrow(number: i64) -> Option<u32> {
    u32::try_from(number)
        .ok()
        .or(i32::try_from(number).ok().map(i32::cast_unsigned))
}
