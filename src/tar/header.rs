//! Parses the 512-byte header of a tar entry, in the v7, ustar and GNU dialects.

use super::{BLOCK_BYTES, until_nul};
use std::ops::Range;

/// The position of a field in the header.
pub(super) type Field = Range<usize>;

pub(super) const NAME: Field = 0..100;
pub(super) const MODE: Field = 100..108;
pub(super) const UID: Field = 108..116;
pub(super) const GID: Field = 116..124;
pub(super) const SIZE: Field = 124..136;
pub(super) const MTIME: Field = 136..148;
const CHECKSUM: Field = 148..156;
const TYPE_AT: usize = 156;
pub(super) const LINK_NAME: Field = 157..257;
/// The magic and the version. Tar programs disagree on the version.
const MAGIC: Field = 257..265;
pub(super) const USER_NAME: Field = 265..297;
pub(super) const GROUP_NAME: Field = 297..329;
pub(super) const DEVICE_MAJOR: Field = 329..337;
pub(super) const DEVICE_MINOR: Field = 337..345;
pub(super) const PREFIX: Field = 345..500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// The original format. The header ends with the link name, and later bytes are ignored.
    V7,
    Ustar,
    /// GNU's format, which has times and a sparse map in place of ustar's path prefix.
    Gnu,
}

impl Dialect {
    pub(super) fn of(block: &[u8]) -> Self {
        match block.get(MAGIC) {
            Some(b"ustar  \0") => Self::Gnu,
            Some(magic) if magic.starts_with(b"ustar") => Self::Ustar,
            _ => Self::V7,
        }
    }
}

pub(super) struct TarHeader(pub(super) [u8; BLOCK_BYTES]);

impl TarHeader {
    /// `None` unless this is a whole block with the right checksum.
    pub(super) fn parse(block: &[u8]) -> Option<Self> {
        let mut blanked: [u8; BLOCK_BYTES] = block.try_into().ok()?;
        let header = Self(blanked);
        blanked[CHECKSUM].fill(b' ');
        let unsigned: i64 = blanked.iter().map(|&byte| i64::from(byte)).sum();
        // Old Sun, HP and NeXT tars summed C's signed characters.
        let signed: i64 = blanked.iter().map(|&byte| i64::from(byte.cast_signed())).sum();
        [unsigned, signed].contains(&header.number(CHECKSUM)?).then_some(header)
    }

    pub(super) fn dialect(&self) -> Dialect {
        Dialect::of(&self.0)
    }

    pub(super) fn type_flag(&self) -> u8 {
        self.0[TYPE_AT]
    }

    pub(super) fn path(&self) -> Vec<u8> {
        match self.text(PREFIX) {
            prefix @ [_, ..] if self.dialect() == Dialect::Ustar => [prefix, b"/", self.text(NAME)].concat(),
            _ => self.text(NAME).to_vec(),
        }
    }

    pub(super) fn text(&self, field: Field) -> &[u8] {
        until_nul(self.bytes(field))
    }

    pub(super) fn number(&self, field: Field) -> Option<i64> {
        parse_number(self.bytes(field))
    }

    fn bytes(&self, field: Field) -> &[u8] {
        if field.start >= MAGIC.start && self.dialect() == Dialect::V7 {
            &[]
        } else {
            &self.0[field]
        }
    }
}

/// Parses a numeric field: octal digits, or a binary number if the top bit is set. A blank field is zero.
pub(super) fn parse_number(field: &[u8]) -> Option<i64> {
    if let [first @ 0x80..=0xff, rest @ ..] = field {
        // Two's complement, in all the bits after the first.
        let top = i64::from((first << 1).cast_signed() >> 1);
        return rest
            .iter()
            .try_fold(top, |number, &byte| number.checked_mul(256)?.checked_add(byte.into()));
    }
    // Some writers let the NUL that ends one field spill into the next.
    let text = until_nul(field.strip_prefix(b"\0").unwrap_or(field)).trim_ascii_start();
    let mut digits = text.iter().take_while(|byte| !byte.is_ascii_whitespace());
    digits.try_fold(0, |number, &digit| {
        Some(number * 8 + i64::from(char::from(digit).to_digit(8)?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_in_every_padding_and_in_binary() {
        let fields: [(&[u8], Option<i64>); 11] = [
            (b"0000755\0", Some(0o755)),
            (b"   755 \0", Some(0o755)),
            (b"\x000000755", Some(0o755)),
            (b"755 junk", Some(0o755)),
            (b"777777777777", Some((1 << 36) - 1)),
            (b"\0\0\0\0\0\0\0\0", Some(0)),
            (b"        ", Some(0)),
            (b"\x80\0\0\0\0\0\x01\0", Some(256)),
            (b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\0", Some(-256)),
            (b"\x80\x01\0\0\0\0\0\0\0\0\0\0", None),
            (b"0000758\0", None),
        ];
        for (field, number) in fields {
            assert_eq!(parse_number(field), number, "{}", field.escape_ascii());
        }
    }
}
