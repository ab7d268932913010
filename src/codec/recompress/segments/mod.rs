//! The layout of a *mixed* block, one whose different kinds of data are coded apart (`spec/mixed.md`). It has one coded
//! *content stream* for each kind, such as text or pixels; a table of those streams, its *directory*; and *segments*,
//! the instructions that put the block's bytes together from them. The segments that belong to one file format are in
//! `formats/`. **Frozen:** any change to what this folder computes breaks existing archives.

mod directory;
pub mod filters;
mod measure;
mod segment;
mod structure;

pub use directory::{ByKind, CodedStream, Directory, Entry, MAX_DIRECTORY_BYTES, StreamKind};
pub use measure::Measure;
pub use segment::{Fixup, Footprint, MAX_PATCH_DISTANCE, Picture, Segment, Take, Transform, list_len};
pub use structure::{ReadTransform, StructureReader, flag, put_fields, read_take, write_list};
