//! A mixed block that is decoded in several calls.

use super::helper_threads::medley;
use super::*;
use crate::codec::recompress::tasks::tests::Lender;

#[test]
fn random_stops_give_the_bytes_of_one_call() {
    let bytes = medley();
    let blocks = [Limits::WIDEST, NARROW].map(|limits| round_trip(&bytes, limits).unwrap());
    for seed in 0..6 {
        let (block, mut random) = (&blocks[seed % 2], Random(seed as u64 + 1));
        let cores = Lender::new(seed / 2, u64::MAX, 0);
        let (mut decoder, mut wanted) = (MixedDecoder::new(bytes.len()), 0);
        while wanted < bytes.len() {
            wanted = bytes.len().min(wanted + random.skewed(20_000));
            decoder.decode_to(block, wanted, &cores, &mut |_| Ok(())).unwrap();
            assert!(decoder.decoded() == &bytes[..wanted], "seed {seed}, {wanted} bytes");
        }
        assert!(cores.is_repaid());
    }
}

#[test]
fn a_stream_that_has_been_started_is_not_read_from_the_block_again() {
    let bytes = ["photo.png", "zlib-9.gz", "long.png", "zlib-1.gz"].map(source).concat();
    let mut block = round_trip(&bytes, Limits::WIDEST).unwrap();
    let mut decoder = MixedDecoder::new(bytes.len());
    let first_two = source("photo.png").len() + source("zlib-9.gz").len();
    decoder
        .decode_to(&block, first_two, &NoSpareCores, &mut |_| Ok(()))
        .unwrap();

    let directory = Directory::read(&block).unwrap();
    let tails = [StreamKind::Text, StreamKind::Pixels]
        .map(|kind| directory.coded(directory.entry(kind).unwrap()).split_off(16));
    for tail in tails {
        let start = memchr::memmem::find(&block, &tail).unwrap();
        block[start..][..tail.len()].fill(0);
    }
    let all = decoder.finish(&block, bytes.len(), Strictness::Strict, &NoSpareCores, &mut |_| Ok(()));
    assert!(all.unwrap().plain == bytes);
}

#[test]
fn a_failure_keeps_the_prefix_and_is_repeated() {
    let bytes = medley();
    let block = round_trip(&bytes, Limits::WIDEST).unwrap();
    let mut decoder = MixedDecoder::new(bytes.len());
    let mut decode_to = |wanted, answer| decoder.decode_to(&block, wanted, &NoSpareCores, &mut |_| answer);
    let cancelled = Err(CodecError::Cancelled);
    let outcomes = [
        decode_to(500, Ok(())),
        decode_to(50_000, cancelled),
        decode_to(50_000, Ok(())),
        decode_to(400, Ok(())),
    ];
    assert_eq!(outcomes, [Ok(()), cancelled, cancelled, Ok(())]);
    assert!(decoder.decoded() == &bytes[..500]);
}
