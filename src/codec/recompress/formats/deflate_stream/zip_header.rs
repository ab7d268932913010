//! The local header before each member of a zip file. It is here, and not with the zip format, because its CRC and
//! lengths are not stored: the code that rebuilds the member's deflate stream fills them in.

pub const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
/// The length of the header without the name and the extra field.
pub const LOCAL_BYTES: usize = 30;

// The offsets of the header's fields.
pub const LOCAL_FLAGS: usize = 6;
pub const LOCAL_METHOD: usize = 8;
pub const LOCAL_CHECKS: usize = 14;
pub const LOCAL_NAME_LEN: usize = 26;
pub const LOCAL_EXTRA_LEN: usize = 28;

pub fn u16_at(bytes: &[u8], at: usize) -> usize {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

#[derive(Clone, Copy)]
pub struct LocalHeader<'a> {
    pub fixed: &'a [u8; LOCAL_BYTES],
    pub name: &'a [u8],
}

impl<'a> LocalHeader<'a> {
    /// `None` if `bytes` ends within the name.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let (fixed, rest) = bytes.split_first_chunk()?;
        let name = rest.get(..u16_at(fixed, LOCAL_NAME_LEN))?;
        Some(Self { fixed, name })
    }

    /// The length of the whole header, with the name and the extra field.
    pub fn len(self) -> usize {
        LOCAL_BYTES + self.name.len() + u16_at(self.fixed, LOCAL_EXTRA_LEN)
    }
}
