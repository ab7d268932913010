//! Tests of whole streams. None pins what the encoder chooses.

mod fixed_streams;
mod layers;
mod pictures;

use super::encode::choice::{Choice, MIN_TOKENIZED_BYTES, Tokens};
use super::pass::header::STORED;
use super::pass::recipe_id::{RECIPES, RecipeId};
use super::*;
use crate::codec::PARAMETER_BYTES;
use crate::codec::detect::ContentType;
use crate::codec::test_data::{self, Random, decode_with_stops, prose};

const PRESETS: [Preset; 2] = [Preset::Tuned, Preset::Best];

fn pack(input: &[u8], preset: Preset) -> Vec<u8> {
    encode(input, preset, &mut |_| Ok(())).unwrap()
}

/// A short block that suits `recipe_id`, coded as a long one would be. Blocks for v2 have repeats, and two cursors if
/// the recipe's number is odd.
fn sample(recipe_id: RecipeId) -> (Choice, Vec<u8>) {
    let recipe = recipe_id.recipe();
    let (tokens, input) = match (recipe_id, recipe.filter) {
        (_, Some(Filter::X86)) => (Tokens::Bytes, test_data::x86(1500)),
        (_, Some(Filter::Arm64)) => (Tokens::Bytes, test_data::arm64(1500)),
        (_, Some(Filter::Audio)) => (Tokens::Bytes, test_data::wav(3000, 2)),
        (_, Some(Filter::Swap)) => (Tokens::Bytes, test_data::heights(1500, 20)),
        _ if recipe.needs().any([Feature::Above]) => (Tokens::Bytes, test_data::records(1500)),
        _ if recipe.needs().any([Feature::Field]) => (Tokens::Bytes, test_data::table(1500)),
        (RecipeId::CODE | RecipeId::COLUMNS | RecipeId::NUMBERS | RecipeId::BEST_COLUMNS, _) => {
            (Tokens::Phrases, test_data::markup(3000))
        }
        (RecipeId::V1_TEXT | RecipeId::V1_BEST_TEXT | RecipeId::PROSE | RecipeId::BEST_TEXT, _) => {
            (Tokens::WordsAndRuns, prose(6000))
        }
        _ => (Tokens::Bytes, prose(1500)),
    };
    let mut choice = Choice::new(recipe_id, tokens, &input);
    if recipe.version == Version::V1 {
        return (choice, input);
    }
    if recipe_id.number() % 2 == 1 {
        choice.forced_part_len = Some(1300);
    }
    (choice, test_data::with_copies(input))
}

fn recipe_ids() -> impl Iterator<Item = RecipeId> {
    (1..)
        .map_while(RecipeId::from_number)
        .filter(|&id| id != RecipeId::WORD_LIST)
}

fn samples(preset: Preset) -> Vec<(Choice, Vec<u8>)> {
    recipe_ids()
        .filter(|id| id.recipe().preset == preset)
        .map(sample)
        .collect()
}

fn pack_as(choice: Choice, input: &[u8], backend: Backend) -> Vec<u8> {
    PreparedBlock::new(input, choice)
        .unwrap()
        .encode(backend, Layer::Tweedie, &mut |_| Ok(()))
        .unwrap()
}

fn unpack(stream: &[u8], len: usize, wanted: usize) -> Result<Vec<u8>, CodecError> {
    decode(stream, len, wanted, &mut |_| Ok(()))
}

fn unpack_with(backend: Backend, stream: &[u8], len: usize) -> Vec<u8> {
    let decoder = decode::start(backend, stream, len).unwrap();
    decoder.finish(stream, len, &mut |_| Ok(())).unwrap()
}

#[test]
fn random_stops_change_neither_the_bytes_nor_the_errors() {
    let mut random = Random(3);
    for (choice, input) in recipe_ids().map(sample) {
        let stream = pack_as(choice, &input, Backend::fastest());
        assert!(
            decode_with_stops(decoder, &stream, input.len(), &mut random).as_ref() == Ok(&input),
            "{choice:?}"
        );
        let mut flipped = stream.clone();
        flipped[PARAMETER_BYTES + random.below(stream.len() - PARAMETER_BYTES)] ^= 1;
        for (stream, len) in [
            (&flipped[..], input.len()),
            (&stream[..stream.len() / 2], input.len()),
            (&stream[..], input.len() - 1),
        ] {
            assert!(
                decode_with_stops(decoder, stream, len, &mut random) == unpack(stream, len, len),
                "{choice:?}"
            );
        }
    }
    let noise = random.bytes(3000);
    assert_eq!(
        decode_with_stops(decoder, &store(noise.clone()), 3000, &mut random),
        Ok(noise)
    );
}

#[test]
fn every_back_end_writes_and_reads_the_same_bytes() {
    for preset in PRESETS {
        for (choice, input) in samples(preset) {
            let stream = pack_as(choice, &input, Backend::fastest());
            assert!(stream.len() < input.len() / 2, "{choice:?} took {} bytes", stream.len());
            for backend in Backend::available() {
                assert_eq!(pack_as(choice, &input, backend), stream, "{backend:?}");
                assert_eq!(unpack_with(backend, &stream, input.len()), input);
            }
        }
    }
}

#[test]
fn any_prefix_can_be_decoded() {
    for (choice, input) in samples(Preset::Tuned) {
        let stream = pack_as(choice, &input, Backend::fastest());
        for wanted in (0..9).chain([1301, input.len() / 2, input.len() - 3, input.len() - 1]) {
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
        for round in 0..12 {
            let mut damaged = stream.clone();
            // Half of the damage falls on the header and the word list. Table sizes stay small, to keep this quick.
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
        for header in [
            &[recipe, 8][..],
            &[recipe, 0x28, 9, 0, 0],
            &[recipe, 0x28, 9, 0, 0, 200, 0, 0, 0],
            &[recipe, 0x48, 0xff, 0xff],
            &[recipe, 0xc8, 3, 0, 65, 0, 0],
        ] {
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
        &[16, 0x88, 63, 0, 0],
        &[16, 0x28, 1, 0, 0, 11, 0, 0, 0],
    ] {
        assert!(
            matches!(decode_memory(head, 10), Err(CodecError::Corrupt(_))),
            "{head:?}"
        );
    }
}

#[test]
fn the_watch_counts_plain_bytes_and_can_stop_the_coding() {
    let input = prose(150_000);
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
    for reports in [packing, unpacking] {
        assert!(reports.is_sorted(), "{reports:?}");
        assert!(
            reports.iter().any(|&done| (50_000..100_000).contains(&done)),
            "{reports:?}"
        );
        assert_eq!(reports.last(), Some(&input.len()));
    }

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
fn cursors_come_back_whatever_the_length_of_their_parts() {
    let input = [
        test_data::with_copies(test_data::markup(700)),
        vec![b'='; 3000],
        prose(900),
    ]
    .concat();
    for part_len in [64, 65, 200, 999, 5000, 1 << 23] {
        for tokens in [Tokens::Bytes, Tokens::Phrases] {
            let choice = Choice {
                forced_part_len: Some(part_len),
                ..Choice::new(RecipeId::CODE, tokens, &input)
            };
            let stream = pack_as(choice, &input, Backend::fastest());
            assert!(
                unpack(&stream, input.len(), input.len()).unwrap() == input,
                "{choice:?}"
            );
        }
    }
}

#[test]
fn a_stream_of_another_length_than_its_block_is_corrupt() {
    let (choice, input) = sample(RecipeId::CODE);
    let stream = pack_as(choice, &input, Backend::fastest());
    for len in [input.len() - 100, input.len() - 1, input.len() + 1] {
        assert!(
            matches!(unpack(&stream, len, len), Err(CodecError::Corrupt(_))),
            "{len}"
        );
    }
}

#[test]
fn only_rows_of_samples_get_their_recipe() {
    let recipe_for = |input: Vec<u8>| {
        choose_by_trial(Preset::Tuned, ContentType::Binary, &input)
            .unwrap()
            .recipe_id
    };
    assert_eq!(recipe_for(test_data::heights(400_000, 150)), RecipeId::SAMPLES);
    let wide_text = prose(200_000).into_iter().flat_map(|byte| [byte, 0]).collect();
    assert_ne!(recipe_for(wide_text), RecipeId::SAMPLES);
}

#[test]
fn what_is_meant_for_release_1_has_its_recipes() {
    for preset in PRESETS {
        for (_, input) in test_data::samples() {
            let stream = encode_for_release_1(&input, preset, &mut |_| Ok(())).unwrap();
            assert!((1..=11).contains(&stream[0]) && is_for_release_1(&stream));
        }
    }
    assert!(!is_for_release_1(&pack(&prose(1500), Preset::Tuned)));
}
