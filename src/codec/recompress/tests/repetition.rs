//! Compressed bytes that repeat themselves, and so take little room unopened.

use super::*;
use crate::codec::test_data::prose;
use crate::codec::tuned;

const PATTERNS: [&[u8]; 4] = [b"\0", b"\xff", b"\x55", b"\xde\xad\xbe\xef"];

fn closed_len(bytes: &[u8]) -> usize {
    tuned::encode(bytes, Preset::Tuned, &mut |_| Ok(())).unwrap().len()
}

/// A picture of faint noise, in one IDAT chunk.
fn png() -> Vec<u8> {
    let mut random = Random(1);
    let rows = Vec::from_iter((0..600 * 601).map(|at| if at % 601 == 0 { 4 } else { random.skewed(9) as u8 }));
    let data = miniz_oxide::deflate::compress_to_vec_zlib(&rows, 6);
    let head = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR\0\0\0\xc8\0\0\x02\x58\x08\x02\0\0\0\0\0\0\0";
    [&head[..], &(data.len() as u32).to_be_bytes(), b"IDAT", &data, &[0; 4]].concat()
}

#[test]
fn a_stream_is_opened_up_to_the_pattern_that_follows_or_interrupts_it() {
    for (whole, kind) in [
        (gzip(&prose(400_000), 6), StreamKind::Text),
        (png(), StreamKind::Pixels),
    ] {
        for pattern in PATTERNS {
            for rest in [&[][..], &whole[60_000..70_000]] {
                let bytes = [&whole[..20_000], &pattern.repeat(40_000 / pattern.len()), rest].concat();
                let block = round_trip(&bytes, Limits::WIDEST).unwrap();
                let case = format!("{kind:?}, {pattern:x?}, {} after", rest.len());
                assert!(block.len() < closed_len(&bytes) * 21 / 20, "{case}: {}", block.len());
                assert!(opened_len(&block, kind) > 20_000, "{case}");
            }
        }
    }
}

#[test]
fn the_search_does_not_follow_a_stream_through_its_padding() {
    let whole = gzip(&prose(100_000), 6);
    for pattern in PATTERNS {
        let bytes = [&whole[..10_000], &pattern.repeat(1 << 20)].concat();
        assert_eq!(find(&bytes, Limits::within(512 << 10)).len(), 1, "{pattern:x?}");
    }
}

#[test]
fn a_stream_is_opened_past_the_repeats_that_its_compressor_wrote() {
    let plain = [prose(100_000), vec![0; 2 << 20], Random(1).bytes(100), prose(100_000)].concat();
    let block = round_trip(&gzip(&plain, 6), Limits::WIDEST).unwrap();
    let opened = StreamKind::ALL.map(|kind| opened_len(&block, kind));
    assert!(opened.iter().sum::<u64>() >= plain.len() as u64);
}

#[test]
fn versions_of_a_jpeg_that_share_their_bytes_stay_closed() {
    let jpeg = source("baseline.jpg");
    let version = |number| [&jpeg[..jpeg.len() - 2], &[0xff, 0xfe, 0, 3, number, 0xff, 0xd9]].concat();
    assert!(round_trip(&version(0), Limits::WIDEST).is_some());
    assert_eq!(
        round_trip(&Vec::from_iter((0..20).flat_map(version)), Limits::WIDEST),
        None
    );
}

#[test]
fn a_block_is_never_much_larger_for_its_deflate_blocks_being_alike() {
    let bytes = gzip(
        String::from_iter((0..200_000).map(|number| format!("{number}\n"))).as_bytes(),
        6,
    );
    let closed_len = closed_len(&bytes);
    let len = round_trip(&bytes, Limits::WIDEST).map_or(closed_len, |block| block.len());
    assert!(len < closed_len * 21 / 20, "{len} against {closed_len}");
}
