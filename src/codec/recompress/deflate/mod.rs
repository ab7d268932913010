//! Raw deflate streams to their plain bytes and a small description, and exactly back (`spec/deflate.md`).
//!
//! A compressor's output follows from the plain bytes and a few parameters. So a description names the parameters, both
//! sides run the same imitation of the compressor, and only the positions where the stream differs from it cost bits.
//!
//! | Part | Holds | May change |
//! |---|---|---|
//! | `alphabet`, `header` | RFC 1951's own definitions | never |
//! | `format` | Prediction, the coding of misses, and [`rebuild`] | never: it is the archive format |
//! | `inflate` | [`Inflater`] | freely |
//! | `describe` | The encoder's choices, above all the parameters | freely |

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
