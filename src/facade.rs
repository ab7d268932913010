//! The public methods that connect an archive to the file system or to tar. They are defined here, above all the
//! layers, so that the modules of `Reader` and `Writer` need not import those layers.

use crate::archive::read::reader::Reader;
use crate::archive::write::writer::Writer;
use crate::base::error::Result;
use crate::base::event::Report;
use crate::member::names::added_twice;
use crate::member::selection::Selection;
use crate::member::types::Member;
use crate::tar::{export, import};
use crate::tree::diff::{self, DiffOptions};
use crate::tree::extract::extraction;
use crate::tree::extract::options::ExtractOptions;
use crate::tree::scan::pack;
use crate::tree::scan::sources::Sources;
use crate::tree::update::transaction::Update;
use std::io::{Read, Seek, Write};
use std::path::Path;

impl<R: Read + Seek> Reader<R> {
    /// Extracts the selected members into `directory`, which is created if need be.
    ///
    /// Nothing is written outside it or through a symlink, and no file gets its name before its CRC has been checked.
    /// Members of a damaged block that lie ahead of the damage are still restored.
    pub fn extract(
        &self,
        selection: &Selection,
        directory: impl AsRef<Path>,
        options: &ExtractOptions,
    ) -> Result<Report> {
        extraction::extract(self, selection, directory.as_ref(), options)
    }

    /// Compares the selected members with the files under `directory`, byte for byte. Each difference is an event and
    /// counts among the report's warnings. Files that are only on disk, and the times of directories, are passed over.
    pub fn diff(&self, selection: &Selection, directory: impl AsRef<Path>, options: &DiffOptions) -> Result<Report> {
        diff::diff(self, selection, directory.as_ref(), options)
    }

    /// Writes the selected members as a tar stream, in the order of their paths. Damaged members are named and left
    /// out.
    pub fn write_tar(&self, selection: &Selection, mut output: impl Write) -> Result<Report> {
        export::write_tar(self, selection, &mut output)
    }
}

impl<W: Write> Writer<W> {
    /// Adds files from disk, grouped by their content and split evenly into blocks.
    ///
    /// What cannot be read, or changes while it is read, is a warning; the rest is still added.
    pub fn add_tree(&mut self, sources: &Sources) -> Result<()> {
        pack::add_tree(self, sources)
    }

    /// Adds the entries of a tar stream in v7, ustar, GNU or PAX format, in the order they come. The stream may be
    /// compressed with gzip, xz, zstd or bzip2.
    ///
    /// Only the exclusions of `selection` apply. Of entries with one path the last counts, as it does for tar.
    pub fn add_tar(&mut self, mut tar: impl Read, selection: &Selection) -> Result<()> {
        import::add_tar(self, &mut tar, selection, &|_, _| true)
    }

    /// Adds what another program writes, as one regular file.
    ///
    /// The caller makes up such a file's path, so a clash is most likely a mistake. Unlike [`Writer::add_file`], this
    /// refuses a path that has been added already.
    pub fn add_stream(&mut self, member: Member, content: impl Read) -> Result<()> {
        if self.has_added(&member.path) {
            return Err(added_twice(&member.path));
        }
        self.add_file(member, content).map(drop)
    }
}

impl Update {
    /// Adds or replaces the entries of a tar stream, as [`Writer::add_tar`] does.
    pub fn add_tar(&mut self, mut tar: impl Read, selection: &Selection) -> Result<()> {
        self.add_admitted(|writer, admits| import::add_tar(writer, &mut tar, selection, admits))
    }
}
