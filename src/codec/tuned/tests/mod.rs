//! Tests of whole streams. None pins what the encoder chooses.

mod fixed_streams;
mod pictures;

use super::decode::decode_block;
use super::encode::choice::{Choice, MIN_TOKENIZED_BYTES};
use super::stream::header::STORED;
use super::stream::recipe::RECIPES;
use super::*;
use crate::codec::detect::ContentType;
use crate::codec::test_data::{self, Random, prose};
use crate::codec::{Method, PARAMETER_BYTES, WATCH_INTERVAL_BYTES};

const PRESETS: [Preset; 2] = [Preset::Tuned, Preset::Best];

fn pack(input: &[u8], preset: Preset) -> Vec<u8> {
    encode(input, preset, &mut |_| Ok(())).unwrap()
}

/// A short block for each way of coding one, including the way that only long text gets.
fn samples(preset: Preset) -> Vec<(Choice, Vec<u8>)> {
    let for_method_4 = [
        (ContentType::Arm64, test_data::arm64(1500)),
        (ContentType::Audio, test_data::wav(3000, 2)),
    ];
    let short = test_data::samples()
        .into_iter()
        .chain(for_method_4)
        .map(|(content, input)| (choose(preset, content, input.len()), input));
    let tokenized = (choose(preset, ContentType::Text, MIN_TOKENIZED_BYTES), prose(6000));
    short.chain([tokenized]).collect()
}

fn pack_as(choice: Choice, input: &[u8], backend: Backend) -> Vec<u8> {
    Prepared::new(input, choice)
        .unwrap()
        .encode(backend, Layer::Tweedie, &mut |_| Ok(()))
        .unwrap()
}

fn unpack(stream: &[u8], len: usize, wanted: usize) -> Result<Vec<u8>, CodecError> {
    decode(stream, len, wanted, &mut |_| Ok(()))
}

#[test]
fn every_back_end_writes_and_reads_the_same_bytes() {
    for preset in PRESETS {
        for (choice, input) in samples(preset) {
            let stream = pack_as(choice, &input, Backend::fastest());
            assert!(stream.len() < input.len() / 2, "{choice:?} took {} bytes", stream.len());
            for backend in Backend::available() {
                assert_eq!(pack_as(choice, &input, backend), stream, "{backend:?}");
                assert_eq!(
                    decode_block(backend, &stream, input.len(), input.len(), &mut |_| Ok(())).unwrap(),
                    input
                );
            }
        }
    }
}

#[test]
fn any_prefix_can_be_decoded() {
    for (choice, input) in samples(Preset::Tuned) {
        let stream = pack_as(choice, &input, Backend::fastest());
        for wanted in (0..24).chain([input.len() - 3, input.len() - 1]) {
            assert_eq!(unpack(&stream, input.len(), wanted).unwrap(), input[..wanted]);
        }
    }
}

#[test]
fn a_prefix_needs_only_the_start_of_the_stream() {
    let input = prose(MIN_TOKENIZED_BYTES);
    let stream = pack(&input, Preset::Tuned);
    assert_eq!(
        unpack(&stream[..stream.len() / 2], input.len(), 1000).unwrap(),
        input[..1000]
    );
}

#[test]
fn what_does_not_shrink_is_stored_in_one_byte_more() {
    for len in [0, 1, 2, 50, 3000] {
        let input = Random(1).bytes(len);
        let stream = pack(&input, Preset::Tuned);
        assert_eq!(stream, [&[STORED], &input[..]].concat());
        assert_eq!(unpack(&stream, len, len).unwrap(), input);
        assert!(matches!(unpack(&stream, len + 1, 0), Err(CodecError::Corrupt(_))));
    }
}

#[test]
fn a_long_run_costs_almost_nothing() {
    for byte in [0, b'a', b' ', 0xd0] {
        let input = vec![byte; 100_000];
        let stream = pack(&input, Preset::Tuned);
        assert!(stream.len() < 64, "{} bytes", stream.len());
        assert_eq!(unpack(&stream, input.len(), input.len()).unwrap(), input);
    }
}

#[test]
fn damaged_streams_give_an_error_or_the_length_asked_for() {
    let mut random = Random(2);
    for (choice, input) in samples(Preset::Tuned) {
        let stream = pack_as(choice, &input, Backend::fastest());
        for round in 0..24 {
            let mut damaged = stream.clone();
            // Half of the damage falls on the header and the listing. Table sizes stay small, to keep this quick.
            let place = random.below(if round % 2 == 0 { 40 } else { stream.len() });
            damaged[place] ^= 1
                << if place == 1 {
                    5 + random.below(3)
                } else {
                    random.below(8)
                };
            if let Ok(plain) = unpack(&damaged, input.len(), 1500) {
                assert_eq!(plain.len(), 1500);
            }
        }
    }
}

#[test]
fn noise_under_any_recipe_gives_an_error_or_the_length_asked_for() {
    for recipe in 1..=RECIPES.len() as u8 {
        for header in [&[recipe, 8][..], &[recipe, 0x28, 9, 0, 0], &[recipe, 0x48, 0xff, 0xff]] {
            let stream = [header, &Random(recipe.into()).bytes(600)].concat();
            assert!(unpack(&stream, 500, 500).ok().is_none_or(|plain| plain.len() == 500));
        }
    }
}

#[test]
fn a_stream_that_is_cut_short_is_corrupt() {
    let input = prose(3000);
    let stream = pack(&input, Preset::Tuned);
    assert!(matches!(
        unpack(&stream[..stream.len() / 2], input.len(), input.len()),
        Err(CodecError::Corrupt(_))
    ));
}

#[test]
fn reserved_header_values_are_unsupported_and_impossible_ones_corrupt() {
    for head in [[RECIPES.len() as u8 + 1, 8], [1, 7], [1, 24], [1, 0x88]] {
        assert!(
            matches!(decode_memory(&head, 10), Err(CodecError::Unsupported(_))),
            "{head:?}"
        );
    }
    for head in [
        &[][..],
        &[1],
        &[1, 0x28, 1],
        &[1, 0x28, 0, 0, 0],
        &[1, 0x28, 1, 0, 0x10],
        &[1, 0x48, 1, 0],
    ] {
        assert!(
            matches!(decode_memory(head, 10), Err(CodecError::Corrupt(_))),
            "{head:?}"
        );
    }
}

#[test]
fn the_watch_counts_plain_bytes_and_can_stop_the_coding() {
    let input = prose(5000).repeat(30);
    let mut packing = Vec::new();
    let mut unpacking = Vec::new();
    let stream = encode(&input, Preset::Tuned, &mut |done| {
        packing.push(done);
        Ok(())
    })
    .unwrap();
    decode(&stream, input.len(), input.len(), &mut |done| {
        unpacking.push(done);
        Ok(())
    })
    .unwrap();
    assert_eq!(packing, unpacking);
    assert_eq!(
        packing
            .iter()
            .map(|done| done / WATCH_INTERVAL_BYTES)
            .collect::<Vec<_>>(),
        [1, 2, 2]
    );
    assert_eq!(packing.last(), Some(&input.len()));

    assert_eq!(
        encode(&input, Preset::Tuned, &mut |_| Err(CodecError::Cancelled)),
        Err(CodecError::Cancelled)
    );
    assert_eq!(
        decode(&stream, input.len(), input.len(), &mut |_| Err(CodecError::Cancelled)),
        Err(CodecError::Cancelled)
    );
}

#[test]
fn memory_follows_the_block_and_leaves_room_for_the_caller() {
    const MIB: u64 = 1 << 20;
    for (preset, block_len, budget) in [
        (Preset::Tuned, 32 * MIB, 400 * MIB),
        (Preset::Best, 64 * MIB, 1536 * MIB),
    ] {
        assert!(encode_memory(block_len as usize, preset) + 3 * block_len <= budget);
        assert!(encode_memory(1000, preset) <= 10 * MIB);
    }
    for (_, input) in samples(Preset::Tuned) {
        let needed = decode_memory(&pack(&input, Preset::Tuned)[..PARAMETER_BYTES], input.len()).unwrap();
        assert!(needed <= encode_memory(input.len(), Preset::Tuned));
    }
}

#[test]
fn an_ablation_ends_at_the_real_size_and_starts_well_above_it() {
    let input = prose(30_000);
    let [ppm, with_match, .., all] = ablation(&input, Preset::Tuned, &mut |_| Ok(())).unwrap();
    assert_eq!(all, pack(&input, Preset::Tuned).len() as u64);
    assert!(with_match < ppm && all < ppm);
}

#[test]
fn later_recipes_are_kept_out_of_whole_blocks() {
    let input = test_data::arm64(1500);
    assert_eq!(check_whole_block_recipe(&pack(&input, Preset::Best)), Ok(()));
    let stream = encode_as(ContentType::Arm64, &input, Preset::Tuned, &mut |_| Ok(())).unwrap();
    assert_eq!(unpack(&stream, input.len(), input.len()).unwrap(), input);
    let as_block = Method::Tuned.decode(&stream, input.len(), input.len(), &mut |_| Ok(()));
    assert!(matches!(as_block, Err(CodecError::Unsupported(_))));
}
