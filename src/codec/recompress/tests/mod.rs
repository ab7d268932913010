//! Tests of mixed blocks as a whole, and the helpers that they share.

mod damage;
mod finding;
mod helper_threads;
mod jpegs;
mod repetition;
mod resuming;
mod round_trips;
mod stream_maps;
mod table;

use super::{Directory, Estimate, Found, Limits, MixedDecoder, Models, StreamKind, Strictness, encode, find_all};
use crate::codec::test_data::Random;
use crate::codec::tuned::Preset;
use crate::codec::{CodecError, NoSpareCores, SpareCores, Watch};
use std::path::Path;

const MODELS: Models = Models::of(Preset::Tuned);
const ANY_BUDGET: Estimate = Estimate {
    work: usize::MAX,
    stream_bytes: usize::MAX,
    picture_bytes: usize::MAX,
    workspace: u64::MAX,
};
/// Limits so small that the source files are cut into many pieces.
const NARROW: Limits = Limits::within(12 << 10);

/// The names and the bytes of sample files that real compressors wrote.
fn sources() -> Vec<(String, Vec<u8>)> {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/kept/sources");
    let mut sources: Vec<_> = std::fs::read_dir(directory)
        .unwrap()
        .map(|entry| entry.unwrap())
        .map(|entry| {
            (
                entry.file_name().into_string().unwrap(),
                std::fs::read(entry.path()).unwrap(),
            )
        })
        .collect();
    sources.sort();
    sources
}

fn source(name: &str) -> Vec<u8> {
    sources().into_iter().find(|(own, _)| own == name).unwrap().1
}

fn gzip(plain: &[u8], level: u8) -> Vec<u8> {
    let trailer = [crc32fast::hash(plain), plain.len() as u32]
        .map(u32::to_le_bytes)
        .concat();
    [
        &b"\x1f\x8b\x08\0\0\0\0\0\0\x03"[..],
        &miniz_oxide::deflate::compress_to_vec(plain, level),
        &trailer,
    ]
    .concat()
}

fn find(bytes: &[u8], limits: Limits) -> Vec<Found> {
    find_all(bytes, limits, ANY_BUDGET)
}

fn decode(
    block: &[u8],
    len: usize,
    wanted: usize,
    strictness: Strictness,
    cores: &dyn SpareCores,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    Ok(MixedDecoder::new(len)
        .finish(block, wanted, strictness, cores, watch)?
        .plain)
}

fn decode_memory(block: &[u8], len: usize) -> Result<u64, CodecError> {
    Directory::read(block)?.decode_memory(len, false)
}

/// The mixed block for `bytes`, if one is made. Asserts that it decodes to them.
fn round_trip(bytes: &[u8], limits: Limits) -> Option<Vec<u8>> {
    let block = encode(bytes, &find(bytes, limits), MODELS, &NoSpareCores, &mut |_| Ok(())).unwrap()?;
    let decoded = decode(
        &block,
        bytes.len(),
        bytes.len(),
        Strictness::Strict,
        &NoSpareCores,
        &mut |_| Ok(()),
    );
    assert!(decoded.as_deref() == Ok(bytes));
    Some(block)
}

/// The decoded length of one of a block's content streams.
fn opened_len(block: &[u8], kind: StreamKind) -> u64 {
    Directory::read(block).unwrap().decoded_len(kind)
}

/// Flips, drops or repeats a few bytes.
fn mutated(mut bytes: Vec<u8>, random: &mut Random) -> Vec<u8> {
    for _ in 0..=random.below(3) {
        let at = random.skewed(bytes.len());
        let end = bytes.len().min(at + 1 + random.skewed(200));
        match random.below(4) {
            0 if end - at < bytes.len() => drop(bytes.drain(at..end)),
            1 => bytes.extend_from_within(at..end),
            _ => bytes[at] ^= 1 << random.below(8),
        }
    }
    bytes
}
