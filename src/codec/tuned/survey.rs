//! Looks at a block to choose how to code it. Only the encoder does this.

use super::header::DEFAULT_RECORD_LEN;
use super::recipe::Content;

const SAMPLES: usize = 64;
const SAMPLE_BYTES: usize = 4096;
const MAX_RECORD_LEN: usize = 2048;

/// Pieces from all over the block.
fn samples(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    block.chunks(block.len().div_ceil(SAMPLES).max(SAMPLE_BYTES)).map(|part| &part[..part.len().min(SAMPLE_BYTES)])
}

pub fn content(block: &[u8]) -> Content {
    let (mut total, mut controls, mut calls, mut lines, mut rows) = (0, 0, 0, 0, 0);
    for sample in samples(block) {
        total += sample.len();
        controls += sample.iter().filter(|&&byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count();
        calls += sample
            .windows(5)
            .filter(|bytes| matches!(bytes, [0xe8, _, _, 0..0x40, 0] | [0xe8, _, _, 0xc0..=0xff, 0xff]))
            .count();
        let mut previous = 0;
        for line in sample.split(|&byte| byte == b'\n') {
            let separators = line.iter().filter(|&&byte| matches!(byte, b',' | b'\t' | b';' | b'|')).count();
            lines += 1;
            rows += usize::from(separators >= 2 && separators == previous);
            previous = separators;
        }
    }
    match () {
        () if controls * 50 <= total && rows * 2 > lines => Content::Table,
        () if controls * 50 <= total => Content::Text,
        () if calls * 1000 > total => Content::X86,
        () => Content::Binary,
    }
}

/// The commonest distance between repeats of a pair of bytes that is not part of a run.
pub fn record_len(block: &[u8]) -> usize {
    let mut votes = [0u32; MAX_RECORD_LEN];
    for sample in samples(block) {
        let mut last_seen = [(0, 0); 1024];
        for (position, pair) in sample.windows(2).enumerate().filter(|(_, pair)| pair[0] != pair[1]) {
            let (seen_at, seen_distance) = &mut last_seen[(usize::from(pair[0]) * 37 + usize::from(pair[1])) % 1024];
            let distance = position - usize::from(*seen_at);
            if distance == usize::from(*seen_distance) && (2..MAX_RECORD_LEN).contains(&distance) {
                votes[distance] += 1;
            }
            (*seen_at, *seen_distance) = (position as u16, distance as u16);
        }
    }
    (2..MAX_RECORD_LEN).filter(|&len| votes[len] >= 32).max_by_key(|&len| votes[len]).unwrap_or(DEFAULT_RECORD_LEN)
}
