//! Edited mixed blocks. The first byte picks a block and the care; each further three are a place and a new byte.
//!
//! The blocks' streams are stored, so an edit changes one field and not all that follows.
#![no_main]

#[path = "../src/unmodelled/mod.rs"]
mod codec;

use codec::recompress::{Care, Cost, Directory, Limits, Outline, decode, decode_memory};
use codec::{Alone, allow_lepton_to_panic, round_trip};
use midicoth_fuzz::MEMORY_LIMIT_BYTES;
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
    let care = [Care::Strict, Care::Salvage][usize::from(choice % 2)];
    if decode_memory(&block, len).is_ok_and(|memory| memory <= MEMORY_LIMIT_BYTES)
        && let Ok(plain) = decode(&block, len, len, care, &Alone, &mut |_| Ok(()))
    {
        assert_eq!(plain.len(), len);
        // As an update does before it codes a block again.
        let directory = Directory::read(&block).unwrap();
        if let Some(outline) = Outline::read(&directory, len, &mut |_| Ok(())) {
            outline.find_again(&plain, Cost::of_reopening(&directory, len));
        }
    }
});
