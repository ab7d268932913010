//! The method `fast` (`spec/container.md`). The `ruzstd` crate decodes the frame, and shares no code with the product's
//! Zstandard library.

use crate::notation::{Result, damaged_unless};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
const MAX_WINDOW_BYTES: u64 = 1 << 30;

pub fn decode(mut stream: &[u8], length: usize) -> Result<Vec<u8>> {
    // The frame header's first byte says that there is a content size if any of its top three bits is set.
    let has_content_size = stream.get(MAGIC.len()).is_some_and(|descriptor| descriptor >> 5 != 0);
    let mut frame = FrameDecoder::new();
    frame.set_max_window_size(MAX_WINDOW_BYTES);
    let has_header = stream.starts_with(&MAGIC) && has_content_size && frame.init(&mut stream).is_ok();
    damaged_unless(has_header && frame.content_size() == length as u64, "frame header")?;
    let mut decoded = Vec::new();
    while !frame.is_finished() {
        let step = frame.decode_blocks(&mut stream, BlockDecodingStrategy::UptoBlocks(1));
        decoded.extend(frame.collect().unwrap_or_default());
        damaged_unless(step.is_ok() && decoded.len() <= length, "frame")?;
    }
    let checksum = frame.get_checksum_from_data();
    let has_right_checksum = checksum.is_none() || checksum == frame.get_calculated_checksum();
    damaged_unless(decoded.len() == length && has_right_checksum, "frame")?;
    Ok(decoded)
}
