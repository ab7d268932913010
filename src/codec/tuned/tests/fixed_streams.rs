//! Streams that a release wrote. If one no longer decodes, neither do archives that people have.

use super::*;
use crate::codec::test_data::{arm64, heights, markup, records, table, wav, with_copies, x86};

macro_rules! stream {
    ($recipe:literal) => {
        include_bytes!(concat!("streams/recipe-", $recipe, ".bin"))
    };
}

fn assert_decodes(stream: &[u8], plain: &[u8]) {
    for backend in Backend::available() {
        let decoded = unpack_with(backend, stream, plain.len());
        assert!(decoded == plain, "{backend:?} decodes recipe {} differently", stream[0]);
    }
}

#[test]
fn the_example_of_the_spec_decodes() {
    assert_decodes(
        &[0x02, 0x08, 0x9e, 0x8d, 0x47, 0x95, 0xea, 0xb1],
        b"abababababababababababab!",
    );
}

/// Recipe 6 codes the word lists of recipes 1 and 7.
#[test]
fn a_stream_of_each_recipe_decodes() {
    assert_decodes(stream!(1), &prose(6000));
    assert_decodes(stream!(2), &prose(1500));
    assert_decodes(stream!(3), &table(1500));
    assert_decodes(stream!(4), &records(1500));
    assert_decodes(stream!(5), &x86(1500));
    assert_decodes(stream!(7), &prose(6000));
    assert_decodes(stream!(8), &prose(1500));
    assert_decodes(stream!(9), &table(1500));
    assert_decodes(stream!(10), &records(1500));
    assert_decodes(stream!(11), &x86(1500));
}

/// The streams of odd-numbered recipes have two cursors.
#[test]
fn a_stream_of_each_recipe_of_v2_decodes() {
    let streams_by_input: [(&[&[u8]], Vec<u8>); 9] = [
        (&[stream!(12), stream!(13)], arm64(1500)),
        (&[stream!(14), stream!(15)], wav(3000, 2)),
        (&[stream!(16), stream!(26)], prose(6000)),
        (&[stream!(17), stream!(18), stream!(19), stream!(27)], markup(3000)),
        (&[stream!(20), stream!(28)], prose(1500)),
        (&[stream!(21)], table(1500)),
        (&[stream!(22), stream!(23), stream!(29)], records(1500)),
        (&[stream!(24), stream!(30)], heights(1500, 20)),
        (&[stream!(25), stream!(31)], x86(1500)),
    ];
    for (streams, input) in streams_by_input {
        let plain = with_copies(input);
        streams.iter().for_each(|stream| assert_decodes(stream, &plain));
    }
}
