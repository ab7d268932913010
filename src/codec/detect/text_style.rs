//! Tells prose from source code and from text full of numbers, by the shares of letters and digits. The model has
//! different settings (a recipe) for each.

use super::content_type::samples;
use super::{count, count_windows};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextStyle {
    Prose,
    /// Source code, markup, and anything else.
    Code,
    Numbers,
}

/// Text is `Numbers` from this percentage of digits on, among the bytes that are not white space.
const MIN_DIGITS: usize = 18;
/// Prose has at least this percentage of letters.
const MIN_PROSE_LETTERS: usize = 82;
/// Prose has at most this percentage of double spaces, tabs, `_` and `=`.
const MAX_PROSE_CODE_MARKS: usize = 5;

pub fn text_style(text: &[u8]) -> TextStyle {
    let total = |measure: fn(&[u8]) -> usize| samples(text).map(measure).sum::<usize>();
    let visible = total(|sample| count(sample, |byte| byte > b' '));
    let digits = total(|sample| count(sample, |byte| byte.is_ascii_digit()));
    let letters = total(|sample| count(sample, |byte| byte.is_ascii_alphabetic() || !byte.is_ascii()));
    let code_marks = total(|sample| count_windows(sample, |pair| matches!(pair, b"  " | [b'\t' | b'_' | b'=', _])));
    if 100 * digits >= MIN_DIGITS * visible {
        TextStyle::Numbers
    } else if 100 * letters >= MIN_PROSE_LETTERS * visible && 100 * code_marks <= MAX_PROSE_CODE_MARKS * visible {
        TextStyle::Prose
    } else {
        TextStyle::Code
    }
}
