use super::recipe::RECIPES;
use super::*;
use crate::codec::{PARAMETER_BYTES, WATCH_INTERVAL_BYTES};

const PRESETS: [Preset; 2] = [Preset::Tuned, Preset::Best];

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    /// Low numbers are far likelier, as common words are.
    fn skewed(&mut self, limit: usize) -> usize {
        let bound = self.below(limit) + 1;
        let bound = self.below(bound) + 1;
        self.below(bound)
    }

    fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }
}

/// Appends pieces until there are `len` bytes.
fn generate(len: usize, mut piece: impl FnMut(&mut Random, &[u8]) -> Vec<u8>) -> Vec<u8> {
    let (mut random, mut bytes) = (Random(len as u64), Vec::new());
    while bytes.len() < len {
        bytes.extend(piece(&mut random, &bytes));
    }
    bytes.truncate(len);
    bytes
}

/// Words in two scripts, with capitals, punctuation and repeated passages.
fn prose(len: usize) -> Vec<u8> {
    let syllables = ["ta", "ne", "sho", "ri", "ul", "da", "é", "мо", "ря"];
    generate(len, |random, so_far| {
        if so_far.len() > 500 && random.below(60) == 0 {
            return so_far[random.below(so_far.len() - 200)..][..200].to_vec();
        }
        let number = random.skewed(729);
        let mut word = [number % 9, number / 9 % 9, number / 81].map(|index| syllables[index]).concat().into_bytes();
        if random.below(8) == 0 {
            vocabulary::capitalize(&mut word);
        }
        word.extend([" ", " ", ", ", ".\r\n", " (", ") ", "\n    ", " — ", " 42 "][random.skewed(9)].bytes());
        word
    })
}

fn table(len: usize) -> Vec<u8> {
    generate(len, |random, so_far| {
        let grade = random.skewed(3);
        format!("{},{},0.{}\n", so_far.len() / 16, ["fair", "good", "ideal"][grade], grade * 20 + random.below(9))
            .into()
    })
}

fn records(len: usize) -> Vec<u8> {
    generate(len, |random, so_far| vec![1, 7, (so_far.len() / 7) as u8, 0, random.skewed(4) as u8, 0x40, 0])
}

fn x86(len: usize) -> Vec<u8> {
    generate(len, |random, so_far| {
        let distance = (random.below(4) * 0x1234).wrapping_sub(so_far.len() + 8) as u32;
        [&[0x48, 0x89, 0xc0 + random.skewed(8) as u8, 0xe8][..], &distance.to_le_bytes(), &[1]].concat()
    })
}

fn samples() -> [(Content, Vec<u8>); 5] {
    [
        (Content::Text, prose(6000)),
        (Content::ShortText, prose(1500)),
        (Content::Table, table(1500)),
        (Content::Binary, records(1500)),
        (Content::X86, x86(1500)),
    ]
}

fn pack(input: &[u8], preset: Preset) -> Vec<u8> {
    encode(input, preset, &mut |_| Ok(())).unwrap()
}

/// Codes with the recipe for `content`, whatever the survey would say.
fn pack_as(content: Content, input: &[u8], preset: Preset, backend: Backend) -> Vec<u8> {
    Prepared::new(input, preset, content).unwrap().encode(backend, Layer::Tweedie, &mut |_| Ok(())).unwrap()
}

fn unpack(stream: &[u8], len: usize, wanted: usize) -> Result<Vec<u8>, CodecError> {
    decode(stream, len, wanted, &mut |_| Ok(()))
}

#[test]
fn the_survey_recognizes_each_content() {
    for (content, input) in samples().into_iter().skip(1).chain([(Content::Text, prose(MIN_PARSED_BYTES))]) {
        assert_eq!(survey::content(&input), content);
    }
    assert_eq!(survey::record_len(&records(1500)), 7);
}

#[test]
fn every_back_end_writes_and_reads_the_same_bytes() {
    for (content, input) in samples() {
        for preset in PRESETS {
            let stream = pack_as(content, &input, preset, Backend::fastest());
            assert!(stream.len() < input.len() / 2, "{content:?} took {} bytes", stream.len());
            for backend in Backend::available() {
                assert_eq!(pack_as(content, &input, preset, backend), stream, "{backend:?}");
                assert_eq!(decode_with(backend, &stream, input.len(), input.len(), &mut |_| Ok(())).unwrap(), input);
            }
        }
    }
}

#[test]
fn the_example_of_the_spec() {
    let (plain, stream) = (b"abababababababababababab!", [0x02, 0x08, 0x9e, 0x8d, 0x47, 0x95, 0xea, 0xb1]);
    assert_eq!(pack(plain, Preset::Tuned), stream);
    assert_eq!(unpack(&stream, plain.len(), plain.len()).unwrap(), plain);
}

/// The methods are frozen: if this fails, archives already written can no longer be read the same way.
#[test]
fn streams_never_change() {
    let fingerprint = |stream: &[u8]| stream.iter().fold(0, |hash, &byte| features::extend(hash, byte.into()));
    let mut fingerprints = Vec::new();
    for (content, input) in samples().into_iter().chain([(Content::Text, prose(150_000))]) {
        fingerprints.push(PRESETS.map(|preset| fingerprint(&pack_as(content, &input, preset, Backend::fastest()))));
    }
    assert_eq!(
        fingerprints,
        [
            [2008267754, 2524372022],
            [2943350739, 1820351639],
            [3870314532, 2088515417],
            [2519542807, 2621935118],
            [3841194364, 62872746],
            [2827112739, 859669656]
        ]
    );
}

#[test]
fn any_prefix_can_be_decoded() {
    for (content, input) in samples() {
        let stream = pack_as(content, &input, Preset::Tuned, Backend::fastest());
        for wanted in (0..24).chain([input.len() - 3, input.len() - 1]) {
            assert_eq!(unpack(&stream, input.len(), wanted).unwrap(), input[..wanted]);
        }
    }
}

#[test]
fn a_prefix_needs_only_the_start_of_the_stream() {
    let input = prose(MIN_PARSED_BYTES);
    let stream = pack(&input, Preset::Tuned);
    assert_eq!(unpack(&stream[..stream.len() / 2], input.len(), 1000).unwrap(), input[..1000]);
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
    for (content, input) in samples() {
        let stream = pack_as(content, &input, Preset::Tuned, Backend::fastest());
        for round in 0..24 {
            let mut damaged = stream.clone();
            // Half of the damage falls on the header and the listing. Table sizes stay small, to keep this quick.
            let place = random.below(if round % 2 == 0 { 40 } else { stream.len() });
            damaged[place] ^= 1 << if place == 1 { 5 + random.below(3) } else { random.below(8) };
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
    assert!(matches!(unpack(&stream[..stream.len() / 2], input.len(), input.len()), Err(CodecError::Corrupt(_))));
}

#[test]
fn reserved_header_values_are_unsupported_and_impossible_ones_corrupt() {
    for head in [[RECIPES.len() as u8 + 1, 8], [1, 7], [1, 24], [1, 0x88]] {
        assert!(matches!(decode_memory(&head, 10), Err(CodecError::Unsupported(_))), "{head:?}");
    }
    for head in [&[][..], &[1], &[1, 0x28, 1], &[1, 0x28, 0, 0, 0], &[1, 0x28, 1, 0, 0x10], &[1, 0x48, 1, 0]] {
        assert!(matches!(decode_memory(head, 10), Err(CodecError::Corrupt(_))), "{head:?}");
    }
}

#[test]
fn the_watch_counts_plain_bytes_and_can_stop_the_coding() {
    let input = prose(5000).repeat(30);
    let (mut packing, mut unpacking) = (Vec::new(), Vec::new());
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
    assert_eq!(packing.iter().map(|done| done / WATCH_INTERVAL_BYTES).collect::<Vec<_>>(), [1, 2, 2]);
    assert_eq!(packing.last(), Some(&input.len()));

    assert_eq!(encode(&input, Preset::Tuned, &mut |_| Err(CodecError::Cancelled)), Err(CodecError::Cancelled));
    assert_eq!(
        decode(&stream, input.len(), input.len(), &mut |_| Err(CodecError::Cancelled)),
        Err(CodecError::Cancelled)
    );
}

#[test]
fn memory_follows_the_block_and_leaves_room_for_the_caller() {
    const MIB: u64 = 1 << 20;
    for (preset, block_len, budget) in [(Preset::Tuned, 32 * MIB, 400 * MIB), (Preset::Best, 64 * MIB, 1536 * MIB)] {
        assert!(encode_memory(block_len as usize, preset) + 3 * block_len <= budget);
        assert!(encode_memory(1000, preset) <= 10 * MIB);
    }
    for (_, input) in samples() {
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
