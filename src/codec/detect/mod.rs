//! Tells what kind of data some bytes are. **Free to change:** no decoder asks.
//!
//! Integers only, because the answers decide an archive's bytes, on any CPU. There are three questions:
//!
//! - Which files should share a block? [`Classifier::classify`] gives a [`Class`] from two samples of a file.
//! - Is a block worth the time to model? [`Classifier::is_worth_coding`].
//! - Which recipe suits a block? [`content_type`] and [`record_len`], from samples all over it.

mod class;
mod content_type;

pub use class::{Class, Classifier, SAMPLE_BYTES};
pub use content_type::{ContentType, content_type, record_len};

/// Whether `byte` is one that text lacks. Backspace, escape and white space are not: manual pages and logs have them.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0..=7 | 14..=26 | 28..=31)
}

fn count(bytes: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    bytes.iter().filter(|&&byte| is_counted(byte)).count()
}
