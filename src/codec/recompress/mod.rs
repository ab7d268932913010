//! Mixed blocks (`spec/mixed.md`), in which compressed files are decompressed, so that their content can be coded better.
//!
//! To *open* a compressed stream is to replace it by its content and the little that it takes to compress that again, bit
//! for bit. A mixed block has one *content stream* for each kind of content (text, pixels, x86 code and so on), each coded
//! by its own model, and a list of *segments*, which says how to put the block's bytes together from those.
//!
//! Each module imports only from those above it in this table.
//!
//! | Module | Job | May change |
//! |---|---|---|
//! | [`deflate`] | Turns deflate streams into their plain bytes, and exactly back | see there |
//! | [`estimate`] | Estimates time and memory | yes |
//! | [`repeats`] | Finds compressed bytes that repeat themselves, and so are not worth opening | yes |
//! | [`tasks`] | Shares the work on one block among threads | yes |
//! | [`segments`] | Defines the block's directory, its segments and their limits | no |
//! | [`search`] | Gives the file formats the means to find their streams | yes |
//! | [`formats`] | Finds, opens and rebuilds gzip, zip, PDF, PNG, JPEG and the others | not the rebuilding |
//! | [`find`] | Runs the search over a file | yes |
//! | [`mod@encode`] | Opens what was found, and codes the content streams | yes |
//! | [`mod@decode`] | Decodes the content streams, and rebuilds the segments | its speed |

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
