//! The library behind `mdc`, a tar-like archiver that compresses files with the Midicoth pipeline: PPM, match, word and
//! high-order context models, Tweedie denoising and an arithmetic coder.
//!
//! | To | Use |
//! |---|---|
//! | Create or change an archive file, atomically | [`Update`] |
//! | Write an archive to any `Write` | [`Writer`] |
//! | Write one member through `io::Write` | [`Writer::create_file`], [`Update::create_file`] |
//! | List, read, extract, check, compare or convert an archive | [`Reader`] |
//! | Repair a damaged archive | [`repair`] |
//! | Encrypt an archive, and open it again | [`WriteOptions::encryption`], [`ReadOptions`] |
//! | Keep and read earlier states | [`WriteOptions::snapshots`], [`Reader::snapshots`], [`ReadOptions::at`] |
//! | Ask what has changed between them | [`Reader::versions`], [`Reader::diff_snapshots`] |
//! | Compress an archive again, or change its key | [`repack`] |
//! | Finish in time, go on after a stop, or know the time beforehand | [`WriteOptions::deadline`], [`WriteOptions::resumable`], [`Update::estimate`] |
//! | Compress plain bytes | [`compress`], [`decompress`] |
//! | Limit threads and memory, receive warnings, watch progress, cancel | [`Control`] |
//! | Convert paths and times | [`member_path`], [`Member::relative_path`], [`Timestamp`] |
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
//! The folder `examples/` has complete programs: `pack_and_extract`, `nightly_snapshot`, `read_one_member` and
//! `progress_and_cancel`.
//!
//! There are two default features. `cli` builds the `mdc` program. `encryption` adds passwords and keys; without it,
//! every attempt to use one is an error. `default-features = false` leaves out the dependencies of both.

#![warn(missing_docs, missing_debug_implementations)]
#![deny(unsafe_code)]

mod archive;
mod base;
mod codec;
mod crypto;
mod debug;
mod facade;
mod format;
mod member;
mod platform;
mod tar;
mod tree;

pub use archive::analysis::{Analysis, NoiseLevel, analyze};
pub use archive::bare::{compress, decompress};
pub use archive::read::content::member_reader::MemberReader;
pub use archive::read::content_kinds::{ContentKind, ContentSummary};
pub use archive::read::differences::Difference;
pub use archive::read::keyless::{key_kind_of, test_stored};
pub use archive::read::members::snapshots::Snapshot;
pub use archive::read::members::versions::Version;
pub use archive::read::options::{At, ReadOptions};
pub use archive::read::reader::Reader;
pub use archive::read::spool::spool;
pub use archive::read::summary::{BlockSummary, Summary};
pub use archive::repair::rebuild::{repair, repair_with_options};
pub use archive::repair::salvage::Repaired;
pub use archive::write::member_writer::MemberWriter;
pub use archive::write::options::WriteOptions;
pub use archive::write::writer::{AddedFile, Writer};
pub use base::control::Control;
pub use base::error::{Error, ErrorKind, Result};
pub use base::event::{Cause, Event, EventKind, Report};
pub use base::progress::Progress;
pub use base::text::{escape, format_size};
pub use codec::Method;
pub use crypto::secrets::{Encryption, Identity, KeyKind, Password, Recipient};
pub use member::path::member_path;
pub use member::selection::Selection;
pub use member::timestamp::Timestamp;
pub use member::types::{Account, Kind, Member};
pub use tree::diff::DiffOptions;
pub use tree::disk::atomic_file::AtomicFile;
pub use tree::extract::options::{ExtractOptions, Overwrite, Owners};
pub use tree::scan::name_list::parse_name_list;
pub use tree::scan::sources::Sources;
pub use tree::update::dry_run::Estimate;
pub use tree::update::plan::Change;
pub use tree::update::repack_file::repack;
pub use tree::update::transaction::Update;
