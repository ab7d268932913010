//! The limits, each met exactly and then passed by one.

use super::{
    Block, COMPRESSED, CORRECTIONS, PLAIN, TEXT, chunks, deflate, deflate_example, font, picture, repeat, tagged, take,
    wrapped,
};
use crate::mixed::directory::PIXELS;
use crate::notation::Refusal::Damaged;

#[track_caller]
pub fn assert_workspace(block: Block, bytes: &[u8], workspace: usize) {
    block.clone().with_workspace(workspace).yields(bytes);
    block
        .with_workspace(workspace - 1)
        .is_refused(bytes, Damaged("workspace too small"));
}

#[test]
fn nested_lists() {
    let nested = |lists| {
        let segment = (1..lists).fold(take(TEXT, 1), |inner, _| wrapped(1, &[inner]));
        Block::of(&[segment]).stored(TEXT, b"a")
    };
    nested(8).yields(b"a");
    nested(9).is_refused(b"a", Damaged("nested lists"));

    let fonts = |lists| Block::of(&(1..lists).fold(Vec::new(), |inner, _| vec![font(&inner)]));
    fonts(8).yields(b"");
    fonts(9).is_refused(b"", Damaged("nested lists"));
}

#[test]
fn a_list_yields_at_most_2_to_the_30() {
    let empty_chunks = chunks(&[tagged(1, &[(1 << 30) / 12 + 1, 0])], &[]);
    let segment = deflate(0, &[], take(CORRECTIONS, 1), 1 << 20, &[empty_chunks]);
    Block::of(&[segment])
        .with_examples(1)
        .is_refused(&vec![0; 1 << 20], Damaged("list's length"));
}

/// Seeds are how a block can take many bytes and yield none.
#[test]
fn inner_bytes() {
    const SEED_OF_RGBA_16: u8 = 0x80 | 4 << 2 | 3;
    const SEED_OF_GREY_8: u8 = 0x80 | 3 << 2;
    let with_last_seed = |width| {
        let mut segments = vec![picture(SEED_OF_RGBA_16, 65536, 1); 4];
        segments.extend([picture(SEED_OF_GREY_8, width, 1), wrapped(1, &[take(TEXT, 1)])]);
        Block::of(&segments)
            .stored(TEXT, b"a")
            .coded(PIXELS, 1 << 22, &[&[128, 8, 8], &[0; 999][..]].concat())
    };
    with_last_seed(2047).yields(b"a");
    with_last_seed(2048).is_refused(b"a", Damaged("inner bytes"));
}

#[test]
fn workspace() {
    let two = Block::of(&[deflate_example(0, &[]), deflate_example(3, &[]), repeat(1), repeat(1)]).with_examples(2);
    let bytes = crate::mixed::decode(&two.stream(), 48).unwrap();
    assert_workspace(two, &bytes, 4 * PLAIN.len() + COMPRESSED.len());

    let halves = [wrapped(5, &[take(TEXT, 5)]), wrapped(7, &[take(TEXT, 7)])];
    let nested = wrapped(8, &[deflate(0, &[], take(CORRECTIONS, 1), 8, &halves)]);
    assert_workspace(Block::of(&[nested]).with_examples(1), COMPRESSED, 8 + 4 * 12 + 7);

    let repeated = [&halves[..], &[repeat(0), wrapped(7, &[repeat(1)]), repeat(0)]].concat();
    let bytes = [PLAIN, PLAIN, &PLAIN[..5]].concat();
    assert_workspace(Block::of(&repeated).stored(TEXT, PLAIN), &bytes, 7 + 5 + 7);

    let scrambled = Block::of(&[font(&halves), repeat(2)]).stored(TEXT, PLAIN);
    let bytes = crate::mixed::decode(&scrambled.stream(), 24).unwrap();
    assert_workspace(scrambled, &bytes, 12 + 7 + 12);
}
