//! Reads a tar stream entry by entry. An entry is a header together with the *extensions* before it, which hold what
//! the header cannot: PAX records (`KEY=VALUE` pairs), GNU long names and Solaris ACLs.

use super::header::{LINK_NAME, SIZE, TarHeader};
use super::pax::PaxRecords;
use super::stream::{Ending, Next, TarStream, truncated};
use super::{malformed, until_nul};
use crate::base::error::Result;
use crate::format::limits::MAX_NAME_BYTES;
use crate::member::types::Kind;
use std::io::Read;

/// The limit on the total size of one entry's extensions, which are held in memory.
const MAX_EXTENSION_BYTES: u64 = 16 << 20;
/// The keys of a global PAX header that apply to later entries. Others, such as `path`, are ignored.
const GLOBAL_KEYS: [&str; 5] = ["uid", "gid", "uname", "gname", "mtime"];

pub(super) const VOLUME_LABEL: u8 = b'V';
pub(super) const CONTINUED_FILE: u8 = b'M';
/// A directory in an incremental backup. Its data lists the names that were in it.
const DUMPED_DIRECTORY: u8 = b'D';

pub(super) struct Entry {
    pub(super) header: Box<TarHeader>,
    pub(super) kind: Kind,
    pub(super) path: Vec<u8>,
    pub(super) target: Vec<u8>,
    pub(super) pax: PaxRecords,
    pub(super) solaris_acl: Option<Vec<u8>>,
    /// Whether data follows the header although the entry is not a file.
    pub(super) has_stray_data: bool,
}

/// The extensions read so far for the next entry. If one type occurs twice, the later one counts.
#[derive(Default)]
struct Extensions {
    pax: Option<PaxRecords>,
    long_path: Option<Vec<u8>>,
    long_target: Option<Vec<u8>>,
    solaris_acl: Option<Vec<u8>>,
}

impl Extensions {
    fn is_empty(&self) -> bool {
        self.pax.is_none() && self.long_path.is_none() && self.long_target.is_none() && self.solaris_acl.is_none()
    }
}

pub(super) enum Item {
    /// An entry. The stream is positioned at its data.
    Entry(Entry),
    AnotherTar,
    End(Ending),
}

pub(super) struct Entries<R> {
    pub(super) stream: TarStream<R>,
    global: PaxRecords,
}

impl<R: Read> Entries<R> {
    pub(super) fn new(input: R) -> Self {
        Self {
            stream: TarStream::new(input),
            global: PaxRecords::default(),
        }
    }

    pub(super) fn next(&mut self) -> Result<Item> {
        let mut extensions = Extensions::default();
        let mut allowance = MAX_EXTENSION_BYTES;
        loop {
            let header = match self.stream.next()? {
                Next::TarHeader(header) => header,
                Next::End(Ending::Unmarked) if !extensions.is_empty() => return Err(truncated()),
                // An extension right before the end marker is no error: GNU tar's `--delete` can leave one.
                Next::End(ending) => return Ok(Item::End(ending)),
                Next::AnotherTar => {
                    self.global = PaxRecords::default();
                    return Ok(Item::AnotherTar);
                }
            };
            let mut data = || self.read_extension(&header, &mut allowance);
            match header.type_flag() {
                // `X` is the Solaris forerunner of POSIX's `x`.
                b'x' | b'X' => extensions.pax = Some(PaxRecords::parse(data()?)?),
                b'L' => extensions.long_path = Some(until_nul(&data()?).to_vec()),
                b'K' => extensions.long_target = Some(until_nul(&data()?).to_vec()),
                b'A' => extensions.solaris_acl = Some(data()?),
                b'g' => {
                    let records = PaxRecords::parse(data()?)?;
                    self.remember_global(&records)?;
                }
                _ => return self.start_entry(header, extensions).map(Item::Entry),
            }
        }
    }

    fn read_extension(&mut self, header: &TarHeader, allowance: &mut u64) -> Result<Vec<u8>> {
        let len = checked_size(header.number(SIZE))?;
        *allowance = allowance
            .checked_sub(len)
            .ok_or_else(|| malformed("an extended header is over 16 MiB"))?;
        self.stream.start_data(len);
        let mut data = vec![0; len as usize];
        self.stream.read_data(&mut data)?;
        Ok(data)
    }

    fn remember_global(&mut self, records: &PaxRecords) -> Result<()> {
        let all = std::mem::take(&mut self.global).followed_by(records);
        for key in GLOBAL_KEYS {
            match all.get(key) {
                Some(value) if value.len() > MAX_NAME_BYTES => return Err(malformed("a global value is too long")),
                Some(value) => self.global.push(key, value),
                None => {}
            }
        }
        Ok(())
    }

    fn start_entry(&mut self, header: Box<TarHeader>, extensions: Extensions) -> Result<Entry> {
        let pax = self.global.clone().followed_by(&extensions.pax.unwrap_or_default());
        let path = pax.get("GNU.sparse.name").or(pax.get("path")).map(<[u8]>::to_vec);
        let path = path.or(extensions.long_path).unwrap_or_else(|| header.path());
        let target = pax.get("linkpath").map(<[u8]>::to_vec);
        let target = target
            .or(extensions.long_target)
            .unwrap_or_else(|| header.text(LINK_NAME).to_vec());
        let kind = kind_of(header.type_flag(), &path);
        let size = checked_size(
            pax.number("size")?
                .map_or(header.number(SIZE), |size| size.try_into().ok()),
        )?;
        let expects_data = match header.type_flag() {
            DUMPED_DIRECTORY => true,
            VOLUME_LABEL => false,
            _ => kind == Kind::File,
        };
        // Many tar programs record a size for a link or a directory but write no data. A few do write it, so data is
        // assumed if the next 512 bytes are neither a header nor zeros.
        let has_stray_data = !expects_data && size > 0 && self.stream.is_at_data()?;
        self.stream
            .start_data(if expects_data || has_stray_data { size } else { 0 });
        Ok(Entry {
            header,
            kind,
            path,
            target,
            pax,
            solaris_acl: extensions.solaris_acl,
            has_stray_data,
        })
    }
}

fn checked_size(size: Option<i64>) -> Result<u64> {
    size.and_then(|size| size.try_into().ok())
        .ok_or_else(|| malformed("an entry's size is unreadable"))
}

fn kind_of(type_flag: u8, path: &[u8]) -> Kind {
    match type_flag {
        b'1' => Kind::HardLink,
        b'2' => Kind::Symlink,
        b'3' => Kind::CharDevice,
        b'4' => Kind::BlockDevice,
        b'5' | DUMPED_DIRECTORY => Kind::Directory,
        b'6' => Kind::Fifo,
        // The tar of Version 7 Unix had no type for directories.
        _ if path.ends_with(b"/") => Kind::Directory,
        _ => Kind::File,
    }
}
