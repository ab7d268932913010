//! Helper threads change no bytes, whenever they join.

use super::damage::edited;
use super::*;
use crate::codec::recompress::tasks::tests::Lender;
use crate::codec::test_data::{prose, x86};
use std::sync::atomic::Ordering::SeqCst;

/// Bytes that give every kind of segment, with duplicates both in the block's own list and inside other streams.
pub fn medley() -> Vec<u8> {
    let mut parts = Vec::from_iter(sources().into_iter().map(|(_, bytes)| bytes));
    parts.push(gzip(
        &[prose(20_000), source("baseline.jpg"), source("photo.png")].concat(),
        6,
    ));
    parts.extend([
        source("document.zip"),
        x86(40_000),
        source("long.png"),
        gzip(&prose(60_000), 9),
    ]);
    parts.concat()
}

/// Runs `work` three times, with helpers that join at once, soon and late.
fn with_helpers(work: impl Fn(&Lender, Watch)) {
    for (cores, refusals) in [(7, 0), (1, 12), (3, 60)] {
        let cores = Lender::new(cores, u64::MAX, refusals);
        let mut readings = Vec::new();
        work(&cores, &mut |done| {
            readings.push(done);
            Ok(())
        });
        assert!(cores.acquisitions.load(SeqCst) > 0 && cores.is_repaid(), "{refusals}");
        assert!(readings.is_sorted());
    }
}

#[test]
fn helpers_write_and_read_the_same_bytes() {
    let bytes = medley();
    for limits in [Limits::WIDEST, NARROW] {
        let (streams, block) = (find(&bytes, limits), round_trip(&bytes, limits).unwrap());
        with_helpers(|cores, watch| {
            assert!(encode(&bytes, &streams, MODELS, cores, watch).unwrap().as_ref() == Some(&block));
        });
        for wanted in [bytes.len(), 2 * bytes.len() / 3] {
            with_helpers(|cores, watch| {
                assert!(
                    decode(&block, bytes.len(), wanted, Strictness::Strict, cores, watch).unwrap() == bytes[..wanted]
                );
            });
        }
    }
}

#[test]
fn helpers_refuse_and_salvage_the_same_damage() {
    let bytes = medley();
    let mut block = edited(&round_trip(&bytes, Limits::WIDEST).unwrap(), |_, mut plain| {
        // The header of a JPEG segment, and not a PNG file's IHDR.
        if let Some(at) = memchr::memmem::find_iter(&plain, b"HDR").find(|&at| !plain[..at].ends_with(b"I")) {
            plain[at] = 0;
        }
        plain
    });
    let decode_with =
        |block: &[u8], strictness, cores| decode(block, bytes.len(), bytes.len(), strictness, cores, &mut |_| Ok(()));
    let cores = Lender::new(3, u64::MAX, 0);
    assert!(matches!(
        decode_with(&block, Strictness::Strict, &cores),
        Err(CodecError::Corrupt(_))
    ));
    // The pixels come last, so the later pictures are lost too.
    let pixels_len = Directory::read(&block)
        .unwrap()
        .entry(StreamKind::Pixels)
        .unwrap()
        .coded_len;
    block.truncate(block.len() - pixels_len / 2);
    let salvaged = decode_with(&block, Strictness::Salvage, &NoSpareCores).unwrap();
    assert!(salvaged != bytes && salvaged.ends_with(&gzip(&prose(60_000), 9)));
    assert!(decode_with(&block, Strictness::Salvage, &cores).unwrap() == salvaged && cores.is_repaid());
}
