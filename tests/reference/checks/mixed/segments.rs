//! Lists, and the segments Deflate, Chunks and Repeat.

use super::{
    Block, COMPRESSED, CORRECTIONS, DESCRIPTION, PLAIN, TEXT, chunks, deflate, deflate_example, repeat, tagged, take,
    wrapped,
};
use crate::checks::forge::string;
use crate::deflate::rebuild;
use crate::mixed::directory::HEADERS;
use crate::notation::Refusal::{Damaged, TooNew};
use crate::notation::crc;

pub const HAS_WINDOW: u8 = 0x04;
pub const HAS_PATCH: u8 = 0x08;

pub fn checks() -> Vec<u8> {
    [crc(PLAIN), 8, 12].map(u32::to_le_bytes).concat()
}

fn idat(data: &[u8]) -> Vec<u8> {
    let covered = [b"IDAT", data].concat();
    [
        &(data.len() as u32).to_be_bytes()[..],
        &covered,
        &crc(&covered).to_be_bytes(),
    ]
    .concat()
}

#[test]
fn tags() {
    for tag in [12, 13, 15, 23, 255] {
        Block::of(&[vec![tag, 0]]).is_refused(b"", TooNew("segment's tag"));
    }
    Block::of(&[vec![0, 0]]).is_refused(b"", Damaged("segment's tag"));
    Block::of(&[vec![0]]).is_refused(b"", Damaged("segment's tag"));
    let whole = deflate_example(HAS_WINDOW, &[0]);
    for end in 1..whole.len() {
        Block::of(&[whole[..end].into()])
            .with_examples(1)
            .is_refused(COMPRESSED, Damaged("cut short"));
    }
}

#[test]
fn trailers() {
    let checks = checks();
    let trailers = [
        vec![],
        vec![0x1D, 0xE1, 0x04, 0x9A],
        [&checks[..4], &checks[8..]].concat(),
        [b"PK\x07\x08", &checks[..]].concat(),
    ];
    for (flags, trailer) in (0..).zip(trailers) {
        let block = Block::of(&[deflate_example(flags, &[]), repeat(0)]).with_examples(1);
        block.yields(&[COMPRESSED, &trailer, COMPRESSED].concat());
    }
}

#[test]
fn deflate_fields() {
    let with = |segment| Block::of(&[segment]).with_examples(1);
    for flags in [0x10, 0x20, 0x40, 0x80] {
        with(deflate_example(flags, &[])).is_refused(COMPRESSED, TooNew("flags"));
    }
    with(deflate_example(HAS_WINDOW, &[0])).yields(COMPRESSED);
    with(deflate_example(HAS_WINDOW, &[13])).is_refused(COMPRESSED, Damaged("window"));

    let example = |description, length| with(deflate(0, &[], description, length, &[take(TEXT, 12)]));
    example(take(CORRECTIONS, 1), 7).is_refused(&COMPRESSED[..7], Damaged("compressed length"));
    example(take(CORRECTIONS, 1), 9).is_refused(&[COMPRESSED, &[0]].concat(), Damaged("compressed length"));
    example(take(0, 1), 8).is_refused(COMPRESSED, Damaged("segment's tag"));
    for tag in [12, 21] {
        example(take(tag, 1), 8).is_refused(COMPRESSED, TooNew("segment's tag"));
    }
    example(take(TEXT, 1), 8)
        .stored(TEXT, &[DESCRIPTION, PLAIN].concat())
        .yields(COMPRESSED);
}

#[test]
fn a_window_has_at_most_32768_bytes() {
    let all_as_predicted = [0xFF; 4];
    let history = |window| [&vec![0; window], PLAIN].concat();
    let bytes = rebuild(&all_as_predicted, &history(32768), 32768, 100).unwrap();
    let with_window = |window: usize| {
        let segment = deflate(
            HAS_WINDOW,
            &[window],
            take(CORRECTIONS, 4),
            bytes.len(),
            &[take(TEXT, window + 12)],
        );
        Block::of(&[segment])
            .stored(CORRECTIONS, &all_as_predicted)
            .stored(TEXT, &history(window))
    };
    with_window(32768).yields(&bytes);
    with_window(32769).is_refused(&bytes, Damaged("window"));
}

#[test]
fn patches() {
    let patched = |before: usize, distance: usize| {
        let block = Block::of(&[take(HEADERS, before), deflate_example(HAS_PATCH, &[distance])]);
        let mut bytes = [&vec![b'-'; before], COMPRESSED].concat();
        if let Some(start) = before.checked_sub(distance) {
            bytes[start..before]
                .iter_mut()
                .zip(checks())
                .for_each(|(byte, check)| *byte = check);
        }
        (block.with_examples(1).stored(HEADERS, &vec![b'-'; before]), bytes)
    };
    for (before, distance) in [(12, 12), (40, 30), (1024, 1024)] {
        let (block, bytes) = patched(before, distance);
        block.yields(&bytes);
    }
    for (before, distance) in [(40, 0), (40, 11), (40, 41), (2000, 1025), (40, usize::MAX)] {
        let (block, bytes) = patched(before, distance);
        block.is_refused(&bytes, Damaged("patch distance"));
    }
}

#[test]
fn a_patch_stays_in_its_list_and_out_of_agains() {
    let with = |segments: &[Vec<u8>]| Block::of(segments).with_examples(1).stored(HEADERS, &[b'-'; 12]);
    let (dashes, patch) = (|| take(HEADERS, 12), || deflate_example(HAS_PATCH, &[12]));
    let patched = [&checks(), COMPRESSED].concat();
    with(&[dashes(), wrapped(8, &[patch()])]).is_refused(&patched, Damaged("patch distance"));
    with(&[wrapped(12, &[dashes()]), patch(), repeat(0)]).yields(&[&patched[..], &[b'-'; 12]].concat());
    with(&[wrapped(12, &[dashes()]), repeat(0), patch()]).yields(&[&[b'-'; 12], &patched[..]].concat());
    with(&[wrapped(20, &[dashes(), patch()]), repeat(1)]).yields(&patched.repeat(2));
}

#[test]
fn frames() {
    let with = |frames: &[Vec<u8>]| Block::of(&[chunks(frames, &[take(TEXT, 5)])]).stored(TEXT, b"abcde");
    let every_kind = [
        tagged(1, &[2, 2]),
        [vec![3], string(b"xy")].concat(),
        tagged(1, &[2, 0]),
        tagged(1, &[0, 9]),
        tagged(2, &[0]),
        tagged(3, &[0]),
        tagged(2, &[1]),
    ];
    with(&every_kind).yields(&[idat(b"ab"), idat(b"cd"), b"xy".into(), idat(b"").repeat(2), b"e".into()].concat());
    with(&[tagged(2, &[4])]).is_refused(b"abcd", Damaged("frames' data"));
    with(&[tagged(2, &[6])]).is_refused(b"abcde\0", Damaged("frames' data"));
    with(&[tagged(1, &[1 << 30, 1 << 30])]).is_refused(b"abcde", Damaged("frames' data"));
    with(&[tagged(4, &[5])]).is_refused(b"abcde", TooNew("frame's tag"));
    with(&[tagged(3, &[99])]).is_refused(b"abcde", Damaged("cut short"));
    Block::of(&[chunks(&[], &[])]).yields(b"");
}

#[test]
fn repeats() {
    let with = |segments: &[Vec<u8>]| Block::of(segments).stored(TEXT, b"abc");
    let inner_ends_first = wrapped(3, &[wrapped(1, &[take(TEXT, 1)]), take(TEXT, 1), repeat(0)]);
    let later = wrapped(4, &[repeat(1), take(TEXT, 1)]);
    with(&[inner_ends_first, repeat(0), later, repeat(2)]).yields(b"abaaabacabac");
    with(&[repeat(0)]).is_refused(b"", Damaged("Repeat's number"));
    with(&[take(TEXT, 1), repeat(0)]).is_refused(b"aa", Damaged("Repeat's number"));
    with(&[wrapped(0, &[repeat(0)])]).is_refused(b"", Damaged("Repeat's number"));
    with(&[wrapped(1, &[take(TEXT, 1)]), repeat(1)]).is_refused(b"aa", Damaged("Repeat's number"));
}
