//! Splits a tar stream into entries, folding in the headers that only describe the next one.

use super::pax::{Records, malformed};
use super::{BLOCK_BYTES, padding};
use crate::error::{Error, Result};
use crate::format::header::other_format;
use std::io::{self, BufReader, Read};
use tar::{EntryType, Header};

/// Of all the extended headers and long names of one entry.
const MAX_EXTENSION_BYTES: u64 = 16 << 20;
const END_BLOCKS: u64 = 2;

pub(super) struct Entry {
    pub(super) header: Header,
    pub(super) pax: Records,
    pub(super) path: Vec<u8>,
    pub(super) target: Vec<u8>,
}

pub(super) struct Stream<R> {
    input: BufReader<R>,
    global: Records,
    has_started: bool,
    pub(super) has_trailing_bytes: bool,
    /// What is left of the current entry's data, and the padding behind it.
    pub(super) remaining: u64,
    padding: u64,
}

pub(super) fn field<T>(value: io::Result<T>) -> Result<T> {
    value.map_err(|_| malformed("a header field is unreadable"))
}

fn truncated() -> Error {
    Error::damaged("the tar stream is truncated")
}

fn has_valid_checksum(header: &Header) -> bool {
    let mut summed = header.clone();
    summed.set_cksum();
    header.cksum().is_ok_and(|stored| summed.cksum().is_ok_and(|computed| computed == stored))
}

fn until_nul(mut name: Vec<u8>) -> Vec<u8> {
    name.truncate(memchr::memchr(0, &name).unwrap_or(name.len()));
    name
}

impl<R: Read> Stream<R> {
    pub(super) fn new(input: R) -> Self {
        Self {
            input: BufReader::new(input),
            global: Records::default(),
            has_started: false,
            has_trailing_bytes: false,
            remaining: 0,
            padding: 0,
        }
    }

    /// A block outside any entry's data.
    pub(super) fn read_block(&mut self, block: &mut [u8]) -> Result<()> {
        let is_cut = |error: &io::Error| error.kind() == io::ErrorKind::UnexpectedEof;
        self.input.read_exact(block).map_err(|error| if is_cut(&error) { truncated() } else { error.into() })
    }

    pub(super) fn read_data(&mut self, buffer: &mut [u8]) -> Result<()> {
        let remaining = self.remaining.checked_sub(buffer.len() as u64);
        self.remaining = remaining.ok_or_else(|| malformed("an entry is shorter than its sparse map"))?;
        self.read_block(buffer)
    }

    fn start_data(&mut self, len: u64) {
        (self.remaining, self.padding) = (len, padding(len));
    }

    /// Zero blocks end a stream, but reading goes on: the writer of a pipe must not be cut off, and tars that were
    /// joined with `cat` must not lose their later parts.
    fn next_header(&mut self) -> Result<Option<Header>> {
        let unread = std::mem::take(&mut self.remaining).saturating_add(std::mem::take(&mut self.padding));
        if io::copy(&mut self.input.by_ref().take(unread), &mut io::sink())? < unread {
            return Err(truncated());
        }
        let (mut block, mut zero_blocks) = (Vec::with_capacity(BLOCK_BYTES), 0);
        loop {
            block.clear();
            self.input.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block)?;
            if block.iter().any(|&byte| byte != 0) {
                break;
            }
            if block.len() < BLOCK_BYTES {
                return if zero_blocks > 0 { Ok(None) } else { Err(truncated()) };
            }
            zero_blocks += 1;
        }
        let header = (block.len() == BLOCK_BYTES).then(|| Header::from_byte_slice(&block).clone());
        match (header.filter(has_valid_checksum), std::mem::replace(&mut self.has_started, true), other_format(&block))
        {
            (Some(header), ..) => Ok(Some(header)),
            (None, true, _) if zero_blocks >= END_BLOCKS => {
                self.has_trailing_bytes = true;
                Ok(None)
            }
            (None, true, _) if block.len() < BLOCK_BYTES => Err(truncated()),
            (None, true, _) | (None, false, Some("a tar archive")) => Err(malformed("a header fails its checksum")),
            (None, false, None) => Err(Error::damaged("not a tar stream")),
            (None, false, Some(format)) => Err(Error::damaged(format!("not a plain tar stream: it is {format}"))
                .with_hint("decompress it on the way: zcat x.tar.gz | mdc a x.mdc --from-tar -")),
        }
    }

    pub(super) fn next_entry(&mut self) -> Result<Option<Entry>> {
        let (mut pax, mut long_path, mut long_target) = (self.global.clone(), None, None);
        let mut allowance = MAX_EXTENSION_BYTES;
        while let Some(header) = self.next_header()? {
            let kind = header.entry_type();
            if !matches!(kind.as_byte(), b'x' | b'g' | b'L' | b'K') {
                let len = pax.number("size")?.map_or_else(|| field(header.entry_size()), Ok)?;
                self.start_data(if kind.is_dir() { 0 } else { len });
                let path = pax.get("GNU.sparse.name").or(pax.get("path")).map(<[u8]>::to_vec).or(long_path);
                let target = pax.get("linkpath").map(<[u8]>::to_vec).or(long_target);
                let path = path.unwrap_or_else(|| header.path_bytes().into());
                let target = target.unwrap_or_else(|| header.link_name_bytes().unwrap_or_default().into());
                return Ok(Some(Entry { header, pax, path, target }));
            }
            let len = field(header.entry_size())?;
            allowance = allowance.checked_sub(len).ok_or_else(|| malformed("an extended header is over 16 MiB"))?;
            self.start_data(len);
            let mut data = vec![0; len as usize];
            self.read_data(&mut data)?;
            match kind {
                EntryType::GNULongName => long_path = Some(until_nul(data)),
                EntryType::GNULongLink => long_target = Some(until_nul(data)),
                EntryType::XGlobalHeader => {
                    pax.parse_more(&data)?;
                    self.remember_global(&data)?;
                }
                _ => pax.parse_more(&data)?,
            }
        }
        Ok(None)
    }

    /// Keeps only what can sensibly hold for every later entry.
    fn remember_global(&mut self, data: &[u8]) -> Result<()> {
        let mut all = std::mem::take(&mut self.global);
        all.parse_more(data)?;
        for key in ["uid", "gid", "uname", "gname", "mtime"] {
            all.get(key).inspect(|&value| self.global.push(key, value));
        }
        Ok(())
    }
}
