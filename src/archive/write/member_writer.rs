//! [`MemberWriter`]: adds a file whose content is pushed through `io::Write`, for producers that cannot be read from.

use super::writer::{AddedFile, Writer};
use crate::base::error::{Error, Result};
use crate::member::content::Piece;
use crate::member::types::Member;
use std::io::{self, Write};

/// The archive that a [`MemberWriter`] adds to: a `Writer` or an `Update`.
pub(crate) trait FileSink {
    fn write_content(&mut self, bytes: &[u8]) -> Result<()>;
    fn add_written(&mut self, member: Member) -> Result<AddedFile>;
    fn warn(&mut self, path: &[u8], message: &str);
}

/// A file that is being added to an archive, from [`Writer::create_file`] or
/// [`Update::create_file`](crate::Update::create_file).
///
/// The file becomes a member only through [`MemberWriter::finish`]. If it is dropped instead, or a write has failed, it
/// is left out with a warning, and any earlier member with its path stays. The bytes already written may still take up
/// room in the archive.
///
/// It is not buffered, so wrap it in a [`BufWriter`](io::BufWriter) for many small writes.
#[must_use = "the file is added only by `finish`"]
pub struct MemberWriter<'a> {
    sink: &'a mut dyn FileSink,
    /// `None` once the file has been added.
    member: Option<Member>,
    has_failed: bool,
}

impl<'a> MemberWriter<'a> {
    /// `sink` must have started the file already.
    pub(crate) fn new(sink: &'a mut dyn FileSink, member: Member) -> Self {
        Self {
            sink,
            member: Some(member),
            has_failed: false,
        }
    }

    /// Adds the file with the content written so far. It fails if any write has failed.
    pub fn finish(mut self) -> Result<AddedFile> {
        let member = self.member.take_if(|_| !self.has_failed);
        let member = member.ok_or_else(|| Error::invalid("a file cannot be finished after a failed write"))?;
        self.sink.add_written(member)
    }
}

impl Write for MemberWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The writer buffers all that one call gives it before it looks for duplicates, so a huge slice would be copied
        // whole.
        let bytes = &bytes[..bytes.len().min(crate::archive::COPY_BUFFER_BYTES)];
        self.sink.write_content(bytes).inspect_err(|_| self.has_failed = true)?;
        Ok(bytes.len())
    }

    /// Does nothing: data reaches the archive block by block.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for MemberWriter<'_> {
    fn drop(&mut self) {
        if let Some(member) = &self.member {
            self.sink.warn(&member.path, "not added: it was not finished");
        }
    }
}

impl<W: Write> Writer<W> {
    /// Starts a regular file whose content is written through [`io::Write`]. The archive gets the same bytes as from
    /// [`Writer::add_file`].
    ///
    /// ```
    /// use midicoth::{Control, Kind, Member, WriteOptions, Writer};
    /// use std::io::Write;
    ///
    /// let mut writer = Writer::new(Vec::new(), &WriteOptions::new(), &Control::new())?;
    /// let mut file = writer.create_file(Member::new("total.txt", Kind::File))?;
    /// writeln!(file, "{}", 6 * 7)?;
    /// file.finish()?;
    /// assert_eq!(writer.finish()?.1.bytes, 3);
    /// # Ok::<(), midicoth::Error>(())
    /// ```
    pub fn create_file(&mut self, member: Member) -> Result<MemberWriter<'_>> {
        let member = self.erased().begin_file(member)?;
        Ok(MemberWriter::new(self, member))
    }
}

impl<W: Write> FileSink for Writer<W> {
    fn write_content(&mut self, bytes: &[u8]) -> Result<()> {
        self.erased().push(Piece::Data(bytes))
    }

    fn add_written(&mut self, member: Member) -> Result<AddedFile> {
        self.erased().finish_file(member)
    }

    fn warn(&mut self, path: &[u8], message: &str) {
        self.tally().warn(path, message);
    }
}
