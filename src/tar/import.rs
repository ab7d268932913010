//! Adds the entries of a tar stream to an archive, for `mdc a --from-tar`. An entry that cannot be stored is left out
//! with a warning; only damage to the stream is an error.

use super::attributes::add_attributes;
use super::decompress::Decompressed;
use super::entry::{CONTINUED_FILE, Entries, Entry, Item, VOLUME_LABEL};
use super::metadata::to_member;
use super::sparse::{SparseMap, has_foreign_map};
use super::stream::{Ending, TarStream};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::write::file_position::FilePosition;
use crate::archive::write::writer::AnyWriter;
use crate::base::error::Result;
use crate::base::event::Cause;
use crate::base::text::escape;
use crate::member::content::Piece;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use crate::platform::Accounts;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::Read;

/// The caller's own test of whether a member may be added. If it refuses, it reports the reason.
type Admits<'a> = &'a dyn Fn(&Member, &mut Tally) -> bool;

/// The type flags of regular files: plain, pre-POSIX, contiguous and sparse.
const FILE_TYPES: &[u8] = b"0\x007S";

pub(crate) fn add_tar(
    writer: &mut AnyWriter<'_>,
    tar: &mut dyn Read,
    selection: &Selection,
    admits: Admits<'_>,
) -> Result<()> {
    let control = writer.control().clone();
    let writer = RefCell::<&mut AnyWriter<'_>>::new(writer);
    let hold = |bytes| writer.borrow_mut().reserve_memory(bytes);
    let mut input = Decompressed::new(tar, &control, &hold)?;
    let ending = Importer::new(&writer, selection, admits).add_all(Entries::new(&mut input));
    let problem = match input.finish(ending)? {
        Ending::Marked => return Ok(()),
        Ending::Unmarked => "the tar stream has no end marker, so it may have been cut short",
        Ending::Junk => "other bytes follow the end of the tar stream, and are left out",
    };
    writer.borrow_mut().tally().warn(b"", problem);
    Ok(())
}

struct Importer<'a, 'w> {
    /// The decompressor also borrows the writer, to count its memory, so no borrow may last across a read.
    writer: &'a RefCell<&'w mut AnyWriter<'w>>,
    selection: &'a Selection,
    admits: Admits<'a>,
    /// The members added so far, by path. A later hard link may refer to any of them.
    names: HashMap<Vec<u8>, Member>,
    accounts: Accounts,
    buffer: Vec<u8>,
    /// Whether the notice about a leading `/` has been given.
    has_mentioned_root: bool,
}

impl<'a, 'w> Importer<'a, 'w> {
    fn new(writer: &'a RefCell<&'w mut AnyWriter<'w>>, selection: &'a Selection, admits: Admits<'a>) -> Self {
        Self {
            writer,
            selection,
            admits,
            names: HashMap::new(),
            accounts: Accounts::default(),
            buffer: vec![0; COPY_BUFFER_BYTES],
            has_mentioned_root: false,
        }
    }

    fn add_all(mut self, mut entries: Entries<impl Read>) -> Result<Ending> {
        loop {
            match entries.next()? {
                Item::Entry(entry) => self.add_entry(&entry, &mut entries.stream)?,
                Item::AnotherTar => self.notice(b"", "another tar follows an end marker, and is read too"),
                Item::End(ending) => return Ok(ending),
            }
        }
    }

    fn add_entry(&mut self, entry: &Entry, stream: &mut TarStream<impl Read>) -> Result<()> {
        // The sparse map, which says where the file has holes, is read even if the entry is left out: in GNU's old
        // format it continues past the header, and that must be skipped.
        let map = SparseMap::read(entry, stream)?;
        let Some(member) = self.admit(entry) else { return Ok(()) };
        if entry.has_stray_data || entry.kind == Kind::File && map.data_len() < stream.remaining() {
            let problem = "data that belongs to no file follows its header, and is left out";
            self.warn(&member.path, problem);
        }
        let added = match member.kind {
            Kind::File => self.add_file(member, &map, stream)?,
            _ => self.add_without_data(member)?,
        };
        self.writer.borrow_mut().reserve_memory(memory_to_remember(&added))?;
        self.names.insert(added.path.clone(), added);
        Ok(())
    }

    /// Returns the entry's member, or `None` if it is left out. Reports any metadata that is lost.
    fn admit(&mut self, entry: &Entry) -> Option<Member> {
        let type_flag = entry.header.type_flag();
        if type_flag == VOLUME_LABEL {
            self.notice(&entry.path, "a volume label, which is not kept");
            return None;
        }
        let (mut member, unreadable_fields) = to_member(entry);
        // The top directory, `.`, is not a member, just as when adding from disk.
        if member.path.is_empty() && member.kind == Kind::Directory {
            return None;
        }
        if entry.path.starts_with(b"/") && !std::mem::replace(&mut self.has_mentioned_root, true) {
            self.notice(b"", "removing the leading '/' from member names");
        }
        if self.selection.excludes(&member) {
            return None;
        }
        if !self.writer.borrow().options().no_xattrs {
            add_attributes(&mut member, entry, &self.accounts, self.writer.borrow_mut().tally());
        }
        if let Some(problem) = self.problem_with(entry, &member) {
            self.warn(&entry.path, &format!("not added: {problem}"));
            return None;
        }
        if !(self.admits)(&member, self.writer.borrow_mut().tally()) {
            return None;
        }
        let is_from_elsewhere = self.writer.borrow().has_added(&member.path) && !self.names.contains_key(&member.path);
        if is_from_elsewhere && member.kind != Kind::Directory {
            let message = "the tar's entry replaces the one that was added before it";
            let mut writer = self.writer.borrow_mut();
            writer.tally().notice_because(Cause::Displaced, &member.path, message);
        }
        for field in unreadable_fields {
            self.warn(&member.path, &format!("its {field} is unreadable, and is not kept"));
        }
        if member.kind == Kind::File && !FILE_TYPES.contains(&type_flag) {
            let message = format!("has the unknown type '{}'; added as a file", type_flag.escape_ascii());
            self.notice(&member.path, &message);
        }
        // A hard link to itself adds nothing.
        Some(member).filter(|member| member.kind != Kind::HardLink || member.target != member.path)
    }

    fn problem_with(&self, entry: &Entry, member: &Member) -> Option<String> {
        if entry.header.type_flag() == CONTINUED_FILE {
            return Some("it continues a file from another volume".into());
        }
        if has_foreign_map(&entry.header) {
            return Some("it is a sparse file in a form that mdc does not read".into());
        }
        if let Err(error) = self.writer.borrow().check_addable(member) {
            return Some(error.cause().into());
        }
        if member.kind.has_target() && member.target.is_empty() {
            return Some("a link without a target".into());
        }
        if member.kind == Kind::HardLink {
            let refusal = |what| Some(format!("a hard link to {}, which {what}", escape(&member.target)));
            match self.names.get(&member.target) {
                None => return refusal("was not added"),
                Some(first) if first.kind == Kind::Directory => return refusal("is a directory"),
                Some(_) => {}
            }
        }
        None
    }

    fn add_without_data(&self, member: Member) -> Result<Member> {
        let mut writer = self.writer.borrow_mut();
        let node = match self.names.get(&member.target).filter(|_| member.kind == Kind::HardLink) {
            Some(first) if first.kind.has_content() => return writer.link(member.path, first),
            // An archive has hard links only between regular files, so a link to anything else becomes a copy.
            Some(first) => Member {
                path: member.path,
                ..first.clone()
            },
            None => member,
        };
        writer.record(node.clone())?;
        Ok(node)
    }

    fn add_file(&mut self, member: Member, map: &SparseMap, stream: &mut TarStream<impl Read>) -> Result<Member> {
        let start = FilePosition::start_of(&member.path);
        self.writer.borrow_mut().start_file(start, Some(map.data_len()))?;
        let mut position = 0;
        for region in map.regions.iter().chain([&(map.size..map.size)]) {
            self.writer.borrow_mut().push(Piece::Hole(region.start - position))?;
            position = region.start;
            while position < region.end {
                let len = (region.end - position).min(COPY_BUFFER_BYTES as u64);
                let data = &mut self.buffer[..len as usize];
                stream.read_data(data)?;
                self.writer.borrow_mut().push(Piece::Data(data))?;
                position += len;
            }
        }
        self.writer.borrow_mut().end_file(member)
    }

    fn notice(&self, path: &[u8], message: &str) {
        self.writer.borrow_mut().tally().notice(path, message);
    }

    fn warn(&self, path: &[u8], message: &str) {
        self.writer.borrow_mut().tally().warn(path, message);
    }
}

/// Estimates the memory that remembering a member takes, with the spare capacity of the three maps that hold its path:
/// `Importer::names`, the writer's and an update's.
fn memory_to_remember(member: &Member) -> u64 {
    let xattrs = member
        .xattrs
        .iter()
        .map(|xattr| size_of_val(xattr) + xattr.0.len() + xattr.1.len());
    let names = 4 * member.path.len() + member.target.len() + member.user.name.len() + member.group.name.len();
    (3 * size_of::<Member>() + names + xattrs.sum::<usize>()) as u64
}
