//! Valid, odd and damaged deflate streams come back from their descriptions, within the limits on time.

use super::super::describe::{budget::Budget, describe_within};
use super::super::format::MAX_VISITS_PER_BYTE;
use super::super::{End, Inflater, describe, rebuild};
use super::streams::{OddStream, Random};
use super::{ParsedPiece, TestPiece, random_parameters};
use crate::codec::CodecError;
use miniz_oxide::deflate::compress_to_vec;

#[test]
fn odd_streams_come_back_whole() {
    for seed in 0..40 {
        let stream = OddStream::new(seed);
        let piece = TestPiece::whole(&[&stream.compressed[..], b"what follows"].concat());
        assert_eq!(
            (piece.end, piece.compressed.len()),
            (End::Finished, stream.compressed.len())
        );
        assert!(piece.plain() == stream.plain);
        piece.describe();
    }
}

#[test]
fn odd_streams_come_back_in_pieces() {
    for seed in 100..140 {
        let stream = OddStream::new(seed);
        let pieces = TestPiece::all(&stream.compressed, &mut Random::new(seed));
        assert!(pieces.iter().flat_map(TestPiece::plain).eq(&stream.plain));
        pieces.iter().for_each(|piece| drop(piece.describe()));
    }
}

#[test]
fn any_parameters_describe_any_piece() {
    let (mut described, mut pieces) = (0, 0);
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let length = random.pick(&[50, 3000, 3000, 3000, 80_000]);
        let stream = match seed % 2 {
            0 => OddStream::new(seed).compressed,
            _ => compress_to_vec(&random.text(length), random.pick(&[1, 3, 6, 9])),
        };
        for piece in TestPiece::all(&stream, &mut random) {
            described += usize::from(piece.describe_with(random_parameters(&mut random)).is_some());
            pieces += 1;
        }
    }
    assert!(described > pieces * 9 / 10, "{described} of {pieces}");
}

#[test]
fn the_good_part_of_a_damaged_stream_comes_back() {
    let mut ends = Vec::new();
    for seed in 0..200 {
        let (mut stream, mut random) = (OddStream::new(seed).compressed, Random::new(seed));
        let at = random.below(stream.len().min(200));
        stream[at] ^= 1 << random.below(8);
        let piece = TestPiece::next(&mut Inflater::new(), &stream, 5000);
        piece.describe();
        ends.push(piece.end);
    }
    assert!(
        [End::Finished, End::Invalid, End::OutOfInput, End::OutOfRoom]
            .iter()
            .all(|end| ends.contains(end))
    );
}

#[test]
fn hostile_descriptions_fail_or_give_the_stated_length() {
    let mut reasons = std::collections::BTreeSet::new();
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let piece = TestPiece::next(&mut Inflater::new(), &OddStream::new(seed).compressed, 2000);
        let Some(good) = piece.describe_with(random_parameters(&mut random)) else {
            continue;
        };
        for _ in 0..30 {
            let (mut description, at) = (good.clone(), random.below(good.len()));
            match random.below(4) {
                0 => description.truncate(at),
                1 => description[at..].fill(random.pick(&[0, 0xff])),
                2 => description.fill_with(|| random.below(256) as u8),
                _ => description[at] ^= 1 << random.below(8),
            }
            let window_len = random.pick(&[0, 0, 0, 1, piece.history.len(), usize::MAX]);
            let (length, mut out) = (
                random.pick(&[piece.compressed.len(), piece.compressed.len(), 0, 1 << 16]),
                Vec::new(),
            );
            match rebuild(&description, &piece.history, window_len, length, &mut out) {
                Ok(()) => assert_eq!(out.len(), length),
                Err(CodecError::Corrupt(reason) | CodecError::Unsupported(reason)) => drop(reasons.insert(reason)),
                Err(other) => panic!("{other:?}"),
            }
            assert!(out.len() <= length);
        }
    }
    assert!(reasons.len() >= 10, "{reasons:?}");
}

#[test]
fn miniz_is_predicted() {
    let text = Random::new(1).text(200_000);
    for level in [6, 9] {
        let piece = TestPiece::whole(&compress_to_vec(&text, level));
        assert!(piece.plain() == text);
        assert!(piece.describe().len() < piece.compressed.len() / 200);
    }
}

#[test]
fn a_search_that_is_too_slow_gives_way_to_a_cheaper_one() {
    let mut random = Random::new(1);
    let coin_tosses: Vec<u8> = (0..60_000).map(|_| random.pick(b"ht")).collect();
    let piece = TestPiece::whole(&compress_to_vec(&coin_tosses, 10));
    assert_eq!(piece.describe_with(super::Parameters::preset(1)), None);
    assert!(piece.describe().len() < piece.compressed.len());
}

#[test]
fn a_stream_that_is_too_slow_to_imitate_is_given_up_early() {
    let mut random = Random::new(1);
    let coin_tosses: Vec<u8> = (0..60_000).map(|_| random.pick(b"ht")).collect();
    let mut deflated = Vec::new();
    let mut encoder = flate2::read::DeflateEncoder::new(&coin_tosses[..], flate2::Compression::best());
    std::io::Read::read_to_end(&mut encoder, &mut deflated).unwrap();
    let piece = TestPiece::whole(&deflated);
    let parsed = ParsedPiece::new(&piece.start, &piece.compressed, &piece.history);
    let mut budget = Budget::new(&parsed);
    piece.verified(describe_within(&parsed, &mut budget).unwrap());
    assert!(
        budget.visits < 2 * MAX_VISITS_PER_BYTE * 60_000,
        "{}",
        budget.visits / 60_000
    );
}

#[test]
fn endless_empty_blocks_are_cut_into_pieces() {
    let stream = [0, 0, 0, 0xff, 0xff].repeat(70_000);
    let piece = TestPiece::whole(&stream);
    assert_eq!((piece.end, piece.compressed.len()), (End::OutOfRoom, 5 << 16));
    assert!(piece.describe().len() < 20);
}

#[test]
fn arguments_that_do_not_belong_together_are_refused() {
    let text = b"one two one two one two";
    let stream = compress_to_vec(text, 6);
    let attempt = |stream: &[u8], text: &[u8]| describe(&Inflater::new(), stream, text, text.len());
    assert!(attempt(&stream, text).is_some());
    assert_eq!(attempt(&stream[..5], text), None);
    assert_eq!(attempt(&stream, &text[..5]), None);
    assert_eq!(attempt(&stream, b"one two one two one ten"), None);
    assert_eq!(attempt(&[&stream[..], &[0]].concat(), text), None);
}
