//! Looks at a block to choose how to code it. Only the encoder does this.

use super::header::DEFAULT_RECORD_LEN;
use super::recipe::Content;
use super::word::is_separator;

const SAMPLES: usize = 64;
const SAMPLE_BYTES: usize = 4096;
const MAX_RECORD_LEN: usize = 2048;
const MIN_RECORD_VOTES: u32 = 32;
/// Text has fewer control bytes than this allows, and x86 code more calls.
const MIN_BYTES_PER_CONTROL: usize = 50;
const MAX_BYTES_PER_CALL: usize = 1000;
const MIN_ROWS: usize = 16;
/// Shorter text does not repay the listing of a vocabulary.
pub const MIN_PARSED_BYTES: usize = 100_000;

/// Pieces from all over the block.
fn samples(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    block.chunks(block.len().div_ceil(SAMPLES).max(SAMPLE_BYTES)).map(|part| &part[..part.len().min(SAMPLE_BYTES)])
}

/// How many lines of `sample` have each number of field separators, leaving out indentation.
fn count_separators(sample: &[u8], lines_by_separators: &mut [usize; 64]) {
    for line in sample.split(|&byte| byte == b'\n') {
        let separators = line.trim_ascii_start().iter().filter(|&&byte| is_separator(byte)).count();
        lines_by_separators[separators.min(63)] += 1;
    }
}

/// A call to somewhere within 4 MiB, and not the empty one of an object file.
fn is_near_call(bytes: &[u8]) -> bool {
    matches!(bytes, [0xe8, _, _, 0..0x40, 0] | [0xe8, _, _, 0xc0..=0xff, 0xff]) && bytes[1..] != [0; 4]
}

pub fn content(block: &[u8]) -> Content {
    let (mut total, mut controls, mut calls, mut lines_by_separators) = (0, 0, 0, [0; 64]);
    for sample in samples(block) {
        total += sample.len();
        controls += sample.iter().filter(|&&byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count();
        calls += sample.windows(5).filter(|bytes| is_near_call(bytes)).count();
        count_separators(sample, &mut lines_by_separators);
    }
    let lines: usize = lines_by_separators.iter().sum();
    let rows = lines_by_separators[2..].iter().copied().fold(0, usize::max);
    if controls * MIN_BYTES_PER_CONTROL > total {
        if calls * MAX_BYTES_PER_CALL > total { Content::X86 } else { Content::Binary }
    } else if rows >= MIN_ROWS && rows * 3 > lines * 2 {
        Content::Table
    } else if block.len() < MIN_PARSED_BYTES {
        Content::ShortText
    } else {
        Content::Text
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
    (2..MAX_RECORD_LEN)
        .filter(|&len| votes[len] >= MIN_RECORD_VOTES)
        .max_by_key(|&len| votes[len])
        .unwrap_or(DEFAULT_RECORD_LEN)
}
