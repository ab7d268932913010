//! Arbitrary streams for the decoder of pictures. The first three bytes are a shape.
#![no_main]

use midicoth_fuzz::MEMORY_LIMIT_BYTES;
use midicoth_fuzz::codec::tuned::{PictureDecoder, PictureShape};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[width, height, samples], stream)) = input.split_first_chunk() else {
        return;
    };
    let shape = PictureShape {
        width: u32::from(width % 64),
        height: u32::from(height % 16),
        channels: samples % 4 + 1,
        bit_depth: 1 << (samples / 4 % 5),
        is_indexed: samples >= 0x80,
    };
    if PictureDecoder::memory(stream).is_ok_and(|memory| memory <= MEMORY_LIMIT_BYTES / 8) {
        let mut decoder = PictureDecoder::new(stream).unwrap();
        for rows in (0..2).map_while(|_| decoder.next(shape, &mut |_| Ok(())).ok()) {
            assert_eq!(Some(rows.len()), shape.byte_len());
        }
    }
});
