//! Mixed blocks (`spec/mixed.md`): compressed data is opened, and each kind of content is coded by its own recipe.
//!
//! A block becomes a tree of segments, which says how to put its bytes together again, and one stream for each kind of
//! content. Imports point up this table only.
//!
//! | Module | Holds | May change |
//! |---|---|---|
//! | [`deflate`] | Deflate streams to their plain bytes and exactly back | see there |
//! | [`format`](mod@format) | The directory, the segments, their limits, and what each segment rebuilds | no |
//! | [`gauge`] | Estimates of work, and the progress through a block | yes |
//! | [`repeats`] | Where compressed bytes repeat themselves, and so estimate little closed | yes |
//! | [`tasks`] | How the work on one block is shared among threads | yes |
//! | [`mod@decode`] | The decoder's loop | its speed |
//! | [`find`] | Where compressed data lies, and what opening it will estimate | yes |
//! | [`mod@encode`] | Opening and proving what was found, and sorting bytes into streams | yes |

mod decode;
pub mod deflate;
mod encode;
mod estimate;
mod find;
mod formats;
mod repeats;
mod search;
mod segments;
mod tasks;
#[cfg(test)]
mod tests;

pub use decode::{Decoded, MixedDecoder, Strictness};
pub use encode::{Models, encode, encode_memory};
pub use estimate::Estimate;
pub use find::{Finder, StreamMap, estimate_work, find_all, shows_stream};
pub use formats::FileKind;
pub use search::limits::Limits;
pub use search::{Found, Next};
pub use segments::{Directory, MAX_DIRECTORY_BYTES, StreamKind};
