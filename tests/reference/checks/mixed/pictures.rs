//! Picture segments, around the example of pictures.md and the streams that the product's own tests keep.

use super::limits::assert_workspace;
use super::{Block, picture};
use crate::checks::examples::{Example, rows_of_the_example_picture};
use crate::checks::kept_stream;
use crate::mixed::directory::{FILTERS, PIXELS};
use crate::notation::Refusal::{Damaged, TooNew};

pub const INDEXED: u8 = 0x20;
pub const FILTERED: u8 = 0x40;
pub const SEED: u8 = 0x80;
const RGB: u8 = format(3, 8);

pub const fn format(channels: u8, depth: u8) -> u8 {
    (depth.ilog2() as u8) << 2 | (channels - 1)
}

fn pixels() -> Vec<u8> {
    Example::on_page("pictures.md", "## Example").code_block()
}

fn example(flags: u8) -> Block {
    Block::of(&[picture(RGB | flags, 8, 3)]).coded(PIXELS, 72, &pixels())
}

#[test]
fn kept_streams_decode_as_in_the_product() {
    // A stream does not tell its shapes. These have three pictures for each number of channels and depth.
    let channels = [4, 1, 3, 1, 3, 1, 4, 1, 2, 2, 1];
    let depths = [8, 1, 16, 2, 8, 4, 16, 8, 16, 8, 16];
    let (mut segments, mut length) = (Vec::new(), 0);
    for (channels, depth) in channels.into_iter().zip(depths) {
        for (width, height) in [(45, 14), (15, 6), (15, 6)] {
            segments.push(picture(format(channels, depth), width, height));
            length += height * (width * usize::from(channels * depth)).div_ceil(8);
        }
    }
    for recipe in [128, 129] {
        let block = Block::of(&segments).coded(PIXELS, length as u64, &kept_stream(recipe));
        assert!(block.decodes_alike(length), "recipe {recipe}");
    }
}

#[test]
fn seeds_are_held_but_not_yielded() {
    let rows = rows_of_the_example_picture();
    assert_workspace(example(0), &rows, 72);
    assert_workspace(example(SEED), &rows[24..], 72);

    let less_above = |at: usize| rows[at].wrapping_sub(rows[at - 24]);
    let filtered: Vec<_> = [2].into_iter().chain((24..48).map(less_above)).collect();
    let block = example(SEED | FILTERED).stored(FILTERS, &[2, 0]);
    assert_workspace(block, &[&filtered, &[0][..], &rows[48..]].concat(), 72);
}

#[test]
fn filter_numbers_above_4_predict_nothing() {
    let rows = rows_of_the_example_picture();
    let bytes = [&[5], &rows[..24], &[255], &rows[24..48], &[0], &rows[48..]].concat();
    example(FILTERED).stored(FILTERS, &[5, 255, 0]).yields(&bytes);
}

#[test]
fn pictures_stay_within_their_streams() {
    let rows = rows_of_the_example_picture();
    example(0).coded(PIXELS, 73, &pixels()).yields(&rows);
    example(0)
        .coded(PIXELS, 71, &pixels())
        .is_refused(&rows, Damaged("takes too much"));
    example(SEED)
        .coded(PIXELS, 48, &pixels())
        .is_refused(&rows[24..], Damaged("takes too much"));
    Block::of(&[picture(RGB, 8, 3)]).is_refused(&rows, Damaged("takes too much"));
    let bytes = [&[0], &rows[..24], &[0], &rows[24..48], &[0], &rows[48..]].concat();
    example(FILTERED)
        .stored(FILTERS, &[0, 0])
        .is_refused(&bytes, Damaged("takes too much"));
}

#[test]
fn header_of_the_pixels() {
    let rows = rows_of_the_example_picture();
    let with = |at: usize, byte| {
        let mut pixels = pixels();
        pixels[at] = byte;
        example(0).coded(PIXELS, 72, &pixels)
    };
    for recipe in [0, 2, 127, 130] {
        with(0, recipe).is_refused(&rows, TooNew("recipe"));
    }
    for (at, bits) in [(1, 7), (1, 24), (2, 7), (2, 24)] {
        with(at, bits).is_refused(&rows, TooNew("table size"));
    }
    example(0)
        .coded(PIXELS, 72, &pixels()[..2])
        .is_refused(&rows, Damaged("cut short"));
}

#[test]
fn impossible_shapes() {
    let shapes = [
        (format(1, 8), 0, 1, 0),
        (format(1, 8), 1, 0, 0),
        (format(1, 8) | SEED, 1, 0, 0),
        (format(1, 1), 65537, 1, 8193),
        (format(1, 32), 1, 1, 4),
        (format(1, 128), 1, 1, 16),
        (format(2, 4), 1, 1, 1),
        (format(2, 8) | INDEXED, 1, 1, 2),
        (format(1, 16) | INDEXED, 1, 1, 2),
        (format(1, 8), 65536, 513, 1),
        (format(4, 16), 1 << 30, 1 << 30, 1),
    ];
    for (format, width, height, length) in shapes {
        let block = Block::of(&[picture(format, width, height)]).coded(PIXELS, 1 << 30, &pixels());
        block.is_refused(&vec![0; length], Damaged("shape"));
    }
}
