//! Tells what kind of data some bytes are, so that the encoder can choose how to code them. No decoder depends on the
//! answers, so they are free to change. They use integers only, because they decide an archive's bytes and those must
//! be the same on every CPU.
//!
//! - Which files should share a block? [`Classifier::classify`] gives a [`Class`] from two samples of a file.
//! - Is a block worth the time to compress? [`Classifier::is_worth_coding`].
//! - Which recipe (the model's settings for one kind of data) suits a block? [`content_type`], then [`text_style`],
//!   [`record_len`] or [`sample_row_len`].
//! - Where does data such as a tarball change its type? [`split_by_content`].

mod class;
mod content_type;
mod machine_code;
mod sample_rows;
mod split;
mod text_style;
mod wav;

pub use class::{Class, Classifier, SAMPLE_BYTES, has_even_bytes, repeated_bytes};
pub use content_type::{ContentType, content_type, record_len};
pub use sample_rows::sample_row_len;
pub use split::split_by_content;
pub use text_style::{TextStyle, text_style};

/// Whether `byte` is a control character that text lacks. Backspace, escape and white space do not count, since manual
/// pages and logs have them.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0..=7 | 14..=26 | 28..=31)
}

/// How many of `bytes` satisfy `is_counted`. Summing 128 at a time in a `u8` compiles to vector code.
#[inline(always)]
fn count(bytes: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    let in_part = |part: &[u8]| {
        part.iter()
            .fold(0u8, |sum, &byte| sum.wrapping_add(is_counted(byte).into()))
    };
    bytes.chunks(128).map(|part| usize::from(in_part(part))).sum()
}

/// How many of the overlapping windows of `bytes` match.
#[inline(always)]
fn count_windows<const LEN: usize>(bytes: &[u8], matches: impl Fn(&[u8; LEN]) -> bool) -> usize {
    bytes
        .array_windows()
        .map(|window| u32::from(matches(window)))
        .sum::<u32>() as usize
}
