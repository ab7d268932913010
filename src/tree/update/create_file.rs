//! Lets an update take a file whose content is written through `io::Write`.

use super::transaction::Update;
use crate::archive::write::member_writer::{FileSink, MemberWriter};
use crate::archive::write::writer::AddedFile;
use crate::base::error::Result;
use crate::member::types::Member;

impl Update {
    /// Starts a regular file whose content is written through [`Write`](std::io::Write). It is added, or replaces the
    /// member with its path, when [`MemberWriter::finish`] is called.
    pub fn create_file(&mut self, member: Member) -> Result<MemberWriter<'_>> {
        let member = self.admit_file(member)?;
        let member = self.writer.erased().begin_file(member)?;
        Ok(MemberWriter::new(self, member))
    }
}

impl FileSink for Update {
    fn write_content(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write_content(bytes)
    }

    fn add_written(&mut self, member: Member) -> Result<AddedFile> {
        self.writer.add_written(member).inspect(|_| self.note_written())
    }

    fn warn(&mut self, path: &[u8], message: &str) {
        self.writer.warn(path, message);
    }
}
