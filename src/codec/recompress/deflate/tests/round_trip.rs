use super::super::describe::{budget::Budget, describe_within};
use super::super::format::WORK_PER_BYTE;
use super::super::{End, Inflater, describe, rebuild};
use super::streams::{Random, Stream};
use super::{Cut, Listing, random_parameters};
use crate::codec::CodecError;
use miniz_oxide::deflate::compress_to_vec;

#[test]
fn odd_streams_come_back_whole() {
    for seed in 0..40 {
        let stream = Stream::new(seed);
        let cut = Cut::whole(&[&stream.compressed[..], b"what follows"].concat());
        assert_eq!(
            (cut.end, cut.compressed.len()),
            (End::Finished, stream.compressed.len())
        );
        assert!(cut.plain() == stream.plain);
        cut.describe();
    }
}

#[test]
fn odd_streams_come_back_in_pieces() {
    for seed in 100..140 {
        let stream = Stream::new(seed);
        let cuts = Cut::all(&stream.compressed, &mut Random::new(seed));
        assert!(cuts.iter().flat_map(Cut::plain).eq(&stream.plain));
        cuts.iter().for_each(|cut| drop(cut.describe()));
    }
}

#[test]
fn any_parameters_describe_any_piece() {
    let (mut described, mut pieces) = (0, 0);
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let length = random.pick(&[50, 3000, 3000, 3000, 80_000]);
        let stream = match seed % 2 {
            0 => Stream::new(seed).compressed,
            _ => compress_to_vec(&random.text(length), random.pick(&[1, 3, 6, 9])),
        };
        for cut in Cut::all(&stream, &mut random) {
            described += usize::from(cut.describe_with(random_parameters(&mut random)).is_some());
            pieces += 1;
        }
    }
    assert!(described > pieces * 9 / 10, "{described} of {pieces}");
}

#[test]
fn the_good_part_of_a_damaged_stream_comes_back() {
    let mut ends = Vec::new();
    for seed in 0..200 {
        let (mut stream, mut random) = (Stream::new(seed).compressed, Random::new(seed));
        let at = random.below(stream.len().min(200));
        stream[at] ^= 1 << random.below(8);
        let cut = Cut::next(&mut Inflater::new(), &stream, 5000);
        cut.describe();
        ends.push(cut.end);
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
        let cut = Cut::next(&mut Inflater::new(), &Stream::new(seed).compressed, 2000);
        let Some(good) = cut.describe_with(random_parameters(&mut random)) else {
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
            let window_len = random.pick(&[0, 0, 0, 1, cut.history.len(), usize::MAX]);
            let (length, mut out) = (
                random.pick(&[cut.compressed.len(), cut.compressed.len(), 0, 1 << 16]),
                Vec::new(),
            );
            match rebuild(&description, &cut.history, window_len, length, &mut out) {
                Ok(()) => assert_eq!(out.len(), length),
                Err(CodecError::Corrupt(reason)) => drop(reasons.insert(reason)),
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
        let cut = Cut::whole(&compress_to_vec(&text, level));
        assert!(cut.plain() == text);
        assert!(cut.describe().len() < cut.compressed.len() / 200);
    }
}

#[test]
fn a_search_that_is_too_dear_gives_way_to_a_cheaper_one() {
    let mut random = Random::new(1);
    let coin_tosses: Vec<u8> = (0..60_000).map(|_| random.pick(b"ht")).collect();
    let cut = Cut::whole(&compress_to_vec(&coin_tosses, 10));
    assert_eq!(cut.describe_with(super::Parameters::preset(1)), None);
    assert!(cut.describe().len() < cut.compressed.len());
}

#[test]
fn a_stream_that_is_too_dear_to_imitate_is_given_up_early() {
    let mut random = Random::new(1);
    let coin_tosses: Vec<u8> = (0..60_000).map(|_| random.pick(b"ht")).collect();
    let mut deflated = Vec::new();
    let mut encoder = flate2::read::DeflateEncoder::new(&coin_tosses[..], flate2::Compression::best());
    std::io::Read::read_to_end(&mut encoder, &mut deflated).unwrap();
    let cut = Cut::whole(&deflated);
    let listing = Listing::new(&cut.start, &cut.compressed, &cut.history);
    let mut budget = Budget::new(&listing);
    cut.proved(describe_within(&listing, &mut budget).unwrap());
    assert!(budget.work < 2 * WORK_PER_BYTE * 60_000, "{}", budget.work / 60_000);
}

#[test]
fn endless_empty_blocks_are_cut_into_pieces() {
    let stream = [0, 0, 0, 0xff, 0xff].repeat(70_000);
    let cut = Cut::whole(&stream);
    assert_eq!((cut.end, cut.compressed.len()), (End::OutOfRoom, 5 << 16));
    assert!(cut.describe().len() < 20);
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
