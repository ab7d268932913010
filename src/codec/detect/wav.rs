//! Finds WAV files of 16-bit samples by their headers. Counts alone would take tables of numbers for sound, and those
//! lose by the audio filter.

use super::count_windows;
use std::ops::Range;

/// The RIFF header, and the format chunk up to the bits in a sample.
const HEADER_BYTES: usize = 36;
const SEARCH_BYTES: usize = 4096;
const PCM: u16 = 1;
const EXTENSIBLE: u16 = 0xfffe;

/// Where the first such file is in `bytes`. Its length is even, so that the samples of several stay aligned.
pub fn find(bytes: &[u8]) -> Option<Range<usize>> {
    for part_start in (0..bytes.len()).step_by(SEARCH_BYTES) {
        let part = &bytes[part_start..bytes.len().min(part_start + SEARCH_BYTES + 2)];
        if count_windows(part, |&[r, i, f]| (r == b'R') & (i == b'I') & (f == b'F')) == 0 {
            continue;
        }
        for start in part_start..part_start + part.len() {
            if let Some(len) = bytes[start..].first_chunk().and_then(file_len) {
                return Some(start..start + len.min(bytes.len() - start) / 2 * 2);
            }
        }
    }
    None
}

fn file_len(header: &[u8; HEADER_BYTES]) -> Option<usize> {
    if !header.starts_with(b"RIFF") || &header[8..16] != b"WAVEfmt " {
        return None;
    }
    let field = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
    let format = field(20);
    let channels = field(22);
    let sample_bits = field(34);
    let len = (usize::from(field(6)) << 16 | usize::from(field(4))).saturating_add(8);
    let suits = matches!(format, PCM | EXTENSIBLE) && matches!(channels, 1 | 2) && sample_bits == 16;
    (suits && len > HEADER_BYTES).then_some(len)
}
