//! Turns a raw deflate stream into its plain bytes and a small *description*, and exactly back (`spec/deflate.md`).
//!
//! A compressor's output follows from the plain bytes and a few parameters. So a description names the parameters, both
//! sides run the same imitation of the compressor, and only the positions where the stream differs from it cost bits.
//!
//! A *token* is a literal byte or a match. A long stream is handled in *pieces*. A piece's *history* is its window, the up
//! to 32 KiB of plain bytes before it, followed by its own plain bytes.
//!
//! | Module | Job | May change |
//! |---|---|---|
//! | `alphabet`, `header` | RFC 1951's own definitions | never |
//! | `format` | Predicts tokens, codes the mispredicted ones, and has [`rebuild`] | never: it is the archive format |
//! | `inflate` | Decompresses a piece: [`Inflater`] | freely |
//! | `describe` | Makes the encoder's choices, above all of the parameters | freely |

mod alphabet;
mod describe;
mod format;
mod header;
mod inflate;
#[cfg(test)]
mod tests;

pub use alphabet::MAX_MATCH;
pub use describe::describe;
pub use format::rebuild;
pub use inflate::{End, Inflater, OVERRUN_BYTES};
