//! What the search finds, and what it leaves alone.

use super::*;
use crate::codec::recompress::{Finder, Next};
use crate::codec::test_data::prose;
use std::ops::Range;

fn summary(streams: &[Found]) -> Vec<(Range<usize>, Estimate)> {
    streams
        .iter()
        .map(|found| (found.range.clone(), found.estimate))
        .collect()
}

/// Gives the finder the bytes a few at a time.
fn find_as_they_arrive(bytes: &[u8], limits: Limits, random: &mut Random) -> Vec<Found> {
    let mut finder = Finder::new(limits);
    let mut streams = Vec::new();
    let (mut position, mut arrived) = (0, 0);
    loop {
        match finder.next(&bytes[position..arrived], arrived < bytes.len()) {
            Next::Plain(len) => position += len,
            Next::Stream(found) => {
                streams.push(found.moved_by(position));
                position = streams[streams.len() - 1].range.end;
            }
            Next::Undecided if arrived == bytes.len() => return streams,
            Next::Undecided => arrived = bytes.len().min(arrived + 1 + random.skewed(3000)),
        }
    }
}

#[test]
fn what_is_found_does_not_depend_on_how_the_bytes_arrive() {
    let mut random = Random(3);
    for round in 0..12 {
        let part = |(_, bytes)| if round < 2 { bytes } else { mutated(bytes, &mut random) };
        let bytes: Vec<u8> = sources().into_iter().flat_map(part).collect();
        let limits = [NARROW, Limits::within(40 << 10)][round % 2];
        let at_once = summary(&find(&bytes, limits));
        assert!(!at_once.is_empty());
        assert_eq!(summary(&find_as_they_arrive(&bytes, limits, &mut random)), at_once);
    }
}

#[test]
fn text_and_noise_hold_nothing() {
    let lookalikes = b"x^2 + x\x01 0 obj stream\nx\x9c PK\x03\x04 \x1f\x8b\x08 \xff\xdb\x00".repeat(1000);
    for bytes in [prose(100_000), Random(1).bytes(4 << 20), lookalikes] {
        assert!(find(&bytes, Limits::WIDEST).is_empty());
    }
}

#[test]
fn bombs_stay_closed_and_what_follows_them_is_found() {
    let bomb = gzip(&vec![0; 9 << 20], 9);
    let bytes = [&bomb[..], &source("zlib-9.gz")].concat();
    let streams = find(&bytes, Limits::WIDEST);
    assert!(streams.len() == 1 && streams[0].range.start > bomb.len());

    let nested = gzip(&gzip(&gzip(&prose(1000).repeat(100), 9).repeat(40), 9).repeat(40), 9);
    let work = Estimate::of_mixture(nested.len(), &find(&nested, Limits::WIDEST)).work;
    assert!(work < 200 * nested.len() + (64 << 10), "{work}");
}

#[test]
fn a_small_file_gets_a_small_search() {
    let (bomb, text) = (gzip(&vec![0; 4_000_000], 9), source("zlib-9.gz"));
    let tiny = gzip(&bomb, 9);
    let mut finder = Finder::new(Limits::WIDEST);
    finder.next(&tiny, false);
    assert!(tiny.len() < 200 && finder.memory() < 2 << 20, "{}", finder.memory());

    let opened_bytes = |bytes: &[u8]| {
        let streams = find(bytes, Limits::WIDEST);
        Estimate::of_mixture(bytes.len(), &streams).stream_bytes
    };
    let gain = opened_bytes(&text) - text.len();
    for (noise_len, is_text_reached) in [(1000, false), (30_000, true)] {
        let inner = [Random(1).bytes(noise_len), bomb.repeat(10), text.clone()].concat();
        let bytes = gzip(&inner, 9);
        assert_eq!(opened_bytes(&bytes) >= inner.len() + gain, is_text_reached);
        assert_eq!(find(&[&bytes[..], &text].concat(), Limits::WIDEST).len(), 2);
    }
}

#[test]
fn nesting_ends_at_its_limit() {
    let text = prose(20_000);
    for (depth, opened) in [(5, true), (6, false)] {
        let bytes = (0..depth).fold(text.clone(), |inner, _| gzip(&[&[b' '; 999], &inner[..]].concat(), 6));
        let block = round_trip(&bytes, Limits::WIDEST).unwrap();
        assert_eq!(opened_len(&block, StreamKind::Text) >= 20_000, opened, "{depth}");
    }
}

#[test]
fn an_encrypted_member_and_a_wrong_checksum_are_passed_over() {
    let mut zip = source("streamed.zip");
    zip[6] |= 1;
    assert_eq!(find(&zip, Limits::WIDEST).len(), 1);

    let mut object = source("object.zlib");
    *object.last_mut().unwrap() ^= 1;
    assert!(find(&object, Limits::WIDEST).is_empty());
}

#[test]
fn zlib_with_a_small_window_is_found_at_a_start() {
    let text = prose(250);
    for window_bits in 8..15 {
        let mut bytes = miniz_oxide::deflate::compress_to_vec_zlib(&text, 6);
        let header = ((window_bits - 8) << 12 | 0x0880u16).next_multiple_of(31);
        bytes[..2].copy_from_slice(&header.to_be_bytes());
        let streams = summary(&find(&bytes, Limits::WIDEST));
        assert!(streams.len() == 1 && streams[0].0 == (2..bytes.len() - 4));
        assert_eq!(
            summary(&find_as_they_arrive(&bytes, Limits::WIDEST, &mut Random(1))),
            streams
        );
        assert!(find(&gzip(&bytes, 6), Limits::WIDEST)[0].estimate.work > streams[0].1.work + 200);
    }
}

#[test]
fn a_picture_is_not_taken_at_a_size_that_its_data_cannot_have() {
    let mut png = source("photo.png");
    png[16..24].copy_from_slice(&[0, 0, 8, 0, 0, 0, 8, 0]);
    let estimate = Estimate::of_mixture(png.len(), &find(&png, Limits::WIDEST));
    assert_eq!(estimate.picture_bytes, 0);
}
