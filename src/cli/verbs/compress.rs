//! `mdc compress`: packs single files or a pipe in the manner of xz, each as an ordinary archive with one member.

use super::decompress::Decompress;
use crate::failure::{About, Failure, Outcome};
use crate::hints::{shell, suffixes};
use crate::io::console::Console;
use crate::io::files::{self, is_standard};
use crate::keys::keyring::Keys;
use crate::options::coding::Coding;
use crate::options::single_files::SingleFiles;
use crate::platform;
use clap::Args;
use midicoth::{Kind, Member, Sources, Writer};
use std::io::Write;
use std::path::Path;

const EXAMPLES: &str = "\
Examples:
  mdc compress dump.sql                 Write dump.sql.mdc, and keep dump.sql
  pg_dump shop | mdc compress > shop.sql.mdc
  tar -I 'mdc compress' -cf project.tar.mdc project";

/// Compress each FILE to FILE.mdc, or a pipe, as xz does; the input is never removed
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compress {
    #[command(flatten)]
    files: SingleFiles,
    /// Decompress instead, as `mdc decompress` does
    #[arg(short, long)]
    decompress: bool,
    #[command(flatten)]
    coding: Coding,
}

impl Compress {
    pub fn run(self, console: &Console) -> Outcome {
        if self.decompress {
            let (files, keys) = (self.files, Keys::default());
            return Decompress { files, keys }.run(console);
        } else if self.files.count_for_standard_output() > 1 {
            return Err(Failure::usage(
                "several archives cannot be joined on standard output",
                "`mdc a - FILE...` writes one archive of them all",
            ));
        }
        self.files
            .for_each("compressing", console, |path| self.compress(path, console))
    }

    fn compress(&self, path: &Path, console: &Console) -> Outcome {
        let is_file = !is_standard(path) && path.metadata().about(path)?.is_file();
        if !is_standard(path) && path.is_dir() {
            let command = shell::command([Path::new("mdc"), "a".as_ref(), "ARCHIVE".as_ref(), path]);
            return files::refuse(path, "is a directory", &format!("`{command}` packs a directory"));
        }
        if self.files.goes_to_standard_output(path) {
            let stream = files::open_output_stream("-".as_ref())?.map_or_else(files::standard_output, Ok)?;
            return stream.write_and_close(|output| self.write(path, is_file, output, console));
        } else if !is_file {
            return files::refuse(path, "not a regular file", "-c compresses it to standard output");
        } else if suffixes::is_mdc(path) {
            return files::refuse(path, "has the suffix .mdc already", "`mdc decompress` unpacks it");
        }
        let archive = path.with_added_extension("mdc");
        let mut output = files::create_output(&archive, path, self.files.overwrite, &console.control)?;
        // Nobody may read the archive who cannot read the file. Its group may be another, and so gets what others get.
        let mode = platform::mode_of(&path.metadata().about(path)?) & 0o666;
        output.set_mode(mode & (0o606 | mode << 3));
        let mut named = files::Named::new(output.file(), &archive);
        self.write(path, is_file, &mut named, console)?;
        Ok(output.commit()?)
    }

    fn write(&self, path: &Path, is_file: bool, output: &mut dyn Write, console: &Console) -> Outcome {
        let name = files::input_name(path);
        // Opening the file first makes one that cannot be read an error, and not an archive without it.
        let input = files::open_input(path)?;
        let mut writer = Writer::new(output, &self.coding.options(console), &console.control)?;
        match path.parent().zip(path.file_name()).filter(|_| is_file) {
            Some((parent, file)) => writer.add_tree(&Sources::new([file]).directory(parent).follow_symlinks(true)),
            None => {
                let mut member = Member::new("stdin", Kind::File);
                member.mode = 0o666 & !platform::umask();
                writer.add_stream(member, input)
            }
        }
        .about(name)?;
        if writer.report().members == 0 {
            return files::refuse(name, "could not be read to its end", "nothing has been written");
        }
        writer.finish().map(drop).about(name)
    }
}
