//! Reads a file on disk as data and holes. The file is never mapped into memory, since it may shrink at any moment.

use super::inspect::mtime_of;
use crate::archive::read::content::contents::Contents;
use crate::archive::write::sample::Sampled;
use crate::base::digest::{Digest, Digester};
use crate::base::error::Result;
use crate::member::content::{Checksum, Piece};
use crate::member::stamp::Stamp;
use crate::member::timestamp::Timestamp;
use crate::platform::{self, Status, SystemPath, XattrHolder, Xattrs};
use std::fs::File;
use std::io::{self};
use std::ops::Range;
use std::time::SystemTime;

/// The most that is read of a file whose size is 0. Files under `/proc` have content despite that size, and some never
/// end.
const MAX_UNSIZED_BYTES: u64 = 64 << 20;

pub(crate) struct DiskFile {
    file: File,
    /// The file's status when it was opened.
    pub(crate) status: Status,
    position: u64,
    data_end: u64,
    /// Reading stops here even if the file has grown, since it may grow faster than it is coded.
    end: u64,
    has_ended_early: bool,
}

impl DiskFile {
    pub(crate) fn open(path: &SystemPath, follow: bool) -> io::Result<Self> {
        let (file, status) = path.open_regular(follow)?;
        Ok(Self::new(file, status))
    }

    pub(crate) fn new(file: File, status: Status) -> Self {
        let end = if status.size == 0 {
            MAX_UNSIZED_BYTES
        } else {
            status.size
        };
        let data_end = if status.may_have_holes() { 0 } else { end };
        Self {
            file,
            status,
            position: 0,
            data_end,
            end,
            has_ended_early: false,
        }
    }

    pub(crate) fn mtime(&self) -> Timestamp {
        mtime_of(&self.status)
    }

    /// The file's *stamp*, a hash of its size, times and inode, by which the next snapshot takes it as unchanged. Take
    /// it before reading any content, so that a change during the read shows next time.
    pub(crate) fn stamp(&self) -> Option<Stamp> {
        Stamp::of(&self.status, SystemTime::now())
    }

    /// Whether the file's file system keeps a ctime; `None` if that cannot be told from this file.
    pub(crate) fn keeps_ctime(&self) -> Option<bool> {
        platform::keeps_ctime(&self.file).or((self.status.ctime != self.status.mtime).then_some(true))
    }

    pub(crate) fn xattrs(&self) -> io::Result<Xattrs> {
        XattrHolder::Open(&self.file).read_all()
    }

    pub(crate) fn present_mode(&self) -> io::Result<u32> {
        Ok(Status::of_file(&self.file)?.mode)
    }

    /// The next buffer of data or the next hole, or `None` at the end.
    pub(crate) fn next_piece<'b>(&mut self, buffer: &'b mut [u8]) -> io::Result<Option<Piece<'b>>> {
        if self.position == self.end {
            return Ok(None);
        }
        if self.position == self.data_end {
            let data = platform::next_data(&self.file, self.position..self.end)?;
            let hole = data.start - self.position;
            self.position = data.start;
            self.data_end = data.end;
            if hole > 0 {
                return Ok(Some(Piece::Hole(hole)));
            }
        }
        let len = (self.data_end - self.position).min(buffer.len() as u64) as usize;
        let len = platform::read_at(&self.file, &mut buffer[..len], self.position)?;
        self.position += len as u64;
        self.has_ended_early = len == 0 && self.position < self.status.size;
        Ok((len > 0).then(|| Piece::Data(&buffer[..len])))
    }

    /// Reads the file for its size and CRC, and for its digest, the second checksum that some files need.
    pub(crate) fn checksum(&mut self, buffer: &mut [u8]) -> io::Result<(Checksum, Option<Digest>)> {
        let (mut checksum, mut digester) = (Checksum::default(), Digester::default());
        while let Some(piece) = self.next_piece(buffer)? {
            checksum.add(piece);
            if let Piece::Data(bytes) = piece {
                digester.add(bytes);
            }
        }
        Ok((checksum, digester.finish(checksum.crc32)))
    }

    /// Says how the file has changed since it was opened, if it has. Call it after reading.
    pub(crate) fn change(&self) -> Option<&'static str> {
        let before = &self.status;
        let Ok(now) = Status::of_file(&self.file) else {
            return Some("became unreadable");
        };
        match now.size.cmp(&before.size) {
            std::cmp::Ordering::Greater => Some("grew"),
            std::cmp::Ordering::Less => Some("shrank"),
            _ if now.mtime != before.mtime => Some("changed"),
            _ if now.link_count == 0 => Some("vanished"),
            _ if self.position > before.size && self.position == self.end => Some("did not end"),
            // Files under `/sys` claim a size that they do not have, and no room on disk.
            _ if self.has_ended_early && before.allocated_bytes > 0 => Some("ended early"),
            _ => None,
        }
    }

    /// Whether the file has the content of the current member of `contents`. The inner error is the file's, the outer
    /// the archive's.
    pub(crate) fn equals(&self, contents: &mut Contents<'_>, buffers: &mut [Vec<u8>; 2]) -> Result<io::Result<bool>> {
        let [archived, on_disk] = buffers;
        let mut position = 0;
        while let Some(piece) = contents.next_piece(archived)? {
            let is_equal = match piece {
                Piece::Data(bytes) => {
                    let on_disk = &mut on_disk[..bytes.len()];
                    platform::read_exact_at(&self.file, on_disk, position).map(|()| on_disk == bytes)
                }
                Piece::Hole(len) => self.is_zero(position..position + len, on_disk),
            };
            if !matches!(is_equal, Ok(true)) {
                return Ok(is_equal);
            }
            position += piece.len();
        }
        Ok(Ok(position == self.status.size))
    }

    fn is_zero(&self, mut range: Range<u64>, buffer: &mut [u8]) -> io::Result<bool> {
        while !range.is_empty() {
            let data = platform::next_data(&self.file, range.clone())?;
            let len = (data.end - data.start).min(buffer.len() as u64) as usize;
            platform::read_exact_at(&self.file, &mut buffer[..len], data.start)?;
            if buffer[..len].iter().any(|&byte| byte != 0) {
                return Ok(false);
            }
            range.start = data.start + len as u64;
        }
        Ok(true)
    }
}

impl Sampled for DiskFile {
    fn size(&self) -> u64 {
        self.status.size
    }

    fn data_len(&self) -> io::Result<u64> {
        let size = self.status.size;
        let mut position = 0;
        let mut data_len = 0;
        if !self.status.may_have_holes() {
            return Ok(size);
        }
        while position < size {
            let data = platform::next_data(&self.file, position..size)?;
            position = data.end;
            data_len = data_len + data.end - data.start;
        }
        Ok(data_len)
    }

    fn sample<'b>(&self, mut offset: u64, buffer: &'b mut [u8]) -> io::Result<&'b [u8]> {
        if self.status.may_have_holes() {
            offset = platform::next_data(&self.file, offset..self.end)?.start;
        }
        let len = self.status.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let len = platform::read_at(&self.file, &mut buffer[..len], offset)?;
        Ok(&buffer[..len])
    }
}
