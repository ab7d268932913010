//! Edited mixed blocks. The first byte picks a block and the care; each further three are a place and a new byte.
#![no_main]

use midicoth_fuzz::MEMORY_LIMIT_BYTES;
use midicoth_fuzz::codec::Alone;
use midicoth_fuzz::codec::recompress::{Care, Limits, decode, decode_memory};
use midicoth_fuzz::mixed::{allow_lepton_to_panic, round_trip, with_stored_streams};
use std::sync::LazyLock;

const SOURCES: [&[u8]; 7] = [
    include_bytes!("../../tests/kept/sources/nested.tar.gz"),
    include_bytes!("../../tests/kept/sources/streamed.zip"),
    include_bytes!("../../tests/kept/sources/indexed.png"),
    include_bytes!("../../tests/kept/sources/interlaced.png"),
    include_bytes!("../../tests/kept/sources/baseline.jpg"),
    include_bytes!("../../tests/kept/sources/progressive.jpg"),
    include_bytes!("../../tests/kept/sources/zopfli.gz"),
];

static BLOCKS: LazyLock<[Vec<u8>; SOURCES.len()]> =
    LazyLock::new(|| SOURCES.map(|source| with_stored_streams(&round_trip(source, Limits::WIDEST).unwrap())));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    allow_lepton_to_panic();
    let Some((&choice, edits)) = input.split_first() else {
        return;
    };
    let index = usize::from(choice / 2) % SOURCES.len();
    let (mut block, len) = (BLOCKS[index].clone(), SOURCES[index].len());
    for &[low, high, byte] in edits.as_chunks().0 {
        let place = usize::from(u16::from_le_bytes([low, high])) % block.len();
        block[place] = byte;
    }
    let care = [Care::Strict, Care::Salvage][usize::from(choice % 2)];
    if decode_memory(&block, len).is_ok_and(|memory| memory <= MEMORY_LIMIT_BYTES)
        && let Ok(plain) = decode(&block, len, len, care, &Alone, &mut |_| Ok(()))
    {
        assert_eq!(plain.len(), len);
    }
});
