//! The layout of a mixed block (`spec/mixed.md`): a directory, one coded *content stream* for each kind of data, and
//! *segments*, the instructions that put the block's bytes together from those. The segments that belong to one file
//! format are in `formats/`. **Frozen:** any change to what this folder computes breaks existing archives.

mod directory;
pub mod filters;
mod measure;
mod segment;
mod structure;

pub use directory::{ByKind, CodedStream, Directory, Entry, MAX_DIRECTORY_BYTES, StreamKind};
pub use measure::Measure;
pub use segment::{Fixup, Footprint, MAX_PATCH_DISTANCE, Picture, Segment, Take, Transform, list_len};
pub use structure::{ReadTransform, StructureReader, flag, put_fields, read_take, write_list};
