//! Tests of streams of pictures.

use super::*;
use crate::codec::tuned::encode::picture_mode::choose_mode;
use crate::codec::tuned::picture::rows::Mode;
use crate::codec::tuned::picture::shape::{MAX_PICTURE_BYTES, MAX_PICTURE_WIDTH};

/// The channels and bit depth of every kind of pixel.
const PIXEL_KINDS: [(u8, u8); 11] = [
    (4, 8),
    (1, 1),
    (3, 16),
    (1, 2),
    (3, 8),
    (1, 4),
    (4, 16),
    (1, 8),
    (2, 16),
    (2, 8),
    (1, 16),
];

#[derive(Clone)]
struct Picture {
    shape: PictureShape,
    rows: Vec<u8>,
}

/// `sample` gives 16 bits for a column, row and channel, of which the highest are used. It also fills a row's spare
/// bits.
fn paint(
    width: u32,
    height: u32,
    (channels, bit_depth): (u8, u8),
    mut sample: impl FnMut(usize, usize, usize) -> usize,
) -> Picture {
    let shape = PictureShape {
        width,
        height,
        channels,
        bit_depth,
        is_indexed: false,
    };
    let mut rows = vec![0; shape.byte_len().unwrap()];
    for (y, row) in rows.chunks_mut(shape.row_bytes()).enumerate() {
        for index in 0..shape.row_pixels() * usize::from(channels) {
            let value =
                (sample(index / usize::from(channels), y, index % usize::from(channels)) & 0xffff) >> (16 - bit_depth);
            let bit = index * usize::from(bit_depth);
            match bit_depth {
                16 => row[bit / 8..][..2].copy_from_slice(&(value as u16).to_be_bytes()),
                _ => row[bit / 8] |= (value as u8) << (8 - usize::from(bit_depth) - bit % 8),
            }
        }
    }
    Picture { shape, rows }
}

/// An opaque background with a grid, a line with soft edges, and specks.
fn plot(width: u32, height: u32, kind: (u8, u8)) -> Picture {
    let mut random = Random(1);
    paint(width, height, kind, |x, y, channel| {
        let is_alpha = kind.0.is_multiple_of(2) && channel + 1 == usize::from(kind.0);
        let distance = (3 * x).abs_diff(7 * y);
        match () {
            _ if is_alpha => 0xffff,
            _ if distance < 8 => 0x1f00 * distance + 0x0400 * channel * (8 - distance),
            _ if x % 29 == 11 || y % 17 == 5 => 0x3000,
            _ if random.below(400) == 0 => random.below(0x10000),
            _ => 0xffff,
        }
    })
}

/// Slopes with grain and an edge, under a flat sky.
fn photograph(width: u32, height: u32, kind: (u8, u8)) -> Picture {
    let mut random = Random(2);
    paint(width, height, kind, |x, y, channel| match y {
        0..2 => 0x9000,
        _ => 90 * x + 70 * y * channel + random.below(0x300 + 60 * x) + if x > 2 * y { 0x5000 } else { 0 },
    })
}

fn mode(is_photo: bool, has_raw_digits: bool, picture: &Picture) -> Mode {
    Mode {
        is_photo,
        has_raw_digits,
        ..choose_mode(Preset::Tuned, picture.shape, &picture.rows)
    }
}

/// Every kind of pixel, in every mode.
fn gallery() -> Vec<(Mode, Picture)> {
    let mut gallery = Vec::new();
    for (index, kind) in PIXEL_KINDS.into_iter().enumerate() {
        let plot = plot(45, 14, kind);
        let photograph = photograph(15, 6, kind);
        gallery.push((mode(false, index % 2 == 0, &plot), plot));
        gallery.push((mode(false, index % 2 == 1, &photograph), photograph.clone()));
        gallery.push((mode(true, false, &photograph), photograph));
    }
    gallery
}

fn pack_gallery(gallery: &[(Mode, Picture)], preset: Preset, backend: Backend) -> Vec<u8> {
    let mut encoder = PictureEncoder::with_backend(backend, preset, 0).unwrap();
    for (mode, picture) in gallery {
        encoder
            .add_as(*mode, picture.shape, &picture.rows, &mut |_| Ok(()))
            .unwrap();
    }
    encoder.finish()
}

fn assert_holds(stream: &[u8], gallery: &[(Mode, Picture)], backend: Backend) {
    let mut decoder = PictureDecoder::with_backend(backend, stream).unwrap();
    for (mode, Picture { shape, rows }) in gallery {
        assert!(
            decoder.next(stream, *shape, &mut |_| Ok(())).unwrap() == *rows,
            "{shape:?} as {mode:?} with {backend:?}"
        );
    }
}

fn pack_pictures(pictures: &[&Picture]) -> Vec<u8> {
    let mut encoder = PictureEncoder::new(Preset::Tuned, 10_000).unwrap();
    for picture in pictures {
        encoder.add(picture.shape, &picture.rows, &mut |_| Ok(())).unwrap();
    }
    encoder.finish()
}

#[test]
fn every_back_end_writes_and_reads_the_same_pictures() {
    let gallery = gallery();
    for preset in PRESETS {
        let stream = pack_gallery(&gallery, preset, Backend::fastest());
        for backend in Backend::available() {
            assert!(pack_gallery(&gallery, preset, backend) == stream, "{backend:?}");
            assert_holds(&stream, &gallery, backend);
        }
    }
}

/// If these no longer decode, neither do archives that people have.
#[test]
fn fixed_streams_of_pictures_decode() {
    assert_holds(include_bytes!("streams/recipe-128.bin"), &gallery(), Backend::fastest());
    assert_holds(include_bytes!("streams/recipe-129.bin"), &gallery(), Backend::fastest());
}

fn example() -> Picture {
    let shape = PictureShape {
        width: 8,
        height: 3,
        channels: 3,
        bit_depth: 8,
        is_indexed: false,
    };
    let mut rows = vec![0xff; 72];
    rows[39..45].copy_from_slice(&[0x10, 0x20, 0x80, 0x88, 0x90, 0xc0]);
    Picture { shape, rows }
}

#[test]
fn the_example_of_the_spec_decodes() {
    let stream = [
        0x80, 0x0e, 0x0f, 0xe0, 0xf5, 0x1a, 0xd0, 0x8d, 0xf9, 0x19, 0xbb, 0xa6, 0xde, 0x98, 0x60, 0x99, 0xc0,
    ];
    assert_holds(&stream, &[(Mode::default(), example())], Backend::fastest());
}

#[test]
fn extreme_shapes_and_samples_come_back() {
    let mut random = Random(3);
    let mut gallery = Vec::new();
    for kind in PIXEL_KINDS {
        for (width, height) in [(1, 1), (1, 20), (20, 1), (9, 9)] {
            let picture = paint(width, height, kind, |_, _, _| {
                [0, 0xffff, random.below(0x10000)][random.below(3)]
            });
            gallery.extend([false, true].map(|is_photo| (mode(is_photo, width == 9, &picture), picture.clone())));
        }
    }
    let widest = paint(MAX_PICTURE_WIDTH, 2, (1, 1), |x, y, _| {
        usize::from(x == 30_000 + y) << 15
    });
    gallery.push((Mode::default(), widest));
    assert_holds(
        &pack_gallery(&gallery, Preset::Tuned, Backend::fastest()),
        &gallery,
        Backend::fastest(),
    );
}

#[test]
fn photographs_are_told_from_drawings() {
    let is_photo = |picture: Picture| choose_mode(Preset::Tuned, picture.shape, &picture.rows).is_photo;
    assert!(is_photo(photograph(160, 120, (3, 8))));
    assert!(is_photo(photograph(160, 120, (1, 16))));
    assert!(!is_photo(plot(160, 120, (4, 8))));
    let mut random = Random(4);
    assert!(!is_photo(paint(160, 120, (3, 8), |_, _, _| 0x4000 * random.below(4))));
}

#[test]
fn a_tiled_texture_costs_little_more_than_its_tile() {
    for kind in [(3, 8), (1, 8), (4, 16)] {
        let grain = Random(5).bytes(50 * 50 * 4);
        let texture = |x, y, channel| 0x6000 + 24 * usize::from(grain[(y % 50 * 50 + x % 50) * 4 + channel]);
        let [tile, tiled] = [50, 250].map(|side| pack_pictures(&[&paint(side, side, kind, texture)]).len());
        assert!(tiled < 3 * tile, "{kind:?}: {tile} {tiled}");
    }
}

#[test]
fn an_enlarged_photograph_is_no_texture() {
    let small = photograph(160, 60, (3, 8));
    let doubled_rows = small.rows.chunks(small.shape.row_bytes()).flat_map(|row| row.repeat(2));
    let shape = PictureShape {
        height: 120,
        ..small.shape
    };
    assert!(choose_mode(Preset::Tuned, shape, &Vec::from_iter(doubled_rows)).is_photo);
}

#[test]
fn a_row_that_would_not_come_back_is_refused() {
    let translucent = photograph(20, 10, (4, 8));
    for is_photo in [false, true] {
        let wrong_mode = Mode {
            is_opaque: true,
            ..mode(is_photo, false, &translucent)
        };
        let mut encoder = PictureEncoder::new(Preset::Tuned, 0).unwrap();
        let added = encoder.add_as(wrong_mode, translucent.shape, &translucent.rows, &mut |_| Ok(()));
        assert!(matches!(added, Err(CodecError::Corrupt(_))));
    }
}

#[test]
fn a_flat_picture_costs_almost_nothing() {
    let stream = pack_pictures(&[&paint(1000, 300, (4, 8), |_, _, _| 0xffff)]);
    assert!(stream.len() < 24, "{} bytes", stream.len());
}

#[test]
fn a_picture_that_was_seen_before_costs_far_less() {
    let picture = photograph(40, 30, (3, 8));
    let once = pack_pictures(&[&picture]).len();
    let twice = pack_pictures(&[&picture, &picture]).len();
    assert!(twice - once < once / 5, "{once} and {twice} bytes");
}

#[test]
fn noise_gives_an_error_or_pictures_of_the_length_asked_for() {
    let gallery = gallery();
    let mut decoded = 0;
    for seed in 0..40 {
        let mut random = Random(seed);
        let stream = [&[128 + seed as u8 % 2, 8, 8][..], &random.bytes(3000)].concat();
        let mut decoder = PictureDecoder::new(&stream).unwrap();
        for _ in 0..8 {
            let shape = PictureShape {
                width: 1 + random.below(8) as u32,
                ..gallery[random.below(gallery.len())].1.shape
            };
            match decoder.next(&stream, shape, &mut |_| Ok(())) {
                Ok(rows) => {
                    assert_eq!(Some(rows.len()), shape.byte_len());
                    decoded += 1;
                }
                Err(error) => assert!(matches!(error, CodecError::Corrupt(_))),
            }
        }
    }
    assert!(decoded > 40, "only {decoded} pictures got far enough to test anything");
}

#[test]
fn a_stream_of_pictures_that_is_cut_short_is_corrupt() {
    let picture = photograph(40, 30, (3, 8));
    let stream = pack_pictures(&[&picture]);
    let mut decoder = PictureDecoder::new(&stream[..stream.len() / 2]).unwrap();
    assert!(matches!(
        decoder.next(&stream[..stream.len() / 2], picture.shape, &mut |_| Ok(())),
        Err(CodecError::Corrupt(_))
    ));
}

#[test]
fn impossible_headers_and_shapes_are_refused() {
    for head in [
        [1, 8, 8],
        [130, 8, 8],
        [128, 7, 8],
        [128, 24, 8],
        [128, 8, 7],
        [128, 8, 24],
    ] {
        assert!(
            matches!(PictureDecoder::memory(&head), Err(CodecError::Unsupported(_))),
            "{head:?}"
        );
    }
    assert!(matches!(PictureDecoder::memory(&[128, 8]), Err(CodecError::Corrupt(_))));
    let valid = example().shape;
    let shapes = [
        PictureShape { width: 0, ..valid },
        PictureShape {
            width: MAX_PICTURE_WIDTH + 1,
            ..valid
        },
        PictureShape { height: 0, ..valid },
        PictureShape {
            height: MAX_PICTURE_BYTES as u32 / 24 + 1,
            ..valid
        },
        PictureShape { channels: 0, ..valid },
        PictureShape { channels: 5, ..valid },
        PictureShape { bit_depth: 4, ..valid },
        PictureShape {
            is_indexed: true,
            ..valid
        },
    ];
    let mut decoder = PictureDecoder::new(&[128, 8, 8]).unwrap();
    for shape in shapes {
        assert_eq!(
            decoder.next(&[128, 8, 8], shape, &mut |_| Ok(())),
            Err(CodecError::Corrupt("a picture has an impossible shape"))
        );
    }
}

#[test]
fn the_watch_counts_the_bytes_of_rows_and_can_stop_the_coding() {
    let picture = paint(256, 160, (4, 8), |_, _, _| 0xffff);
    let stream = pack_pictures(&[&picture]);
    let mut counts = Vec::new();
    let mut watch = |done| {
        counts.push(done);
        Ok(())
    };
    let mut encoder = PictureEncoder::new(Preset::Tuned, 0).unwrap();
    encoder.add(picture.shape, &picture.rows, &mut watch).unwrap();
    PictureDecoder::new(&stream)
        .unwrap()
        .next(&stream, picture.shape, &mut watch)
        .unwrap();
    assert_eq!(counts, [65_536, 131_072, 163_840].repeat(2));

    let mut cancel = |_| Err(CodecError::Cancelled);
    assert_eq!(
        encoder.add(picture.shape, &picture.rows, &mut cancel),
        Err(CodecError::Cancelled)
    );
    assert_eq!(
        PictureDecoder::new(&stream)
            .unwrap()
            .next(&stream, picture.shape, &mut cancel),
        Err(CodecError::Cancelled)
    );
}

#[test]
fn the_model_of_the_largest_stream_stays_within_its_budget() {
    const MIB: u64 = 1 << 20;
    let expected_bytes = 1 << 28;
    for (preset, budget) in [(Preset::Tuned, 160 * MIB), (Preset::Best, 1024 * MIB)] {
        assert!(PictureEncoder::memory(preset, expected_bytes) - 2 * expected_bytes as u64 <= budget);
    }
    let stream = pack_pictures(&[&example()]);
    assert!(PictureDecoder::memory(&stream).unwrap() <= PictureEncoder::memory(Preset::Tuned, 10_000));
}
