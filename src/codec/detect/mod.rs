//! Tells what kind of data some bytes are. **Free to change:** no decoder asks.
//!
//! Integers only, because the answers decide an archive's bytes, on any CPU. There are four questions:
//!
//! - Which files should share a block? [`Classifier::classify`] gives a [`Class`] from two samples of a file.
//! - Is a block worth the time to model? [`Classifier::is_worth_coding`].
//! - Which recipe suits a block? [`content_type`], then [`text_style`], [`record_len`] or [`sample_row_len`].
//! - Where does mixed data change its type? [`split_by_content`].

mod class;
mod content_type;
mod machine_code;
mod sample_rows;
mod split;
mod text_style;
mod wav;

pub use class::{Class, Classifier, SAMPLE_BYTES};
pub use content_type::{ContentType, content_type, record_len};
pub use sample_rows::sample_row_len;
pub use split::split_by_content;
pub use text_style::{TextStyle, text_style};

/// Whether `byte` is one that text lacks. Backspace, escape and white space are not: manual pages and logs have them.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0..=7 | 14..=26 | 28..=31)
}

/// Sums in bytes, a part at a time, which compiles to vector code.
#[inline(always)]
fn count(bytes: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    let in_part = |part: &[u8]| {
        part.iter()
            .fold(0u8, |sum, &byte| sum.wrapping_add(is_counted(byte).into()))
    };
    bytes.chunks(128).map(|part| usize::from(in_part(part))).sum()
}

/// How many of the places in `bytes` start a window that `matches`.
#[inline(always)]
fn count_windows<const LEN: usize>(bytes: &[u8], matches: impl Fn(&[u8; LEN]) -> bool) -> usize {
    bytes
        .array_windows()
        .map(|window| u32::from(matches(window)))
        .sum::<u32>() as usize
}
