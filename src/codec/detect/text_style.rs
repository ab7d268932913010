//! Tells prose from code and from figures, by the shares of letters and digits.

use super::content_type::samples;
use super::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextStyle {
    Prose,
    /// Source code, markup, and anything else.
    Code,
    Numbers,
}

/// Of the bytes that are not white space, in a hundred.
const MIN_DIGITS: usize = 18;
const MIN_PROSE_LETTERS: usize = 82;
/// For each hundred of those. Indented lines, which prose lacks, are where most pairs of spaces come from.
const MAX_PROSE_INDENTS: usize = 5;

pub fn text_style(text: &[u8]) -> TextStyle {
    let total = |measure: fn(&[u8]) -> usize| samples(text).map(measure).sum::<usize>();
    let visible = total(|sample| count(sample, |byte| byte > b' '));
    let digits = total(|sample| count(sample, |byte| byte.is_ascii_digit()));
    let letters = total(|sample| count(sample, |byte| byte.is_ascii_alphabetic() || !byte.is_ascii()));
    let indents = total(|sample| super::count_windows(sample, |pair| matches!(pair, b"  " | [b'\t' | b'_' | b'=', _])));
    if 100 * digits >= MIN_DIGITS * visible {
        TextStyle::Numbers
    } else if 100 * letters >= MIN_PROSE_LETTERS * visible && 100 * indents <= MAX_PROSE_INDENTS * visible {
        TextStyle::Prose
    } else {
        TextStyle::Code
    }
}
