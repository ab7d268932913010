//! The tools with which the file formats search bytes for compressed streams, and the types in which they report them.
//! Nothing here knows any one format: `formats/` has each format's check, and `find/` runs all of them over a file.
//! **Free to change:** no decoder depends on it.

mod found;
mod input;
pub mod limits;
mod probe;
mod rows;
mod scanner;

pub use found::{ContentKind, Found, Opened, Opener, Opening, identity};
pub use input::{Input, Miss, require};
pub use probe::{Hit, Probe, Search, Signatures};
pub use rows::{RowCursor, Strip};
pub use scanner::{Findings, MAX_SIGNATURE_BYTES, Next, Scanner};
