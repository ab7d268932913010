//! What the file formats search with, and the types in which they report what they find. **Free to change:** no decoder
//! depends on it. Nothing here knows any one format.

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
