//! Tells from a file's first bytes whether it is worth searching ahead, to plan its blocks.

use super::containers::is_zlib_header;
use super::found::Cost;
use super::png;
use super::view::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// Most likely made of deflate streams. Only inflating tells its weight.
    Container,
    Png {
        weight: u64,
    },
    Jpeg {
        weight: u64,
    },
}

impl FileKind {
    /// Of a file of `len` bytes.
    pub fn of(start: &[u8], len: u64) -> Option<Self> {
        // No picture that long is opened.
        let len = len.min(u32::MAX.into()) as usize;
        let containers: [&[u8]; 5] = [b"\x1f\x8b\x08", b"PK\x03\x04", b"%PDF-", b"PACK\0\0\0", b"wOFF"];
        if start.starts_with(png::SIGNATURE) {
            let view = View {
                bytes: start,
                may_grow: false,
            };
            let rows = png::read_header(view).ok()?;
            let weight = rows.cost(len, rows.remaining_len(), 0).deflated(len, 0).weight as u64;
            Some(Self::Png { weight })
        } else if start.starts_with(b"\xff\xd8\xff") {
            let weight = Cost::of_jpeg(len, 0, 1).weight as u64;
            Some(Self::Jpeg { weight })
        } else {
            let is_zlib = start.first_chunk().is_some_and(|&header| is_zlib_header(header));
            (is_zlib || containers.iter().any(|magic| start.starts_with(magic))).then_some(Self::Container)
        }
    }
}
