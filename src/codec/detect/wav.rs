//! Finds WAV files of 16-bit samples, for the audio filter. It goes by their headers, because statistics alone would
//! take tables of numbers for sound, and the filter makes those larger.

use super::{count, count_windows};
use std::ops::Range;

/// The RIFF header, and the format chunk up to the bits in a sample.
const HEADER_BYTES: usize = 36;
const SEARCH_BYTES: usize = 4096;
const PCM: u16 = 1;
const EXTENSIBLE: u16 = 0xfffe;

/// Where the first such file is in `bytes`. The length is rounded down to even, so that samples stay aligned when
/// several files are joined.
pub fn find(bytes: &[u8]) -> Option<Range<usize>> {
    for part_start in (0..bytes.len()).step_by(SEARCH_BYTES) {
        let part = &bytes[part_start..bytes.len().min(part_start + SEARCH_BYTES + 2)];
        if count_windows(part, |&[r, i, f]| (r == b'R') & (i == b'I') & (f == b'F')) == 0 {
            continue;
        }
        for start in part_start..part_start + part.len() {
            if let Some(len) = bytes[start..].first_chunk().and_then(file_len) {
                let len = if len <= bytes.len() - start {
                    len
                } else {
                    plausible_len(&bytes[start..])
                };
                return Some(start..start + len / 2 * 2);
            }
        }
    }
    None
}

/// Guesses the length of a file whose header claims more bytes than there are. The file may go on in the next block, or
/// be a fragment among other files. So it is taken to end where bytes of 0x80 and above become rare: they are common in
/// sound, and rare in text and padding.
fn plausible_len(file: &[u8]) -> usize {
    let is_sound = |part: &&[u8]| count(part, |byte| byte >= 0x80) * 16 > part.len();
    let head_len = file.len().min(SEARCH_BYTES);
    head_len
        + file[head_len..]
            .chunks(SEARCH_BYTES)
            .take_while(is_sound)
            .map(<[u8]>::len)
            .sum::<usize>()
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
