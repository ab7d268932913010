//! Finding an old block's streams again after parts of the block are deleted.

use super::*;
use crate::codec::recompress::StreamMap;
use crate::codec::test_data::prose;
use std::ops::Range;

/// Returns what is `kept` of `bytes`, which `block` decodes to, and the streams that are found again in that.
fn find_again(block: &[u8], bytes: &[u8], kept: impl Iterator<Item = Range<usize>>) -> (Vec<u8>, Vec<Found>) {
    let (mut rest, mut moves) = (Vec::new(), Vec::new());
    for range in kept {
        moves.push((range.clone(), rest.len()));
        rest.extend_from_slice(&bytes[range]);
    }
    let directory = Directory::read(block).unwrap();
    let map = StreamMap::read(&directory, bytes.len(), &mut |_| Ok(())).unwrap();
    let budget = Estimate::of_reopening(&directory, bytes.len());
    let streams = map.retain(&moves).find_again(&rest, budget);
    (rest, streams)
}

fn total(streams: &[Found]) -> (usize, usize) {
    let len = streams.iter().map(|found| found.range.len()).sum();
    (len, streams.iter().map(|found| found.estimate.picture_bytes).sum())
}

/// Deletes all but the streams, and asserts that as many bytes are opened as before, and as many of them as pictures.
fn assert_found_without_headers(bytes: &[u8], limits: Limits, name: &str) {
    let (old, block) = (find(bytes, limits), round_trip(bytes, limits).unwrap());
    let (_, new) = find_again(&block, bytes, old.iter().map(|found| found.range.clone()));
    let (old, new) = (total(&old), total(&new));
    // Pieces are now cut at other positions, and a tiny last piece is not opened.
    let slack = if limits == Limits::WIDEST { 0 } else { 200 };
    assert!(
        new.0 + slack >= old.0 && new.1 + slack >= old.1,
        "{name}: {old:?} {new:?}"
    );
}

#[test]
fn every_kind_of_stream_is_found_again_without_its_header() {
    for (name, bytes) in sources() {
        assert_found_without_headers(&bytes, Limits::WIDEST, &name);
    }
}

#[test]
fn a_stream_in_pieces_is_found_again_within_the_old_memory() {
    let limits = Limits::within(128 << 10);
    assert_found_without_headers(&gzip(&prose(400_000), 1), limits, "text");
    assert_found_without_headers(&source("long.png"), limits, "picture");
}

#[test]
fn repeated_streams_are_all_found_again() {
    let member = gzip(&prose(500).repeat(20), 6);
    let bytes = [gzip(&member, 6), member.repeat(30)].concat();
    assert_found_without_headers(&bytes, Limits::WIDEST, "repeats");
}

#[test]
fn a_stream_that_stayed_closed_takes_none_of_the_budget() {
    let bytes = [gzip(&prose(30_000), 6), gzip(&prose(40_000), 6)].concat();
    let second = find(&bytes, Limits::WIDEST).split_off(1);
    let block = encode(&bytes, &second, MODELS, &NoSpareCores, &mut |_| Ok(()))
        .unwrap()
        .unwrap();
    let (_, streams) = find_again(&block, &bytes, std::iter::once(0..bytes.len()));
    assert!(streams.len() == 1 && streams[0].range == second[0].range);
}

#[test]
fn a_picture_gets_its_rows_back() {
    for (name, limits) in [
        ("interlaced.png", Limits::WIDEST),
        ("long.png", Limits::within(128 << 10)),
    ] {
        let bytes = source(name);
        let block = round_trip(&bytes, limits).unwrap();
        let (rest, streams) = find_again(&block, &bytes, std::iter::once(20..bytes.len()));
        let again = encode(&rest, &streams, MODELS, &NoSpareCores, &mut |_| Ok(()))
            .unwrap()
            .unwrap();
        let [old, new] = [&block, &again].map(|block| opened_len(block, StreamKind::Pixels));
        assert!(old.abs_diff(new) <= old / 10, "{name}: {old} {new}");
        assert!(again.len() <= block.len(), "{name}");
    }
}
