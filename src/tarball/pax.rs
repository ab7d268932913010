//! PAX extended headers: records of the form `LENGTH KEY=VALUE\n`, whose values may hold any byte.

use crate::error::{Error, Result};
use crate::format::timestamp::{NANOSECONDS_PER_SECOND, Timestamp};

pub(super) const XATTR_PREFIX: &[u8] = b"SCHILY.xattr.";

pub(super) fn malformed(what: &str) -> Error {
    Error::damaged(format!("the tar stream is damaged: {what}"))
}

pub(super) fn decimal(digits: &[u8]) -> Result<u64> {
    str::from_utf8(digits).ok().and_then(|text| text.parse().ok()).ok_or_else(|| malformed("a number is unreadable"))
}

#[derive(Clone, Default)]
pub(super) struct Records(pub(super) Vec<(Vec<u8>, Vec<u8>)>);

impl Records {
    pub(super) fn parse_more(&mut self, mut bytes: &[u8]) -> Result<()> {
        while bytes.first().is_some_and(|&byte| byte != 0) {
            let record = memchr::memchr(b' ', bytes).and_then(|space| {
                let record = bytes.split_off(..usize::try_from(decimal(&bytes[..space]).ok()?).ok()?)?;
                let body = record.get(space + 1..)?.strip_suffix(b"\n")?;
                let equals = memchr::memchr(b'=', body)?;
                Some((body[..equals].to_vec(), body[equals + 1..].to_vec()))
            });
            self.0.push(record.ok_or_else(|| malformed("an extended header is unreadable"))?);
        }
        Ok(())
    }

    /// The last value wins, and an empty one takes the key back.
    pub(super) fn get(&self, key: &str) -> Option<&[u8]> {
        let found = self.0.iter().rfind(|(known, _)| known == key.as_bytes());
        found.map(|(_, value)| &value[..]).filter(|value| !value.is_empty())
    }

    pub(super) fn number(&self, key: &str) -> Result<Option<u64>> {
        self.get(key).map(decimal).transpose()
    }

    pub(super) fn push(&mut self, key: impl Into<Vec<u8>>, value: impl Into<Vec<u8>>) {
        self.0.push((key.into(), value.into()));
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        for (key, value) in &self.0 {
            // The length counts its own digits.
            let with_digits = |len: usize| key.len() + value.len() + 3 + len.to_string().len();
            let len = with_digits(with_digits(with_digits(0)));
            out.extend([format!("{len} ").as_bytes(), key, b"=", value, b"\n"].concat());
        }
        out
    }
}

/// A key cannot hold `=`, so GNU tar writes it, and `%` with it, as in a URL.
pub(super) fn escape_key(name: &[u8]) -> Vec<u8> {
    let escape = |&byte: &u8| if b"%=".contains(&byte) { format!("%{byte:02X}").into_bytes() } else { vec![byte] };
    name.iter().flat_map(escape).collect()
}

/// Undoes the escapes for which `is_escaped` holds: GNU tar and libarchive differ in which they write.
pub(super) fn unescape_key(mut key: &[u8], is_escaped: impl Fn(u8) -> bool) -> Vec<u8> {
    let mut name = Vec::new();
    while let Some((&first, rest)) = key.split_first() {
        let digits = rest.get(..2).filter(|digits| first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        let escaped = digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let escaped = escaped.filter(|&byte| is_escaped(byte));
        name.push(escaped.unwrap_or(first));
        key = &rest[if escaped.is_some() { 2 } else { 0 }..];
    }
    name
}

pub(super) fn parse_time(text: &[u8]) -> Result<Timestamp> {
    let (is_negative, magnitude) = text.strip_prefix(b"-").map_or((false, text), |rest| (true, rest));
    let mut parts = magnitude.splitn(2, |&byte| byte == b'.');
    let seconds = decimal(parts.next().unwrap_or_default())?;
    let fraction: Vec<u8> = parts.next().unwrap_or_default().iter().chain(&[b'0'; 9]).take(9).copied().collect();
    let per_second = i128::from(NANOSECONDS_PER_SECOND);
    let total = (i128::from(seconds) * per_second + i128::from(decimal(&fraction)?)) * if is_negative { -1 } else { 1 };
    let seconds = i64::try_from(total.div_euclid(per_second)).ok();
    let time = seconds.and_then(|seconds| Timestamp::new(seconds, total.rem_euclid(per_second) as u32));
    time.ok_or_else(|| malformed("a time is out of range"))
}

pub(super) fn format_time(time: Timestamp) -> String {
    let per_second = i128::from(NANOSECONDS_PER_SECOND);
    let total = i128::from(time.seconds()) * per_second + i128::from(time.nanoseconds());
    format!("{}{}.{:09}", if total < 0 { "-" } else { "" }, total.abs() / per_second, total.abs() % per_second)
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
            let (mut written, mut read) = (Records::default(), Records::default());
            written.push("key", b"\n=\0".repeat(400)[..len].to_vec());
            read.parse_more(&written.encode()).unwrap();
            assert_eq!(read.0, written.0);
        }
    }
}
