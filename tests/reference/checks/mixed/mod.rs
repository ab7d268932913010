//! Forged mixed blocks, on which the reference decoder and the product must agree.
//!
//! Where it can, a refused block has the CRC of what it would yield without its rule, so that no CRC refuses it instead.

mod descriptions;
mod directory;
mod jpeg;
mod limits;
mod pictures;
pub mod random;
mod segments;
mod zip_directory;

use std::collections::BTreeMap;

use super::forge::{bare, varint, with_stream};
use super::product;
use crate::container::read_bare_stream;
use crate::mixed::directory::STRUCTURE;
use crate::notation::Refusal;

const CORRECTIONS: u8 = 2;
const TEXT: u8 = 4;

/// The first example of deflate.md.
const PLAIN: &[u8] = b"abcabcabcabd";
const DESCRIPTION: &[u8] = b"\xE8";
const COMPRESSED: &[u8] = b"\x4B\x4C\x4A\x4E\x84\xA2\x14\x00";

#[derive(Clone)]
struct Block {
    workspace: u64,
    /// The decoded length and the stream of each kind.
    streams: BTreeMap<u8, (u64, Vec<u8>)>,
}

impl Block {
    fn of(segments: &[Vec<u8>]) -> Block {
        let empty = Block {
            workspace: 1 << 24,
            streams: BTreeMap::new(),
        };
        empty.stored(STRUCTURE, &segments.concat())
    }

    fn stored(self, kind: u8, bytes: &[u8]) -> Block {
        self.coded(kind, bytes.len() as u64, &[&[0], bytes].concat())
    }

    fn coded(mut self, kind: u8, decoded_length: u64, stream: &[u8]) -> Block {
        self.streams.insert(kind, (decoded_length, stream.to_vec()));
        self
    }

    /// With the streams for `count` times [`deflate_example`].
    fn with_examples(self, count: usize) -> Block {
        self.stored(CORRECTIONS, &DESCRIPTION.repeat(count))
            .stored(TEXT, &PLAIN.repeat(count))
    }

    fn with_workspace(self, workspace: usize) -> Block {
        Block {
            workspace: workspace as u64,
            ..self
        }
    }

    fn stream(&self) -> Vec<u8> {
        let mut directory = [varint(self.workspace), vec![self.streams.len() as u8]].concat();
        let mut tails = Vec::new();
        for (&kind, (decoded_length, stream)) in &self.streams {
            let (head, tail) = stream.split_at(stream.len().min(16));
            directory.extend(
                [
                    vec![kind],
                    varint(*decoded_length),
                    varint(stream.len() as u64),
                    head.into(),
                ]
                .concat(),
            );
            tails.extend(tail);
        }
        directory.extend::<Vec<u8>>(tails);
        directory
    }

    #[track_caller]
    fn yields(&self, bytes: &[u8]) {
        for method in [4, 5] {
            let forged = bare(method, bytes, &self.stream());
            assert_eq!(read_bare_stream(&forged).err(), None, "the reference decoder");
            assert_eq!(product::decompress(&forged).err(), None, "the product");
        }
        let contents = product::contents(&with_stream(4, bytes, &self.stream()));
        assert!(
            contents.into_values().flatten().eq(bytes.iter().copied()),
            "the product, in an archive"
        );
    }

    /// For a block whose bytes the test does not know.
    #[track_caller]
    fn decodes_alike(&self, length: usize) -> bool {
        let outcome = crate::mixed::decode(&self.stream(), length);
        match &outcome {
            Ok(bytes) => self.yields(bytes),
            Err(refusal) => self.is_refused(&vec![0; length], *refusal),
        }
        outcome.is_ok()
    }

    #[track_caller]
    fn is_refused(&self, bytes: &[u8], refusal: Refusal) {
        assert_refused(&self.stream(), bytes, refusal);
    }
}

#[track_caller]
fn assert_refused(stream: &[u8], bytes: &[u8], refusal: Refusal) {
    let forged = bare(4, bytes, stream);
    assert_eq!(read_bare_stream(&forged).err(), Some(refusal), "the reference decoder");
    assert_eq!(
        product::decompress(&forged).err(),
        Some(product::class_of(refusal)),
        "the product"
    );
}

/// A tag or other byte, and then `varint`s.
fn tagged(tag: u8, numbers: &[usize]) -> Vec<u8> {
    let numbers = numbers.iter().flat_map(|&number| varint(number as u64));
    [tag].into_iter().chain(numbers).collect()
}

fn take(kind: u8, length: usize) -> Vec<u8> {
    tagged(kind, &[length])
}

/// `options` are the window and the patch distance, as far as the flags ask for them.
fn deflate(flags: u8, options: &[usize], description: Vec<u8>, compressed_length: usize, list: &[Vec<u8>]) -> Vec<u8> {
    let compressed_length = varint(compressed_length as u64);
    [
        vec![16],
        tagged(flags, options),
        description,
        compressed_length,
        list.concat(),
        vec![0],
    ]
    .concat()
}

fn deflate_example(flags: u8, options: &[usize]) -> Vec<u8> {
    deflate(
        flags,
        options,
        take(CORRECTIONS, 1),
        COMPRESSED.len(),
        &[take(TEXT, PLAIN.len())],
    )
}

fn chunks(frames: &[Vec<u8>], list: &[Vec<u8>]) -> Vec<u8> {
    [vec![17], frames.concat(), vec![0], list.concat(), vec![0]].concat()
}

/// Chunks that yield the `length` bytes of their list as they are.
fn wrapped(length: usize, list: &[Vec<u8>]) -> Vec<u8> {
    chunks(&[tagged(2, &[length])], list)
}

fn picture(format: u8, width: usize, height: usize) -> Vec<u8> {
    [vec![18], tagged(format, &[width, height])].concat()
}

fn font(list: &[Vec<u8>]) -> Vec<u8> {
    [vec![22], list.concat(), vec![0]].concat()
}

fn repeat(number: usize) -> Vec<u8> {
    tagged(21, &[number])
}
