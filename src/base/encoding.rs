//! Decodes the text files that users hand in, such as lists of names, which editors may save with a byte-order mark or
//! in UTF-16.

use super::error::{Error, Result};
use std::borrow::Cow;

type Unit = fn([u8; 2]) -> u16;

/// Turns UTF-16 into UTF-8 and drops a byte-order mark. Any other bytes stay as they are, since file names need not be
/// UTF-8.
pub(crate) fn decode_text(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let (body, unit): (_, Unit) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Error::invalid("the text is in UTF-32").with_hint("save it as UTF-8"));
        }
        [0xef, 0xbb, 0xbf, text @ ..] => return Ok(text.into()),
        [0xff, 0xfe, body @ ..] => (body, u16::from_le_bytes),
        [0xfe, 0xff, body @ ..] => (body, u16::from_be_bytes),
        _ if is_unmarked_utf16(bytes, u16::from_le_bytes) => (bytes, u16::from_le_bytes),
        _ if is_unmarked_utf16(bytes, u16::from_be_bytes) => (bytes, u16::from_be_bytes),
        _ => return Ok(bytes.into()),
    };
    let (units, rest) = body.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    match text {
        Ok(text) if rest.is_empty() => Ok(text.into_bytes().into()),
        _ => Err(Error::invalid("the text starts as UTF-16 but is not").with_hint("save it as UTF-8")),
    }
}

/// Whether `bytes` are UTF-16 without a byte-order mark. `a\0b\0` could as well be two NUL-separated names, so there
/// must be a line end too.
fn is_unmarked_utf16(bytes: &[u8], unit: Unit) -> bool {
    let (pairs, rest) = bytes.as_chunks();
    let count = |is_counted: fn(u16) -> bool| pairs.iter().filter(|&&pair| is_counted(unit(pair))).count();
    rest.is_empty() && count(|unit| unit == 0x0a) > 0 && 2 * count(|unit| unit < 0x80) >= pairs.len()
}
