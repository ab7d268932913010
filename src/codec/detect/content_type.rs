//! Tells from samples of a block whether it is text, a table, x86 code or other binary data, and finds the length of
//! its records if it is an array of them, such as C structs. By that the encoder picks a recipe: the model's settings
//! for one kind of data.

use super::machine_code::x86_calls;
use super::{count, is_control};

/// Kinds of data that have a recipe of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContentType {
    Text,
    /// Text in rows of fields.
    Table,
    Binary,
    X86,
    Arm64,
    /// 16-bit little-endian samples, of one channel or two.
    Audio,
}

const BACKSPACE: u8 = 8;
const SAMPLES: usize = 64;
const SAMPLE_BYTES: usize = 4096;
const MAX_RECORD_LEN: usize = 2048;
const MIN_RECORD_VOTES: u32 = 32;
/// Text has at most one control byte in this many.
const MIN_BYTES_PER_CONTROL: usize = 50;
/// x86 code has more than one call in this many bytes.
const MAX_BYTES_PER_CALL: usize = 1000;
const MIN_ROWS: usize = 16;

/// Up to [`SAMPLES`] samples, spread evenly over the block.
pub(super) fn samples(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    block
        .chunks(block.len().div_ceil(SAMPLES).max(SAMPLE_BYTES))
        .map(|part| &part[..part.len().min(SAMPLE_BYTES)])
}

/// Adds each line of `sample` to the count for its number of field separators. Tabs that indent do not count.
fn count_separators(sample: &[u8], lines_by_separators: &mut [usize; 64]) {
    for line in sample.split(|&byte| byte == b'\n') {
        let separators = count(line.trim_ascii_start(), is_separator);
        lines_by_separators[separators.min(63)] += 1;
    }
}

fn is_separator(byte: u8) -> bool {
    matches!(byte, b',' | b'\t' | b';' | b'|')
}

/// Whether the lines are those of a table: most have the same number of fields, three or more.
fn are_rows(lines_by_separators: &[usize; 64]) -> bool {
    let lines: usize = lines_by_separators.iter().sum();
    let rows = lines_by_separators[2..].iter().copied().max().unwrap_or(0);
    rows >= MIN_ROWS && rows * 3 > lines * 2
}

pub(super) fn is_table(text: &[u8]) -> bool {
    // Most text has too few separators to be worth going through its lines.
    if count(text, is_separator) < 3 * count(text, |byte| byte == b'\n') / 2 {
        return false;
    }
    let mut lines_by_separators = [0; 64];
    count_separators(text, &mut lines_by_separators);
    are_rows(&lines_by_separators)
}

/// The type of a whole block: text, a table, x86 code or other binary data. ARM64 code and audio are recognized only by
/// `split_by_content`.
pub fn content_type(block: &[u8]) -> ContentType {
    let mut total = 0;
    let mut controls = 0;
    let mut calls = 0;
    let mut lines_by_separators = [0; 64];
    for sample in samples(block) {
        total += sample.len();
        // Backspaces count as controls here. Text that is overstruck all over (`b`, backspace, `b` for a bold letter)
        // has no whole words for the model of text to use.
        controls += count(sample, |byte| is_control(byte) || byte == BACKSPACE);
        calls += x86_calls(sample);
        count_separators(sample, &mut lines_by_separators);
    }
    if controls * MIN_BYTES_PER_CONTROL > total {
        if calls * MAX_BYTES_PER_CALL > total {
            ContentType::X86
        } else {
            ContentType::Binary
        }
    } else if are_rows(&lines_by_separators) {
        ContentType::Table
    } else {
        ContentType::Text
    }
}

/// The length of the block's fixed-size records, if it has any: the commonest distance at which a pair of unequal bytes
/// recurs twice in a row.
pub fn record_len(block: &[u8]) -> Option<usize> {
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::{records, samples};

    #[test]
    fn each_type_is_recognized() {
        for (expected, block) in samples() {
            assert_eq!(content_type(&block), expected);
        }
    }

    #[test]
    fn the_length_of_records_is_found() {
        assert_eq!(record_len(&records(1500)), Some(7));
        assert_eq!(record_len(&[0; 1500]), None);
    }
}
