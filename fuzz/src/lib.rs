//! What the fuzz targets share: ways to get an input past the CRCs, and direct calls to the decoders.

// The crate keeps its codec private, so it is compiled here again. Through the public API, most of the time would go
// into starting threads.
#[allow(dead_code)]
#[path = "../../src/codec/mod.rs"]
pub mod codec;
#[path = "../../src/platform"]
mod platform {
    pub mod pages;
}
#[path = "../../tests/suite/support/forge.rs"]
pub mod forge;
pub mod mixed;

use codec::Method;
use codec::tuned::PictureShape;
use midicoth::{Control, Selection};

pub const MEMORY_LIMIT_BYTES: u64 = 256 << 20;
/// A stream's header names the size of its tables. Larger ones run the same code, and take far longer to clear than a
/// short stream takes to decode.
pub const MAX_MODEL_BYTES: u64 = 32 << 20;

pub fn control() -> Control {
    Control::new()
        .threads(1)
        .memory_limit(MEMORY_LIMIT_BYTES)
        .on_event(|event| {
            assert!(
                !event.to_string().contains(char::is_control),
                "{event:?} is not safe in a terminal"
            );
        })
}

/// Selects all members but large ones, which would only take time.
pub fn small_selection() -> Selection {
    Selection::all().max_size(1 << 18)
}

/// Corrects the CRCs of an archive. The bits of `left_broken`, used in turn, say which CRCs to leave as they are.
pub fn mend_crcs(archive: &mut [u8], mut left_broken: u8) {
    let mut offset = forge::header(1, 0).len();
    let mut mend = |archive: &mut [u8], at: usize, crc: u32| {
        left_broken = left_broken.rotate_right(1);
        if let (Some(field), 0) = (archive.get_mut(at..at + 4), left_broken & 1) {
            field.copy_from_slice(&crc.to_le_bytes());
        }
    };
    mend(archive, 12, crc32fast::hash(archive.get(..12).unwrap_or_default()));
    while let Some(&fields) = archive.get(offset..).and_then(<[u8]>::first_chunk::<12>) {
        mend(
            archive,
            offset + 12,
            crc32fast::hash(&[&fields[..], &(offset as u64).to_le_bytes()].concat()),
        );
        let end = offset + 16 + u32::from_le_bytes([fields[8], fields[9], fields[10], fields[11]]) as usize;
        mend(
            archive,
            end,
            crc32fast::hash(archive.get(offset + 16..end).unwrap_or_default()),
        );
        offset = end + 4;
    }
}

/// An archive whose one members record has the input as its columns, and whose one block is 64 known bytes.
///
/// The first byte is the number of members. The second is how many of them have a CRC; each is that of `x`.
pub fn archive_with_columns(input: &[u8]) -> Option<Vec<u8>> {
    let ([count, crcs], columns) = input.split_first_chunk()?;
    let crcs = crc32fast::hash(b"x").to_le_bytes().repeat(usize::from(crcs % 8));
    let members = [vec![count % 8], forge::string(&crcs), forge::stored(columns)].concat();
    Some(forge::archive(&[
        (forge::MEMBERS, members),
        (forge::BLOCK, forge::stored(&[b'x'; 64])),
    ]))
}

/// Decodes a stream, and checks that a prefix is the start of the whole.
///
/// The input's first two bytes are the decoded length, and the third is the share of it that the prefix has.
pub fn decode(method: Method, input: &[u8]) {
    let Some((&[low, high, share], stream)) = input.split_first_chunk() else {
        return;
    };
    let len = usize::from(u16::from_le_bytes([low, high]) % 4096);
    if !method
        .decode_memory(stream, len)
        .is_ok_and(|memory| memory <= MAX_MODEL_BYTES)
    {
        return;
    }
    let wanted = len * usize::from(share) / 255;
    let decode = |wanted| method.decoder(stream, len)?.finish(stream, wanted, &mut |_| Ok(()));
    let [whole, front] = [len, wanted].map(decode);
    if let Ok(whole) = whole {
        assert_eq!((whole.len(), front), (len, Ok(whole[..wanted].to_vec())));
    }
}

/// The shape that three bytes of input stand for, which may be an impossible one.
pub fn small_shape([width, height, samples]: [u8; 3]) -> PictureShape {
    PictureShape {
        width: u32::from(width % 64),
        height: u32::from(height % 16),
        channels: samples % 4 + 1,
        bit_depth: 1 << (samples / 4 % 5),
        is_indexed: samples >= 0x80,
    }
}
