//! Cuts data of several kinds, such as a tarball or a disk image, into long stretches of one type, so that each is
//! coded with the model's settings for that type (its recipe).
//!
//! Counts of telltale bytes give each chunk of 4 KiB a type. Coding a chunk as another type has a cost, and so has each
//! cut. The cheapest path through the chunks (Viterbi's algorithm) leaves a short odd stretch with its neighbours.

use super::class::has_even_bytes;
use super::content_type::{ContentType, is_table};
use super::machine_code::{arm64_landmarks, x86_calls, x86_moves};
use super::{count, is_control, wav};

const CHUNK_BYTES: usize = 4096;
/// A cut costs about this many bytes: both sides lose their context, and a new type has to be learned afresh.
const CUT_COST: u64 = 4000;
/// After a chunk of noise, only one chunk in this many gets the slow test, `has_even_bytes`. The others are judged by
/// their counts of zeros and control bytes alone.
const NOISE_TEST_INTERVAL: usize = 4;
/// The limit for that test.
const MAX_NOISE_PERCENT: u64 = 130;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stretch {
    /// `None` for noise, such as video, which models shrink little unless it repeats itself.
    pub content: Option<ContentType>,
    pub len: usize,
}

/// What a chunk looks like by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ChunkType {
    Text,
    Table,
    Binary,
    X86,
    Arm64,
    Noise,
    /// All zeros, which any recipe codes for nothing.
    Blank,
}

const CODINGS: [Option<ContentType>; 6] = [
    Some(ContentType::Text),
    Some(ContentType::Table),
    Some(ContentType::Binary),
    Some(ContentType::X86),
    Some(ContentType::Arm64),
    None,
];

/// About how many bytes a chunk loses with each of [`CODINGS`]. Modelling noise loses time instead, which is counted as
/// bytes too.
fn costs(chunk_type: ChunkType) -> [u64; CODINGS.len()] {
    match chunk_type {
        ChunkType::Text => [0, 60, 80, 80, 80, 3000],
        ChunkType::Table => [30, 0, 60, 60, 60, 3000],
        ChunkType::Binary => [150, 150, 0, 10, 10, 2000],
        ChunkType::X86 => [400, 400, 200, 0, 300, 2000],
        ChunkType::Arm64 => [400, 400, 200, 200, 0, 2000],
        ChunkType::Noise => [500, 500, 500, 500, 500, 0],
        ChunkType::Blank => [0, 0, 0, 0, 0, 4000],
    }
}

/// The stretches that make up `bytes`, in order. None is empty, and neighbours differ in type.
pub fn split_by_content(mut bytes: &[u8]) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    while !bytes.is_empty() {
        let audio = wav::find(bytes).unwrap_or(bytes.len()..bytes.len());
        let chunk_types = chunk_types(&bytes[..audio.start]);
        for (chunk, content) in bytes[..audio.start]
            .chunks(CHUNK_BYTES)
            .zip(cheapest_codings(&chunk_types))
        {
            append(&mut stretches, content, chunk.len());
        }
        append(&mut stretches, Some(ContentType::Audio), audio.len());
        bytes = &bytes[audio.end..];
    }
    stretches
}

fn append(stretches: &mut Vec<Stretch>, content: Option<ContentType>, len: usize) {
    match stretches.last_mut() {
        Some(last) if last.content == content => last.len += len,
        _ if len > 0 => stretches.push(Stretch { content, len }),
        _ => {}
    }
}

fn chunk_types(bytes: &[u8]) -> Vec<ChunkType> {
    let mut chunk_types = Vec::new();
    for (index, chunk) in bytes.chunks(CHUNK_BYTES).enumerate() {
        let trusts_counts = chunk_types.last() == Some(&ChunkType::Noise) && index % NOISE_TEST_INTERVAL != 0;
        chunk_types.push(chunk_type(chunk, trusts_counts));
    }
    chunk_types
}

fn chunk_type(chunk: &[u8], trusts_counts: bool) -> ChunkType {
    let zeros = count(chunk, |byte| byte == 0);
    let controls = count(chunk, is_control);
    // A tar file pads its headers and members with zeros, which say nothing about the rest.
    let padding = 8 * chunk.as_chunks().0.iter().filter(|&&word| word == [0; 8]).count();
    if zeros == chunk.len() {
        return ChunkType::Blank;
    }
    let others = chunk.len() - padding;
    let has_few_controls = (controls - zeros) * 64 <= others;
    // A tar header has some lone zeros besides its padding, so a padded chunk may have more of them.
    let has_few_zeros = (zeros - padding) * 8 <= others && (padding > 0 || zeros * 64 <= others);
    if has_few_controls && has_few_zeros {
        return if is_table(chunk) {
            ChunkType::Table
        } else {
            ChunkType::Text
        };
    }
    // Of random bytes, one in 256 is zero and one in 10 a control.
    let has_even_counts = zeros * 64 < chunk.len() && (7..13).contains(&(controls * 100 / chunk.len()));
    if has_even_counts && (trusts_counts || has_even_bytes(chunk, MAX_NOISE_PERCENT)) {
        ChunkType::Noise
    } else if arm64_landmarks(chunk) * 200 > chunk.len() {
        ChunkType::Arm64
    } else if x86_calls(chunk) * 1000 > chunk.len() && x86_moves(chunk) * 100 > chunk.len() {
        ChunkType::X86
    } else {
        ChunkType::Binary
    }
}

/// The coding of each chunk that minimizes the total cost of the chunks and the cuts.
fn cheapest_codings(chunk_types: &[ChunkType]) -> Vec<Option<ContentType>> {
    let cheapest = |totals: &[u64; CODINGS.len()]| (0..CODINGS.len()).min_by_key(|&coding| totals[coding]).unwrap_or(0);
    // For each coding: the least cost of the chunks so far if the last has that coding, and the coding of the chunk
    // before.
    let mut totals = [0; CODINGS.len()];
    let mut predecessors = Vec::with_capacity(chunk_types.len());
    for &chunk_type in chunk_types {
        let best = cheapest(&totals);
        let after_cut = totals[best] + CUT_COST;
        let mut predecessor = [0; CODINGS.len()];
        for (coding, cost) in costs(chunk_type).into_iter().enumerate() {
            predecessor[coding] = if totals[coding] <= after_cut { coding } else { best } as u8;
            totals[coding] = totals[coding].min(after_cut) + cost;
        }
        predecessors.push(predecessor);
    }
    let mut coding = cheapest(&totals);
    let mut codings = vec![None; chunk_types.len()];
    for (chosen, predecessor) in codings.iter_mut().zip(predecessors).rev() {
        *chosen = CODINGS[coding];
        coding = predecessor[coding].into();
    }
    codings
}

#[cfg(test)]
mod tests {
    use super::ContentType::*;
    use super::*;
    use crate::codec::test_data::{Random, arm64, prose, records, table, wav, x86};

    const LONG: usize = 160 * CHUNK_BYTES;

    fn split(parts: &[&[u8]]) -> Vec<(Option<ContentType>, usize)> {
        split_by_content(&parts.concat())
            .iter()
            .map(|stretch| (stretch.content, stretch.len))
            .collect()
    }

    #[test]
    fn long_stretches_are_told_apart_and_a_uniform_one_stays_whole() {
        let parts = [
            (Some(X86), x86(LONG)),
            (Some(Text), prose(LONG)),
            (None, Random(1).bytes(LONG)),
            (Some(Table), table(LONG)),
            (Some(Arm64), arm64(LONG)),
            (Some(Audio), wav(LONG, 2)),
            (Some(Binary), records(LONG)),
        ];
        for (content, bytes) in &parts {
            assert_eq!(split(&[bytes]), [(*content, LONG)]);
        }
        let all = split(&parts.each_ref().map(|(_, bytes)| &bytes[..]));
        assert_eq!(all, parts.map(|(content, _)| (content, LONG)));
    }

    #[test]
    fn padding_and_short_odd_stretches_stay_with_their_neighbours() {
        let member = [
            &b"name.txt"[..],
            &[0; 92],
            b"0000644\0",
            &[0; 404],
            &prose(700),
            &[0; 324],
        ]
        .concat()
        .repeat(200);
        let parts = [
            &member[..],
            &records(9000),
            &Random(1).bytes(9000),
            &member,
            &[0; 50_000],
        ];
        assert_eq!(split(&parts), [(Some(Text), parts.concat().len())]);
    }

    #[test]
    fn a_fragment_of_a_wav_file_does_not_swallow_what_follows() {
        let stretches = split(&[&wav(4 * LONG, 1)[..2 * CHUNK_BYTES], &table(LONG)]);
        assert_eq!(stretches, [(Some(Audio), 2 * CHUNK_BYTES), (Some(Table), LONG)]);
    }

    #[test]
    fn the_stretches_of_a_short_input_cover_it() {
        assert_eq!(split(&[]), []);
        for len in 1..100 {
            let stretches = split(&[b"x", &wav(77, 1).repeat(2)[..len]]);
            assert_eq!(stretches.iter().map(|&(_, len)| len).sum::<usize>(), 1 + len);
            assert!(
                stretches
                    .iter()
                    .all(|&(content, len)| len > 0 && (content != Some(Audio) || len % 2 == 0))
            );
        }
    }
}
