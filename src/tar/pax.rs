//! Reads and writes PAX extended headers, which go before a tar header and hold what does not fit in it, such as long
//! names, exact times and attributes. They are *records* of the form `LENGTH KEY=VALUE\n`, whose values may hold any
//! byte.

use super::{malformed, until_nul};
use crate::base::error::Result;
use crate::member::timestamp::{NANOSECONDS_PER_SECOND, Timestamp};

pub(super) const XATTR_PREFIX: &[u8] = b"SCHILY.xattr.";

pub(super) fn decimal(digits: &[u8]) -> Result<u64> {
    let number = str::from_utf8(digits).ok().and_then(|text| text.parse().ok());
    number.ok_or_else(|| malformed("a number is unreadable"))
}

/// Valid records, kept in their encoded form. Parsed into a list, many short ones would take several times the memory.
#[derive(Clone, Default)]
pub(super) struct PaxRecords(Vec<u8>);

/// Removes the first record from `bytes`, and returns its key and value.
fn split_record<'a>(bytes: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let space = memchr::memchr(b' ', bytes)?;
    let record = bytes.split_off(..str::from_utf8(&bytes[..space]).ok()?.parse().ok()?)?;
    let body = record.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = memchr::memchr(b'=', body)?;
    Some((&body[..equals], &body[equals + 1..]))
}

impl PaxRecords {
    pub(super) fn parse(mut bytes: Vec<u8>) -> Result<Self> {
        let mut rest = &bytes[..];
        while rest.first().is_some_and(|&byte| byte != 0) {
            split_record(&mut rest).ok_or_else(|| malformed("an extended header is unreadable"))?;
        }
        bytes.truncate(bytes.len() - rest.len());
        Ok(Self(bytes))
    }

    pub(super) fn followed_by(mut self, later: &Self) -> Self {
        self.0.extend(&later.0);
        self
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || split_record(&mut rest))
    }

    /// The value of `key`, up to any NUL. The last record with that key counts, and an empty value unsets it.
    pub(super) fn get(&self, key: &str) -> Option<&[u8]> {
        let (_, value) = self.iter().filter(|&(known, _)| known == key.as_bytes()).last()?;
        Some(until_nul(value)).filter(|value| !value.is_empty())
    }

    pub(super) fn number(&self, key: &str) -> Result<Option<u64>> {
        self.get(key).map(decimal).transpose()
    }

    pub(super) fn push(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) {
        let body = [b" ", key.as_ref(), b"=", value.as_ref(), b"\n"].concat();
        // The length counts its own digits, and adding them can add a digit, so it is computed until it has settled.
        let with_digits = |len: usize| body.len() + len.to_string().len();
        self.0
            .extend(with_digits(with_digits(with_digits(0))).to_string().bytes());
        self.0.extend(body);
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

/// Escapes an attribute's name for use in a key. A key cannot hold `=`, so GNU tar percent-encodes it. bsdtar decodes
/// nothing, so `%` itself is encoded only where it would look like an escape.
pub(super) fn escape_key(name: &[u8]) -> Vec<u8> {
    let mut key = Vec::new();
    for (at, &byte) in name.iter().enumerate() {
        match name[at..] {
            [b'=', ..] => key.extend(b"%3D"),
            [b'%', b'2', b'5', ..] | [b'%', b'3', b'D' | b'd', ..] => key.extend(b"%25"),
            _ => key.push(byte),
        }
    }
    key
}

/// Decodes the percent escapes of the bytes that `is_escaped` accepts. GNU tar and libarchive escape different bytes.
pub(super) fn unescape_key(mut key: &[u8], is_escaped: impl Fn(u8) -> bool) -> Vec<u8> {
    let mut name = Vec::new();
    while let Some((&first, rest)) = key.split_first() {
        let digits = rest
            .get(..2)
            .filter(|digits| first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        let escaped = digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let escaped = escaped.filter(|&byte| is_escaped(byte));
        name.push(escaped.unwrap_or(first));
        key = &rest[if escaped.is_some() { 2 } else { 0 }..];
    }
    name
}

/// Parses seconds with an optional fraction. Any text after the number is ignored.
pub(super) fn parse_time(text: &[u8]) -> Option<Timestamp> {
    let (sign, magnitude) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let whole = leading_digits(magnitude);
    let fraction = magnitude[whole.len()..]
        .strip_prefix(b".")
        .map(leading_digits)
        .unwrap_or_default();
    let nanoseconds: Vec<u8> = fraction.iter().chain(&[b'0'; 9]).take(9).copied().collect();
    let per_second = i128::from(NANOSECONDS_PER_SECOND);
    let total = sign * (i128::from(decimal(whole).ok()?) * per_second + i128::from(decimal(&nanoseconds).ok()?));
    Timestamp::new(
        total.div_euclid(per_second).try_into().ok()?,
        total.rem_euclid(per_second) as u32,
    )
}

fn leading_digits(text: &[u8]) -> &[u8] {
    &text[..text.iter().take_while(|byte| byte.is_ascii_digit()).count()]
}

pub(super) fn format_time(time: Timestamp) -> String {
    let per_second = i128::from(NANOSECONDS_PER_SECOND);
    let total = i128::from(time.seconds()) * per_second + i128::from(time.nanoseconds());
    let sign = if total < 0 { "-" } else { "" };
    format!("{sign}{}.{:09}", total.abs() / per_second, total.abs() % per_second)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negative_time_counts_its_fraction_backward() {
        let time = parse_time(b"-1.25").unwrap();
        assert_eq!((time.seconds(), time.nanoseconds()), (-2, 750_000_000));
        assert_eq!(format_time(time), "-1.250000000");
    }

    #[test]
    fn values_of_any_length_and_content_come_back() {
        for len in 0..1100 {
            let value = &b"\n=\0".repeat(400)[..len];
            let mut written = PaxRecords::default();
            written.push("key", value);
            let read = PaxRecords::parse(written.as_bytes().to_vec()).unwrap();
            assert_eq!(Vec::from_iter(read.iter()), [(&b"key"[..], value)]);
        }
    }
}
