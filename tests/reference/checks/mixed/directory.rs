//! The directory, and taking from streams.

use super::{Block, TEXT, assert_refused, tagged, take};
use crate::mixed::directory::{PIXELS, STRUCTURE};
use crate::notation::Refusal::{Damaged, TooNew};

const EMPTY_PICTURES: &[u8] = &[128, 8, 8];

fn abc() -> Block {
    Block::of(&[take(TEXT, 3)]).stored(TEXT, b"abc")
}

#[test]
fn every_kind_can_be_taken_from() {
    let takes: Vec<_> = (1..=11).rev().map(|kind| take(kind, 20)).collect();
    let block = (1..=11).fold(Block::of(&takes), |block, kind| block.stored(kind, &[kind; 20]));
    let bytes: Vec<_> = (1..=11).rev().flat_map(|kind| [kind; 20]).collect();
    block.with_workspace(0).yields(&bytes);
}

#[test]
fn streams_may_be_empty_absent_or_left_over() {
    Block::of(&[]).yields(b"");
    Block::of(&[take(7, 0), take(TEXT, 1)]).stored(TEXT, b"a").yields(b"a");
    abc().stored(TEXT, b"abc and more").yields(b"abc");
    abc().stored(5, b"").stored(6, b"unused").yields(b"abc");
    abc().coded(PIXELS, 1 << 42, EMPTY_PICTURES).yields(b"abc");
}

#[test]
fn entries() {
    let structure = [STRUCTURE, 2, 3, 0, TEXT, 1];
    let text = [TEXT, 1, 2, 0, b'a'];
    let with = |entries: &[&[u8]]| [vec![0, entries.len() as u8], entries.concat()].concat();
    let block = Block::of(&[take(TEXT, 1)]).stored(TEXT, b"a").with_workspace(0);
    assert_eq!(with(&[&structure, &text]), block.stream());
    assert_refused(&with(&[&text, &structure]), b"a", Damaged("order of kinds"));
    assert_refused(&with(&[&structure, &text, &text]), b"a", Damaged("order of kinds"));
    assert_refused(&with(&[&text]), b"", Damaged("no structure"));
    assert_refused(&with(&[]), b"", Damaged("no structure"));
    let too_long = tagged(5, &[0, (1 << 30) + 1]);
    assert_refused(&with(&[&structure, &text, &too_long]), b"a", Damaged("length"));

    abc().stored(13, b"").is_refused(b"abc", TooNew("kind"));
    abc().stored(255, b"").is_refused(b"abc", TooNew("kind"));
    abc()
        .with_workspace((1 << 36) + 1)
        .is_refused(b"abc", Damaged("workspace"));
    abc()
        .coded(5, (1 << 30) + 1, &[2, 8])
        .is_refused(b"abc", Damaged("length"));
    abc()
        .coded(PIXELS, (1 << 42) + 1, EMPTY_PICTURES)
        .is_refused(b"abc", Damaged("length"));
}

#[test]
fn tails_end_where_the_block_does() {
    let stream = abc().stored(TEXT, b"abc, and enough for a tail").stream();
    for end in 0..stream.len() {
        assert_refused(&stream[..end], b"abc", Damaged("cut short"));
    }
    assert_refused(&[stream, vec![0]].concat(), b"abc", Damaged("bytes after the tails"));
}

#[test]
fn streams_keep_their_own_rules() {
    abc()
        .coded(TEXT, 3, b"\0ab")
        .is_refused(b"ab\0", Damaged("stored length"));
    abc()
        .coded(TEXT, 3, b"\0abcd")
        .is_refused(b"abc", Damaged("stored length"));
    abc().coded(TEXT, 3, b"").is_refused(b"abc", Damaged("cut short"));
    abc().coded(TEXT, 3, &[32, 8]).is_refused(b"abc", TooNew("recipe"));
    abc().coded(TEXT, 3, &[128, 8, 8]).is_refused(b"abc", TooNew("recipe"));
    abc().coded(TEXT, 3, &[2, 24]).is_refused(b"abc", TooNew("options"));
}

#[test]
fn takes_stay_within_their_streams() {
    let with = |takes: &[Vec<u8>]| Block::of(takes).stored(TEXT, b"abc");
    with(&[take(TEXT, 4)]).is_refused(b"abc\0", Damaged("takes too much"));
    with(&[take(TEXT, 2), take(TEXT, 2)]).is_refused(b"abc\0", Damaged("takes too much"));
    with(&[take(5, 1)]).is_refused(b"\0", Damaged("takes too much"));
    with(&[take(TEXT, (1 << 30) + 1)]).is_refused(b"abc", Damaged("length"));
}

#[test]
fn the_list_yields_the_decoded_length() {
    abc().is_refused(b"ab", Damaged("block's length"));
    abc().is_refused(b"abc\0", Damaged("block's length"));
}
