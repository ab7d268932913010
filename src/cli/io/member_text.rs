//! Shows a member's metadata, in the style of `ls -l` or as JSON.

use super::json;
use jiff::tz::TimeZone;
use midicoth::{Kind, Member, Timestamp, escape};
use serde_json::{Map, Value};

/// A member's path, with its target if it is a link.
pub fn name(member: &Member) -> String {
    let (path, target) = (escape(&member.path), escape(&member.target));
    match member.kind {
        Kind::Symlink => format!("{path} -> {target}"),
        Kind::HardLink => format!("{path} link to {target}"),
        _ => path.into(),
    }
}

/// A member type's letter in `ls -l`, and its name in JSON.
fn kind_labels(kind: Kind) -> (char, &'static str) {
    match kind {
        Kind::File => ('-', "file"),
        Kind::Directory => ('d', "directory"),
        Kind::Symlink => ('l', "symlink"),
        Kind::HardLink => ('h', "hardlink"),
        Kind::Fifo => ('p', "fifo"),
        Kind::CharDevice => ('c', "char-device"),
        Kind::BlockDevice => ('b', "block-device"),
        _ => ('?', "unknown"),
    }
}

fn is_device(member: &Member) -> bool {
    matches!(member.kind, Kind::CharDevice | Kind::BlockDevice)
}

/// Formats the type and the mode as `ls -l` does: `-rwxr-xr-x`.
pub fn mode(member: &Member) -> String {
    let mut text = String::from(kind_labels(member.kind).0);
    // Setuid, setgid and the sticky bit each show in the place of one `x`.
    for (shift, special_bit, special) in [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')] {
        let has = |bit: u32| usize::from(member.mode >> shift & bit != 0);
        let execute = match member.mode & special_bit {
            0 => ['-', 'x'],
            _ => [special.to_ascii_uppercase(), special],
        };
        text.extend([['-', 'r'][has(4)], ['-', 'w'][has(2)], execute[has(1)]]);
    }
    text
}

pub fn size(member: &Member) -> String {
    if is_device(member) {
        format!("{},{}", member.device.0, member.device.1)
    } else {
        member.size().to_string()
    }
}

/// Formats a time as local, or as seconds since 1970 if it is beyond the calendar's range.
pub fn time(mtime: Timestamp, zone: &TimeZone) -> String {
    match jiff::Timestamp::from_second(mtime.seconds()).map(|moment| zone.to_datetime(moment)) {
        Ok(at) => format!("{} {:02}:{:02}", at.date(), at.hour(), at.minute()),
        Err(_) => format!("{:>16}", format!("@{}", mtime.seconds())),
    }
}

pub fn object(member: &Member) -> Value {
    let mut object = Map::new();
    json::insert_name(&mut object, "path", &member.path);
    let crc32 = member.kind.has_content().then(|| format!("{:08x}", member.crc32()));
    let fields: [(&str, Value); 8] = [
        ("type", kind_labels(member.kind).1.into()),
        ("size", member.size().into()),
        ("mode", member.mode.into()),
        ("mtime", member.mtime.seconds().into()),
        ("mtime_nsec", member.mtime.nanoseconds().into()),
        ("crc32", crc32.into()),
        ("uid", member.user.id.into()),
        ("gid", member.group.id.into()),
    ];
    object.extend(fields.map(|(key, value)| (key.into(), value)));
    json::insert_name(&mut object, "user", &member.user.name);
    json::insert_name(&mut object, "group", &member.group.name);
    if matches!(member.kind, Kind::Symlink | Kind::HardLink) {
        json::insert_name(&mut object, "target", &member.target);
    }
    if is_device(member) {
        object.insert("device".into(), vec![member.device.0, member.device.1].into());
    }
    if !member.xattrs.is_empty() {
        let names = member.xattrs.iter().map(|(name, _)| escape(name));
        object.insert("xattrs".into(), names.collect());
    }
    object.into()
}
