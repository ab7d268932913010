//! Arbitrary streams for the decoder of pictures. The first three bytes are a shape.
#![no_main]

use midicoth_fuzz::codec::tuned::PictureDecoder;
use midicoth_fuzz::{MAX_MODEL_BYTES, small_shape};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&shape, stream)) = input.split_first_chunk() else {
        return;
    };
    let shape = small_shape(shape);
    if PictureDecoder::memory(stream).is_ok_and(|memory| memory <= MAX_MODEL_BYTES) {
        let mut decoder = PictureDecoder::new(stream).unwrap();
        for rows in (0..2).map_while(|_| decoder.next(stream, shape, &mut |_| Ok(())).ok()) {
            assert_eq!(Some(rows.len()), shape.byte_len());
        }
    }
});
