//! Random descriptions of deflate pieces, and some picked from them for the limits of deflate.md.

use super::random::Random;
use super::segments::HAS_WINDOW;
use super::{Block, CORRECTIONS, TEXT, deflate, take};
use crate::deflate::rebuild;
use crate::notation::Refusal::{Damaged, TooNew};

fn piece(description: &[u8], history: &[u8], window: usize, compressed_length: usize) -> Block {
    let (corrections, list) = (take(CORRECTIONS, description.len()), [take(TEXT, history.len())]);
    let segment = deflate(HAS_WINDOW, &[window], corrections, compressed_length, &list);
    Block::of(&[segment])
        .stored(CORRECTIONS, description)
        .stored(TEXT, history)
}

fn rebuilds_alike(description: &[u8], history: &[u8], window: usize) -> bool {
    let length = rebuild(description, history, window, 1 << 16).map_or(1 << 12, |compressed| compressed.len());
    piece(description, history, window, length).decodes_alike(length)
}

#[test]
fn short_histories() {
    const ROUNDS: usize = 2000;
    let (mut random, mut accepted) = (Random(1), 0);
    for _ in 0..ROUNDS {
        let (window, plain) = (
            random.below(2) * random.below(600),
            random.below(1 << 11) >> random.below(10),
        );
        accepted += usize::from(rebuilds_alike(
            &random.bytes(200, 256),
            &random.history(window + plain),
            window,
        ));
    }
    assert!(accepted > ROUNDS / 5, "only {accepted} were valid");
}

#[test]
fn matches_at_the_far_edge_of_the_window() {
    const ROUNDS: usize = 100;
    let (mut random, mut accepted) = (Random(5), 0);
    for _ in 0..ROUNDS {
        let mut history = random.bytes(32768, 256);
        for distance in (32504..=32508).chain(32766..=32768) {
            history.extend_from_within(history.len() - distance..history.len() - distance + 9);
        }
        accepted += usize::from(rebuilds_alike(&random.bytes(200, 256), &history, 32768));
    }
    assert!(accepted > ROUNDS / 5, "only {accepted} were valid");
}

fn first_description(fits: impl Fn(&[u8]) -> bool) -> Vec<u8> {
    let mut random = Random(6);
    let mut descriptions = (0..1_000_000).map(|_| random.bytes(20, 256));
    descriptions.find(|description| fits(description)).unwrap()
}

#[test]
fn visits_are_at_most_256_for_each_plain_byte() {
    let history = |candidates| [&b"-abc".repeat(candidates)[..], b"-abcd"].concat();
    let window = |candidates| history(candidates).len() - 4;
    let rebuilt = |description: &[u8], candidates| rebuild(description, &history(candidates), window(candidates), 100);
    let description = first_description(|description| {
        rebuilt(description, 1024).is_ok() && rebuilt(description, 1025) == Err(Damaged("visits"))
    });
    let bytes = rebuilt(&description, 1024).unwrap();
    let with = |candidates| piece(&description, &history(candidates), window(candidates), bytes.len());
    with(1024).yields(&bytes);
    with(1025).is_refused(&bytes, Damaged("visits"));
}

#[test]
fn a_stored_block_has_at_most_65535_bytes_unless_resumed() {
    let plain = [b'a'; 65536];
    let stores = |description: &[u8], header: &[u8], n: usize| {
        rebuild(description, &plain[..n], 0, header.len() + n)
            .is_ok_and(|bytes| bytes == [header, &plain[..n]].concat())
    };
    let (longest, wrapped_around) = (b"\x01\xFF\xFF\0\0", b"\x01\0\0\xFF\xFF");
    let whole = first_description(|found| stores(found, b"\x01\x09\0\xF6\xFF", 9) && stores(found, longest, 65535));
    piece(&whole, &plain[1..], 0, 5 + 65535).yields(&[longest, &plain[1..]].concat());
    piece(&whole, &plain, 0, 5 + 65536)
        .is_refused(&[wrapped_around, &plain[..]].concat(), Damaged("stored block's length"));

    let resumed = first_description(|found| stores(found, b"", 9) && stores(found, b"", 65536));
    piece(&resumed, &plain, 0, 65536).yields(&plain);
}

#[test]
fn unknown_presets_parameters_and_styles_are_too_new() {
    let plain = b"abcabcabcabd";
    for what in ["preset", "parameter", "style"] {
        let description = first_description(|found| rebuild(found, plain, 0, 100) == Err(TooNew(what)));
        piece(&description, plain, 0, 100).is_refused(&[0; 100], TooNew(what));
    }
}
