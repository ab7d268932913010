//! What the fuzz targets share: ways to get an input past the CRCs, and direct calls to the decoders.

// The crate keeps its codec private, and through the public API most of the time would go into starting threads.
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
use midicoth::{Control, Selection};

pub const MEMORY_LIMIT_BYTES: u64 = 256 << 20;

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

/// Everything, unless it would take long only because it is large.
pub fn small_selection() -> Selection {
    Selection::all().max_size(1 << 18)
}

/// Makes the CRCs of an archive right, except for those that the bits of `left_broken` pick in turn.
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

/// Decodes an input of two lengths and a stream, and checks that a prefix is the start of the whole.
pub fn decode(method: Method, input: &[u8]) {
    let Some((&[low, high, share], stream)) = input.split_first_chunk() else {
        return;
    };
    let len = usize::from(u16::from_le_bytes([low, high]) % 4096);
    if !method
        .decode_memory(stream, len)
        .is_ok_and(|memory| memory <= MEMORY_LIMIT_BYTES)
    {
        return;
    }
    let wanted = len * usize::from(share) / 255;
    let [whole, front] = [len, wanted].map(|wanted| method.decode(stream, len, wanted, &mut |_| Ok(())));
    if let Ok(whole) = whole {
        assert_eq!((whole.len(), front), (len, Ok(whole[..wanted].to_vec())));
    }
}

/// An odd length gets the recipes that release 1 reads.
pub fn round_trip(method: Method, plain: &[u8]) {
    let encode = [Method::encode, Method::encode_for_release_1][plain.len() % 2];
    let stream = encode(method, plain, &mut |_| Ok(())).unwrap().unwrap();
    assert!(stream.len() as u64 <= method.encode_memory(plain.len()));
    let decoded = method.decode(&stream, plain.len(), plain.len(), &mut |_| Ok(()));
    assert_eq!(decoded.unwrap(), plain);
}
