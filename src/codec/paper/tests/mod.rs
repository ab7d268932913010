//! Tests of whole streams. Each layer's own tests are in its file.

mod oracle;
pub mod probe;

use super::analysis::Experiments;
use super::*;
use crate::codec::MAX_BLOCK_BYTES;
use crate::codec::test_data::{Random, decode_with_stops};
use oracle::Oracle;

/// The smallest tables that a stream may ask for, so that a short input fills them.
const SMALLEST: Parameters = Parameters {
    context_bits: 14,
    word_bits: 8,
    match_bits: 8,
};

fn noise(len: usize, seed: u64) -> Vec<u8> {
    Random(seed).bytes(len)
}

/// Invented words of very unequal frequency, with punctuation and repeated passages.
fn prose(len: usize, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let vocabulary: Vec<Vec<u8>> = (0..300)
        .map(|_| {
            (0..1 + random.below(9))
                .map(|_| b"eetaoinshrdlu'-7Q"[random.below(17)])
                .collect()
        })
        .collect();
    let mut text = Vec::new();
    while text.len() < len {
        text.extend(&vocabulary[random.skewed(vocabulary.len())]);
        text.extend([" ", " ", " ", " ", ", ", ".\n", "\0", "é"][random.below(8)].bytes());
        if random.below(40) == 0 {
            let start = random.below(text.len());
            text.extend_from_within(start..text.len().min(start + 60));
        }
    }
    text.truncate(len);
    text
}

fn pack(input: &[u8]) -> Vec<u8> {
    encode(input, &mut |_| Ok(())).unwrap()
}

fn unpack(stream: &[u8], len: usize) -> Result<Vec<u8>, CodecError> {
    decode(stream, len, len, &mut |_| Ok(()))
}

/// Checks that every instruction set writes the oracle's bytes and reads them back. Returns the oracle's restarts.
fn assert_like_oracle(input: &[u8], parameters: Parameters) -> [u32; 2] {
    let mut oracle = Oracle::new(parameters.header());
    for &byte in input {
        oracle.encode(byte);
    }
    let (restarts, stream) = (oracle.restarts, oracle.finish());
    for backend in Backend::available() {
        let encoded = encode_with(backend, parameters, input, &mut |_| Ok(())).unwrap();
        assert!(encoded == stream, "{backend:?} encodes differently");
        let decoder = decoder_with(backend, &stream, input.len()).unwrap();
        let decoded = decoder.finish(&stream, input.len(), &mut |_| Ok(())).unwrap();
        assert!(decoded == input, "{backend:?} decodes differently");
    }
    restarts
}

#[test]
fn text_is_coded_as_the_oracle_codes_it() {
    assert_eq!(
        assert_like_oracle(&prose(12_000, 1), Parameters::for_len(12_000)),
        [0, 0]
    );
}

#[test]
fn full_tables_restart_as_the_oracle_does() {
    let input = [noise(9_000, 2), prose(12_000, 3)].concat();
    assert!(
        assert_like_oracle(&input, SMALLEST)
            .iter()
            .all(|&restarts| restarts >= 2)
    );
}

#[test]
fn longest_lists_and_long_runs_are_coded_as_the_oracle_codes_them() {
    // Every byte after one context, then a run that climbs through the noise levels.
    let mut input: Vec<u8> = (0..=255).flat_map(|byte| [*b"context:", [byte; 8]]).flatten().collect();
    input.extend(b"context:!");
    input.extend([b'a'; 5_000]);
    input.extend(prose(500, 4));
    assert_like_oracle(&input, Parameters::for_len(input.len()));
}

#[test]
fn the_shortest_inputs_are_coded_as_the_oracle_codes_them() {
    for len in [0, 1, 2, 3, 9, 15, 16, 17, 18] {
        assert_like_oracle(&vec![0; len], SMALLEST);
        assert_like_oracle(&prose(len, 5), SMALLEST);
    }
}

#[test]
fn the_worked_example_of_the_spec_holds() {
    let text = b"the cat, the car, the cat, the cart, the cat, the cat, the cat, the cat";
    let stream = pack(text);
    let mut oracle = Oracle::new(*stream.first_chunk().unwrap());
    let last = text.iter().map(|&byte| oracle.encode(byte)).last().unwrap();
    assert_eq!(oracle.finish(), stream);

    let mut lines = vec![format!("`{}`", text.escape_ascii())];
    lines.push(
        stream
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<Vec<_>>()
            .join(" "),
    );
    lines.extend(
        last.masses
            .iter()
            .map(|&(mass, total)| format!("| {} | {} |", f64::from(mass), f64::from(total))),
    );
    for (level, [blended, first, second, third, coded]) in last.probabilities.into_iter().enumerate() {
        lines.push(format!(
            "| {level} | {blended} | {first} | {second} | {third} | {coded} |"
        ));
    }
    let spec = include_str!("../../../../spec/paper.md");
    lines.retain(|line| !spec.contains(line));
    assert!(lines.is_empty(), "the spec lacks:\n{}", lines.join("\n"));
}

#[test]
fn decoding_stops_at_what_is_wanted() {
    let input = prose(4_000, 6);
    let stream = pack(&input);
    for wanted in [0, 1, 1_000] {
        // The second half of the stream is not needed.
        let decoded = decode(&stream[..stream.len() / 2], input.len(), wanted, &mut |_| Ok(()));
        assert_eq!(decoded.unwrap(), input[..wanted]);
    }
}

#[test]
fn random_stops_change_neither_the_bytes_nor_the_errors() {
    let mut random = Random(9);
    let input = [noise(9_000, 2), prose(6_000, 3)].concat();
    let stream = encode_with(Backend::fastest(), SMALLEST, &input, &mut |_| Ok(())).unwrap();
    assert!(decode_with_stops(decoder, &stream, input.len(), &mut random).as_ref() == Ok(&input));
    let cut = &stream[..stream.len() / 2];
    let error = unpack(cut, input.len()).unwrap_err();
    assert_eq!(decode_with_stops(decoder, cut, input.len(), &mut random), Err(error));
}

#[test]
fn the_watch_sees_progress_and_can_stop_the_work() {
    let input = vec![0; WATCH_INTERVAL_BYTES + 5];
    let mut seen = Vec::new();
    let mut record = |done| {
        seen.push(done);
        Ok(())
    };
    let stream = encode(&input, &mut record).unwrap();
    decode(&stream, input.len(), input.len(), &mut record).unwrap();
    assert_eq!(seen, [0, WATCH_INTERVAL_BYTES, input.len()].repeat(2));

    let mut cancel = |_| Err(CodecError::Cancelled);
    assert_eq!(encode(&input, &mut cancel), Err(CodecError::Cancelled));
    assert_eq!(
        decode(&stream, input.len(), input.len(), &mut cancel),
        Err(CodecError::Cancelled)
    );
    assert_eq!(analyze(&input, &mut cancel), Err(CodecError::Cancelled));
}

#[test]
fn bad_headers_and_lengths_are_refused() {
    for head in [&[][..], &[14, 8]] {
        assert!(
            matches!(decode_memory(head, 1), Err(CodecError::Corrupt(_))),
            "{head:?}"
        );
        assert!(matches!(unpack(head, 1), Err(CodecError::Corrupt(_))), "{head:?}");
    }
    for head in [[13, 8, 8], [27, 8, 8], [14, 7, 8], [14, 25, 8], [14, 8, 7], [14, 8, 27]] {
        assert!(
            matches!(decode_memory(&head, 1), Err(CodecError::Unsupported(_))),
            "{head:?}"
        );
        assert!(matches!(unpack(&head, 1), Err(CodecError::Unsupported(_))), "{head:?}");
    }
    assert!(matches!(
        unpack(&pack(b""), MAX_BLOCK_BYTES + 1),
        Err(CodecError::Corrupt(_))
    ));
}

#[test]
fn a_cut_stream_is_corrupt() {
    let stream = pack(&noise(2_000, 7));
    assert!(matches!(unpack(&stream[..1_000], 2_000), Err(CodecError::Corrupt(_))));
}

#[test]
fn garbage_gives_an_error_or_the_right_number_of_bytes() {
    for body in (0..8)
        .map(|seed| noise(3_000, seed))
        .chain([vec![0; 3_000], vec![0xFF; 3_000]])
    {
        match unpack(&[&SMALLEST.header()[..], &body].concat(), 4_000) {
            Ok(bytes) => assert_eq!(bytes.len(), 4_000),
            Err(error) => assert!(matches!(error, CodecError::Corrupt(_))),
        }
    }
}

#[test]
fn memory_stays_within_the_promises() {
    const DEFAULT_BLOCK_BYTES: usize = 32 << 20;
    assert!(encode_memory(DEFAULT_BLOCK_BYTES) + 3 * DEFAULT_BLOCK_BYTES as u64 <= 1 << 30);
    assert!(encode_memory(1024) <= 20 << 20);
    for len in [0, 1024, DEFAULT_BLOCK_BYTES, MAX_BLOCK_BYTES] {
        assert!(decode_memory(&Parameters::for_len(len).header(), len).unwrap() <= encode_memory(len));
    }
}

#[test]
fn the_analysis_measures_the_method_itself() {
    let input = prose(20_000, 8);
    let Experiments {
        ablation,
        steps,
        scores,
    } = analyze(&input, &mut |_| Ok(())).unwrap();
    assert_eq!([ablation[4], steps[2]], [pack(&input).len() as u64; 2]);
    assert!(ablation[4] < ablation[3] && ablation[3] < ablation[0], "{ablation:?}");
    assert_eq!(
        scores.map(|row| (row.gamma * 1000.0).round()),
        [500.0, 200.0, 59.0, 15.0]
    );
    assert_eq!(scores.iter().map(|row| row.bytes).sum::<u64>(), 20_000);
    let [first, second, third] = scores[0].mean_correction;
    assert!(first > second && second > third && third > 0.0, "{scores:?}");
}
