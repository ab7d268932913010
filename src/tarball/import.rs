//! Adds the entries of a tar stream to an archive.

use super::acl::{self, ACL_NAMES};
use super::pax::{XATTR_PREFIX, malformed, parse_time, unescape_key};
use super::sparse::SparseMap;
use super::stream::{Entry, Stream, field};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::pattern::tidy;
use crate::archive::select::Selection;
use crate::archive::writer::{Writer, check_member};
use crate::error::Result;
use crate::format::content::Piece;
use crate::format::member::{Account, Kind, MODE_MASK, Member};
use crate::format::timestamp::Timestamp;
use crate::system::{ACCESS_ACL, Accounts};
use crate::text::escape;
use crate::tree::update::Update;
use std::collections::HashMap;
use std::io::{Read, Write};

impl<W: Write> Writer<W> {
    /// Adds the entries of an uncompressed tar stream in ustar, GNU or PAX format, in the order they come.
    ///
    /// Only the exclusions of `selection` apply. Of entries with one path the last counts, as it does for tar.
    pub fn add_tar(&mut self, tar: impl Read, selection: &Selection) -> Result<()> {
        let (mut stream, mut buffer) = (Stream::new(tar), vec![0; COPY_BUFFER_BYTES]);
        // Any member may turn out to have another name.
        let mut linkable = HashMap::<Vec<u8>, Member>::new();
        let (accounts, mut has_mentioned_root) = (Accounts::default(), false);
        while let Some(entry) = stream.next_entry()? {
            let map = SparseMap::read(&entry, &mut stream)?;
            let Some(mut member) = describe(&entry)?.filter(|member| !member.path.is_empty()) else { continue };
            if entry.path.starts_with(b"/") && !std::mem::replace(&mut has_mentioned_root, true) {
                self.tally.notice(b"", "removing the leading '/' from member names");
            }
            if selection.excludes(&member) {
                continue;
            }
            if let Some(problem) = problem_with(&entry, &member) {
                self.tally.warn(&entry.path, &format!("not added: {problem}"));
                continue;
            }
            if !self.options.no_xattrs && add_acls(&entry, &mut member, &accounts).is_none() {
                self.tally.warn(&member.path, "its ACL is left out: it is malformed, or names an unknown account");
            }
            self.hold((3 * size_of::<Member>() + 2 * member.path.len()) as u64)?;
            let added = match (member.kind, linkable.get(&member.target)) {
                (Kind::File, _) => self.add_tar_file(member, &map, &mut stream, &mut buffer)?,
                (Kind::HardLink, Some(first)) if first.path == member.path => continue,
                (Kind::HardLink, Some(first)) if first.kind.has_content() => self.link(member.path, first)?,
                (Kind::HardLink, None) => {
                    let cause = format!("not added: a hard link to {}, which was not added", escape(&member.target));
                    self.tally.warn(&member.path, &cause);
                    continue;
                }
                (kind, first) => {
                    let node = first.filter(|_| kind == Kind::HardLink).unwrap_or(&member);
                    let node = Member { path: member.path.clone(), ..node.clone() };
                    self.add(node.clone())?;
                    node
                }
            };
            linkable.insert(added.path.clone(), added);
        }
        if stream.has_trailing_bytes {
            self.tally.warn(b"", "bytes that are no tar follow the end of the tar stream, and are left out");
        }
        Ok(())
    }

    fn add_tar_file(
        &mut self,
        member: Member,
        map: &SparseMap,
        stream: &mut Stream<impl Read>,
        buffer: &mut [u8],
    ) -> Result<Member> {
        self.start_file(Some(map.data_len()))?;
        let mut position = 0;
        for region in map.regions.iter().chain([&(map.size..map.size)]) {
            self.push(Piece::Hole(region.start - position))?;
            position = region.start;
            while position < region.end {
                let len = (region.end - position).min(buffer.len() as u64);
                stream.read_data(&mut buffer[..len as usize])?;
                self.push(Piece::Data(&buffer[..len as usize]))?;
                position += len;
            }
        }
        self.end_file(member)
    }
}

impl Update {
    /// Adds or replaces the entries of a tar stream, as [`Writer::add_tar`] does.
    pub fn add_tar(&mut self, tar: impl Read, selection: &Selection) -> Result<()> {
        self.add_admitted(|writer, _| writer.add_tar(tar, selection))
    }
}

/// Takes ACLs from their text, unless they came as attributes too.
fn add_acls(entry: &Entry, member: &mut Member, accounts: &Accounts) -> Option<()> {
    for (attribute, key) in ACL_NAMES {
        if let (Some(text), false) = (entry.pax.get(key), member.xattrs.iter().any(|(name, _)| name == attribute)) {
            let acl = acl::from_text(text, accounts)?;
            match (attribute == ACCESS_ACL, acl::mask(&acl)) {
                // Linux keeps no attribute for a plain mode.
                (true, None) => continue,
                // A mode's group bits are the mask, but bsdtar writes the owning group's there.
                (true, Some(mask)) => member.mode = member.mode & !0o070 | mask << 3,
                (false, _) => {}
            }
            member.xattrs.push((attribute.to_vec(), acl));
            member.xattrs.sort();
        }
    }
    Some(())
}

fn problem_with(entry: &Entry, member: &Member) -> Option<String> {
    if entry.header.entry_type().as_byte() == b'M' {
        return Some("it continues a file from another volume".into());
    }
    check_member(member).err().map(|error| error.cause().into())
}

/// `None` for a volume label.
fn describe(entry: &Entry) -> Result<Option<Member>> {
    let Entry { header, pax, .. } = entry;
    let kind = match header.entry_type().as_byte() {
        b'V' => return Ok(None),
        b'1' => Kind::HardLink,
        b'2' => Kind::Symlink,
        b'3' => Kind::CharDevice,
        b'4' => Kind::BlockDevice,
        b'5' | b'D' => Kind::Directory,
        b'6' => Kind::Fifo,
        _ if entry.path.ends_with(b"/") => Kind::Directory,
        _ => Kind::File,
    };
    let mut member = Member::new(tidy(&entry.path), kind);
    member.mode = field(header.mode())? & MODE_MASK;
    let account = |id_key, id: std::io::Result<u64>, name_key, name: Option<&[u8]>| {
        // Some writers leave the number blank.
        let id = u32::try_from(pax.number(id_key)?.or(id.ok()).unwrap_or(0));
        let name = pax.get(name_key).or(name).unwrap_or_default();
        id.map(|id| Account::new(id, name)).map_err(|_| malformed("an owner's number is over 32 bits"))
    };
    member.user = account("uid", header.uid(), "uname", header.username_bytes())?;
    member.group = account("gid", header.gid(), "gname", header.groupname_bytes())?;
    member.mtime = match pax.get("mtime") {
        Some(time) => parse_time(time)?,
        // GNU tar writes early times in two's complement.
        None => Timestamp::from_seconds(field(header.mtime())? as i64),
    };
    match kind {
        Kind::Symlink => member.target.clone_from(&entry.target),
        Kind::HardLink => member.target = tidy(&entry.target),
        _ if kind.is_device() => {
            member.device = (field(header.device_major())?.unwrap_or(0), field(header.device_minor())?.unwrap_or(0));
        }
        _ => {}
    }
    let xattrs = pax.0.iter().filter_map(|(key, value)| Some((key.strip_prefix(XATTR_PREFIX)?, value)));
    let is_from_libarchive = pax.0.iter().any(|(key, _)| key.starts_with(b"LIBARCHIVE.xattr."));
    let is_escaped = |byte| is_from_libarchive || b"%=".contains(&byte);
    member.xattrs = xattrs.map(|(name, value)| (unescape_key(name, is_escaped), value.clone())).collect();
    member.xattrs.sort();
    Ok(Some(member))
}
