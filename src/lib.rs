//! The library behind `mdc`, a tar-like archiver that codes files with the Midicoth pipeline: PPM, match, word and
//! high-order context models, Tweedie denoising and an arithmetic coder.
//!
//! | To | Use |
//! |---|---|
//! | Create or change an archive file, atomically | [`Update`] |
//! | Write an archive to any `Write` | [`Writer`] |
//! | List, read, extract, check, compare or convert one | [`Reader`] |
//! | Mend a damaged one | [`repair`] |
//! | Compress plain bytes | [`compress`], [`decompress`] |
//! | Set threads and memory, hear of warnings, watch progress, cancel | [`Control`] |
//!
//! ```
//! use midicoth::{Control, ExtractOptions, Reader, Selection, Sources, Update, WriteOptions};
//! use std::fs::{self, File};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let home = scratch.path();
//! # fs::create_dir(home.join("notes"))?;
//! # fs::write(home.join("notes/today.txt"), "buy milk")?;
//! let control = Control::new().on_event(|event| eprintln!("{event}"));
//!
//! let mut update = Update::open(home.join("notes.mdc"), &WriteOptions::new(), &control)?;
//! update.add_tree(&Sources::new(["notes"]).directory(home))?;
//! assert_eq!(update.commit()?.members, 2);
//!
//! let reader = Reader::new(File::open(home.join("notes.mdc"))?, &control)?;
//! let report = reader.extract(&Selection::all(), home.join("copy"), &ExtractOptions::new())?;
//! assert_eq!(report.warnings, 0);
//! assert_eq!(fs::read_to_string(home.join("copy/notes/today.txt"))?, "buy milk");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default feature `cli` builds the `mdc` program; with `default-features = false` its dependencies are left out.

#![warn(missing_docs)]

#[cfg(not(unix))]
compile_error!("midicoth needs a Unix-like system");

mod archive;
mod codec;
mod control;
mod error;
mod event;
mod format;
mod system;
mod tally;
mod tarball;
mod text;
mod tree;

pub use archive::analysis::{Analysis, NoiseLevel, analyze};
pub use archive::bare::{compress, decompress};
pub use archive::options::WriteOptions;
pub use archive::reader::{Reader, spool};
pub use archive::repair::{Repaired, repair};
pub use archive::select::Selection;
pub use archive::summary::{BlockSummary, Summary};
pub use archive::writer::{AddedFile, Writer};
pub use codec::Method;
pub use control::{Control, Progress};
pub use error::{Error, ErrorKind, Result};
pub use event::{Cause, Event, EventKind, Report};
pub use format::member::{Account, Kind, Member};
pub use format::timestamp::Timestamp;
pub use text::{escape, format_size};
pub use tree::atomic_file::AtomicFile;
pub use tree::diff::DiffOptions;
pub use tree::extract_options::{ExtractOptions, Overwrite, Owners};
pub use tree::name_list::{parse_name_list, respellings};
pub use tree::output_file::OutputFile;
pub use tree::sources::Sources;
pub use tree::update::Update;
pub use tree::update_plan::Change;
