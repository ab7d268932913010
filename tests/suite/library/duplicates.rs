use crate::support::archives::{Files, files, open, pack, unpack};
use crate::support::data::{noise, text};
use midicoth::{Method, WriteOptions};

/// Packs with no compression, checks the round trip, and returns how many bytes went into blocks.
fn stored_bytes(files: &Files, block_size: u64) -> u64 {
    let archive = pack(files, &WriteOptions::new().method(Method::Store).block_size(block_size));
    assert!(unpack(&archive) == *files);
    open(&archive)
        .unwrap()
        .summary()
        .unwrap()
        .blocks
        .iter()
        .map(|block| block.decoded_bytes)
        .sum()
}

#[test]
fn identical_files_are_stored_once_at_any_size() {
    let sizes = [32, 1000, 9000, 100_000];
    let copies = (0..10)
        .flat_map(|copy| sizes.map(|len| (format!("{copy}/{len}"), noise(len, len as u64))))
        .collect();
    for block_size in [4096, 1 << 20] {
        assert_eq!(stored_bytes(&copies, block_size), 110_032);
    }
}

#[test]
fn an_inserted_line_costs_only_the_chunks_around_it() {
    let original = text(2_000_000, 1);
    let edited = [&original[..700_001], b"one more line\n", &original[700_001..]].concat();
    assert!(stored_bytes(&files([("a", original), ("b", edited)]), 300_000) < 2_050_000);
}

#[test]
fn short_repeats_within_a_block_are_left_to_the_models() {
    let shared = noise(100_000, 1);
    let pair = files([
        ("a", [b"one", &shared[..]].concat()),
        ("b", [b"two", &shared[..]].concat()),
    ]);
    assert_eq!(stored_bytes(&pair, 1 << 20), 200_006);
}

#[test]
fn a_file_that_jumps_between_earlier_blocks_comes_back() {
    let parts: Vec<_> = (0..6).map(|seed| noise(100_000, seed)).collect();
    let shuffled = [4, 0, 5, 0, 2, 1, 4, 3].map(|index| &parts[index][..]).concat();
    assert!(stored_bytes(&files([("a", parts.concat()), ("b", shuffled)]), 50_000) < 900_000);
}
