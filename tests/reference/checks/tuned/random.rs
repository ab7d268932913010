//! Random streams that no encoder would write, on which both decoders must still agree.

use super::kept::STREAMS;
use super::{Plan, decode_in_both};
use crate::checks::kept_stream;
use crate::checks::mixed::random::Random;
use crate::tuned::Event;
use crate::tuned::header::HAS_WORD_LIST;

/// Bytes of every sort that a kind, a property or a feature tells apart.
const ALPHABET: &[u8] = b"aabeZ  \n\n\r\t07,;(<)\0\x80\xA9\xBF\xC2\xC3\xD0\xE2\xFF";

const EVEN_ODDS: u32 = 32768;
const INITIAL_PROBABILITY_OF_A_SHORT_RUN: u32 = 2048;

/// One or two trees in which every branch leads somewhere, with leaves down to depth 5.
fn word_list(random: &mut Random) -> Vec<u8> {
    let mut word_list = Vec::new();
    for tree in 0..1 + random.below(2) {
        word_list.extend(&[37][..tree]);
        let mut spellings = Vec::new();
        let deepest = 1 + random.below(5) as u8;
        for depth in 1..=deepest {
            word_list.push(31 + depth);
            let leaves = spellings.len() + 15 + usize::from(depth == deepest);
            while spellings.len() < leaves {
                let length = random.below(8) >> random.below(2);
                let spelling: Vec<_> = (0..length).map(|_| ALPHABET[random.below(ALPHABET.len())]).collect();
                if !spellings.contains(&spelling) {
                    word_list.push(0);
                    word_list.extend(
                        spelling
                            .iter()
                            .flat_map(|&byte| [63, byte].into_iter().skip(usize::from(byte >= 64))),
                    );
                    spellings.push(spelling);
                }
            }
        }
    }
    word_list
}

fn plan<'a>(random: &mut Random, recipe: u8, word_list: Option<&'a [u8]>) -> Plan<'a> {
    let record_length = [2, 3, 5, 2 + random.below(300), 0xFFFF][random.below(5)];
    let part_length = 64 + [0, 1, random.below(200), random.below(3000)][random.below(4)];
    Plan {
        recipe,
        bits: 8 + random.below(11) as u8,
        word_list,
        record_length: (random.below(4) > 0).then_some(record_length),
        symbol_count: 1 + random.below(6000),
        part_length: (random.below(4) > 0).then_some(part_length),
    }
}

#[test]
fn coded_data() {
    let mut random = Random(5);
    for recipe in 12..=31 {
        let plan = plan(&mut random, recipe, None);
        let stream = [plan.header(), random.bytes(2000, 256)].concat();
        assert!(decode_in_both(&stream, &[0; 1501]).is_ok());
    }
}

/// Random data seldom repeats itself. Decisions that lean to the likely side do, and so reach flags and match runs.
#[test]
fn decisions() {
    const ROUNDS: usize = 160;
    let (mut random, mut accepted) = (Random(6), 0);
    // For each value of `sure`: the match runs that got nowhere, fell short, and went all the way.
    let mut match_runs = [[0; 3]; 2];
    for round in 0..ROUNDS {
        let word_list = (random.below(3) > 0).then(|| word_list(&mut random));
        let plan = plan(&mut random, 12 + (round % 20) as u8, word_list.as_deref());
        let (sampled_one_in, random_one_in) = (1 + random.below(8), 4 << random.below(10));
        let choose = |p: u32| match p {
            INITIAL_PROBABILITY_OF_A_SHORT_RUN => random.below(3) == 0,
            EVEN_ODDS => random.below([2, 20][round / 20 % 2]) == 0,
            _ if random.below(random_one_in) == 0 => random.below(2) == 0,
            _ if random.below(sampled_one_in) == 0 => random.below(65536) < p as usize,
            _ => p > EVEN_ODDS,
        };
        let (stream, spelled) = plan.forge(choose, &mut |event| {
            if let Event::MatchRun(match_run) = event {
                match_runs[usize::from(match_run.sure)]
                    [usize::from(match_run.g > 0) + usize::from(match_run.g == match_run.size)] += 1;
            }
        });
        accepted += usize::from(decode_in_both(&stream, &spelled).is_ok());
    }
    assert!(accepted > ROUNDS / 2, "only {accepted} were valid");
    assert!(
        match_runs.as_flattened().iter().all(|&count| count > 0),
        "{match_runs:?}"
    );
}

/// The same spellings have other properties in v1 than in v2.
#[test]
fn word_lists_in_v1() {
    let (mut random, mut accepted) = (Random(8), 0);
    for recipe in (1..=11).cycle().take(33) {
        let word_list = word_list(&mut random);
        let mut plan = plan(&mut random, 12, Some(&word_list));
        plan.symbol_count = 0;
        let of_the_word_list = plan
            .forge(|_| unreachable!(), &mut |_| {})
            .0
            .split_off(plan.header().len());
        let header = [
            &[recipe, HAS_WORD_LIST | plan.bits],
            &word_list.len().to_le_bytes()[..3],
        ]
        .concat();
        let stream = [header, of_the_word_list, random.bytes(3000, 256)].concat();
        // A length is refused if it ends inside a symbol.
        accepted += usize::from((2000..2008).any(|length| decode_in_both(&stream, &vec![0; length]).is_ok()));
    }
    assert!(accepted > 22, "only {accepted} were valid");
}

#[test]
fn kept_streams_with_a_bit_flipped() {
    let mut random = Random(7);
    for &(recipe, length, _) in STREAMS {
        let whole = kept_stream(recipe);
        // The first two bytes are left alone: a large `B` would only cost memory.
        for at in [2 + random.below(12), 2 + random.below(whole.len() - 2)] {
            let mut stream = [&whole[..], &random.bytes(4000, 256)].concat();
            stream[at] ^= 1 << random.below(8);
            let _either = decode_in_both(&stream, &vec![0; length]);
        }
    }
}
