//! Real files come back from mixed blocks, whole and in part, and their content reaches the right streams.

use super::*;
use crate::codec::recompress::encode_memory;
use crate::codec::test_data::{prose, records, x86};

#[test]
fn every_source_is_opened_whole_and_in_pieces() {
    for (name, bytes) in sources() {
        let block = round_trip(&bytes, Limits::WIDEST).expect(&name);
        assert_eq!(opened_len(&block, StreamKind::Noise), 0, "{name}");
        assert!(
            bytes.len() < 2000 || block.len() < bytes.len(),
            "{name}: {}",
            block.len()
        );
        round_trip(&bytes, NARROW).expect(&name);
    }
}

#[test]
fn each_kind_of_content_reaches_its_stream() {
    for (name, kind, len) in [
        ("photo.png", StreamKind::Pixels, 48 * 40 * 3),
        ("interlaced.png", StreamKind::Pixels, 21 * 19 * 4),
        ("bits.png", StreamKind::Filters, 60),
        ("document.pdf", StreamKind::Pixels, 2 * 40 * 30 * 3),
        ("sound.wav.gz", StreamKind::Audio, 44 + 2000 * 4),
        ("font.t1", StreamKind::Binary, source("font.t1").len() as u64 - 121),
        ("arm64.gz", StreamKind::Arm64, 12_012),
    ] {
        let block = round_trip(&source(name), Limits::WIDEST).unwrap();
        assert_eq!(opened_len(&block, kind), len, "{name}");
    }
    for name in [
        "baseline.jpg",
        "progressive.jpg",
        "gray.jpg",
        "document.pdf",
        "nested.tar.gz",
    ] {
        let block = round_trip(&source(name), Limits::WIDEST).unwrap();
        assert!(opened_len(&block, StreamKind::Jpeg) > 0, "{name}");
    }
}

#[test]
fn a_part_that_recurs_inside_a_stream_is_coded_once() {
    let jpeg_len = |name| opened_len(&round_trip(&source(name), Limits::WIDEST).unwrap(), StreamKind::Jpeg);
    assert_eq!(jpeg_len("nested.tar.gz"), jpeg_len("document.zip"));
}

#[test]
fn streams_inside_a_long_stream_are_opened_across_its_pieces() {
    let text = prose(600_000);
    let inner = [gzip(&text, 6), source("long.png"), source("baseline.jpg")].concat();
    let block = round_trip(&gzip(&inner, 1), Limits::within(128 << 10)).unwrap();
    assert!(opened_len(&block, StreamKind::Text) >= text.len() as u64);
    assert!(opened_len(&block, StreamKind::Pixels) > 250_000 && opened_len(&block, StreamKind::Jpeg) > 0);
}

#[test]
fn plain_data_is_split_by_kind_unless_it_is_all_of_one() {
    let parts = [prose(200_000), Random(1).bytes(200_000), x86(200_000), records(200_000)];
    let block = round_trip(&parts.concat(), Limits::WIDEST).unwrap();
    for kind in [StreamKind::Text, StreamKind::Noise] {
        assert!(opened_len(&block, kind).abs_diff(200_000) < 10_000, "{kind:?}");
    }
    assert_eq!(round_trip(&parts[0], Limits::WIDEST), None);
}

#[test]
fn broken_files_come_back() {
    let mut random = Random(7);
    for (_, bytes) in sources().into_iter().filter(|(_, bytes)| bytes.len() < 5000) {
        for limits in [Limits::WIDEST, NARROW, NARROW] {
            round_trip(&mutated(bytes.clone(), &mut random), limits);
        }
    }
}

#[test]
fn a_prefix_is_the_start_of_the_whole() {
    let bytes = ["document.zip", "streamed.zip", "document.pdf", "indexed.png"]
        .map(source)
        .concat();
    let block = round_trip(&bytes, Limits::WIDEST).unwrap();
    for wanted in (0..bytes.len()).step_by(397).chain([20]) {
        let front = decode(
            &block,
            bytes.len(),
            wanted,
            Strictness::Strict,
            &NoSpareCores,
            &mut |_| Ok(()),
        );
        assert!(front.as_deref() == Ok(&bytes[..wanted]), "{wanted}");
    }
}

#[test]
fn progress_runs_through_the_block_both_ways() {
    let bytes = [gzip(&prose(500_000), 6), source("long.png")].concat();
    let streams = find(&bytes, Limits::WIDEST);
    let mut reports = [Vec::new(), Vec::new()];
    let [encoding, decoding] = &mut reports;
    let note = |reports: &mut Vec<usize>, done| {
        reports.push(10 * done / bytes.len());
        Ok(())
    };
    let block = encode(&bytes, &streams, MODELS, &NoSpareCores, &mut |done| {
        note(encoding, done)
    });
    let block = block.unwrap().unwrap();
    decode(
        &block,
        bytes.len(),
        bytes.len(),
        Strictness::Strict,
        &NoSpareCores,
        &mut |done| note(decoding, done),
    )
    .unwrap();
    for mut tenths in reports {
        tenths.dedup();
        assert!(tenths.len() >= 7 && tenths.last() == Some(&10), "{tenths:?}");
    }
    let estimate = Estimate::of_mixture(bytes.len(), &streams);
    assert!(estimate.stream_bytes >= 500_000 && encode_memory(estimate, Preset::Tuned) > estimate.workspace);
    assert!(decode_memory(&block[..300], bytes.len()).unwrap() > 500_000);
}
