//! Decodes valid mixed blocks with some bytes changed. The input's first byte picks a block and whether to salvage it;
//! each further three are a position and its new byte.
//!
//! The blocks' streams of bytes are stored, so an edit changes one field and not all that follows.
#![no_main]

use midicoth_fuzz::MEMORY_LIMIT_BYTES;
use midicoth_fuzz::codec::recompress::{Directory, Estimate, Limits, StreamMap, Strictness};
use midicoth_fuzz::codec::tuned;
use midicoth_fuzz::mixed::{allow_lepton_to_panic, decode, round_trip};
use std::sync::LazyLock;

macro_rules! source {
    ($name:literal) => {
        include_bytes!(concat!("../../tests/kept/sources/", $name))
    };
}

/// Cuts a stream of a few kilobytes into pieces.
const NARROW: Limits = Limits::within(8 << 10);

const SOURCES: [(&[u8], Limits); 11] = [
    (source!("nested.tar.gz"), Limits::WIDEST),
    (source!("document.zip"), Limits::WIDEST),
    (source!("streamed.zip"), Limits::WIDEST),
    (source!("indexed.png"), Limits::WIDEST),
    (source!("interlaced.png"), Limits::WIDEST),
    (source!("baseline.jpg"), Limits::WIDEST),
    (source!("progressive.jpg"), Limits::WIDEST),
    (source!("zopfli.gz"), Limits::WIDEST),
    (source!("font.t1"), Limits::WIDEST),
    (source!("zlib-1.gz"), NARROW),
    (source!("photo.png"), NARROW),
];

static BLOCKS: LazyLock<[Vec<u8>; SOURCES.len()]> =
    LazyLock::new(|| SOURCES.map(|(source, limits)| round_trip(source, limits).unwrap()));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    allow_lepton_to_panic();
    let Some((&choice, edits)) = input.split_first() else {
        return;
    };
    let index = usize::from(choice / 2) % SOURCES.len();
    let (mut block, len) = (BLOCKS[index].clone(), SOURCES[index].0.len());
    for &[low, high, byte] in edits.as_chunks().0 {
        let place = usize::from(u16::from_le_bytes([low, high])) % block.len();
        block[place] = byte;
    }
    let strictness = [Strictness::Strict, Strictness::Salvage][usize::from(choice % 2)];
    // An edit that gives a stream a model would only test that model, and slowly.
    if let Ok(directory) = Directory::read(&block)
        && directory
            .byte_streams()
            .all(|entry| tuned::content_of(entry.head).is_none())
        && directory
            .decode_memory(len, true)
            .is_ok_and(|memory| memory <= MEMORY_LIMIT_BYTES)
        && let Ok(plain) = decode(&block, len, strictness)
    {
        assert_eq!(plain.len(), len);
        // An update does this before it codes a block again.
        if let Some(map) = StreamMap::read(&directory, len, &mut |_| Ok(())) {
            map.find_again(&plain, Estimate::of_reopening(&directory, len));
        }
    }
});
