//! Any bytes come back from each model. The first byte picks the model; the second the preset, and whether the rest is
//! repeated.
#![no_main]

use midicoth_fuzz::codec::detect::ContentType::{self, Arm64, Audio, Binary, Table, Text, X86};
use midicoth_fuzz::codec::tuned::{self, PictureDecoder, PictureEncoder, Preset};
use midicoth_fuzz::codec::{CodecError, paper};
use midicoth_fuzz::small_shape;

/// A mixed block codes a stream as its kind says, whatever the bytes look like.
const CONTENTS: [ContentType; 6] = [Text, Table, Binary, X86, Arm64, Audio];
/// Shorter text gets no vocabulary.
const REPEATED_BYTES: usize = 100_000;

fn unwatched(_done: usize) -> Result<(), CodecError> {
    Ok(())
}

fn through_tuned(plain: &[u8], stream: Result<Vec<u8>, CodecError>) {
    let stream = stream.unwrap();
    assert!(stream.len() <= plain.len() + 1);
    assert!(tuned::decode(&stream, plain.len(), plain.len(), &mut unwatched).unwrap() == plain);
}

fn through_paper(plain: &[u8]) {
    let stream = paper::encode(plain, &mut unwatched).unwrap();
    assert!(stream.len() as u64 <= paper::encode_memory(plain.len()));
    let decoder = paper::decoder(&stream, plain.len()).unwrap();
    assert!(decoder.finish(&stream, plain.len(), &mut unwatched).unwrap() == plain);
}

/// Three bytes are a shape, and the rest up to two pictures of it.
fn through_pictures(input: &[u8], preset: Preset) -> Option<()> {
    let (&shape, pixels) = input.split_first_chunk()?;
    let shape = small_shape(shape);
    let pictures = pixels.chunks_exact(shape.byte_len()?).take(2);
    let mut encoder = PictureEncoder::new(preset, pixels.len()).unwrap();
    for rows in pictures.clone() {
        encoder.add(shape, rows, &mut unwatched).unwrap();
    }
    let stream = encoder.finish();
    let mut decoder = PictureDecoder::new(&stream).unwrap();
    for rows in pictures {
        assert!(decoder.next(&stream, shape, &mut unwatched).unwrap() == rows);
    }
    Some(())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[model, options], part)) = input.split_first_chunk() else {
        return;
    };
    let preset = [Preset::Tuned, Preset::Best][usize::from(options % 2)];
    let copies = match options {
        0xfe.. => REPEATED_BYTES.div_ceil(part.len().max(1)),
        _ => 1,
    };
    let plain = &part.repeat(copies);
    match usize::from(model) % (4 + CONTENTS.len()) {
        0 => through_paper(part),
        1 => _ = through_pictures(part, preset),
        2 => through_tuned(plain, tuned::encode(plain, preset, &mut unwatched)),
        3 => through_tuned(plain, tuned::encode_for_release_1(plain, preset, &mut unwatched)),
        model => through_tuned(
            plain,
            tuned::encode_as(CONTENTS[model - 4], plain, preset, &mut unwatched),
        ),
    }
});
