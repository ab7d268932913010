//! Compares the match search, with its shortcuts over runs, to a naive one that looks at every candidate.

use super::super::format::{Chains, Hash, Query, Searcher, Token};
use super::streams::Random;

/// Returns the steps and the number of visits. The hash is zlib's with 8 bits, so it collides often.
fn naive_search(text: &[u8], inserted: &[bool], query: Query) -> (Vec<Token>, u64) {
    let hash = |at: usize| text[at] << 6 ^ text[at + 1] << 3 ^ text[at + 2];
    let (position, limit) = (query.position, 258.min(query.end - query.position));
    let in_run = |at: usize| text[at..at + 3] == [text[position]; 3];
    let candidates = (position - query.reach..position)
        .rev()
        .filter(|&at| inserted[at] && hash(at) == hash(position));
    let (mut steps, mut visits, mut length_to_beat, mut before) = (Vec::<Token>::new(), 0, query.length_to_beat, None);
    let mut depth = query.depth;
    for at in candidates {
        let is_free = before == Some(at + 1) && in_run(position) && in_run(at) && in_run(at + 1);
        if !(is_free && query.skips_runs) {
            let Some(left) = depth.checked_sub(1) else { break };
            depth = left;
        }
        (visits, before) = (visits + u64::from(!is_free), Some(at));
        let length = (0..limit)
            .take_while(|offset| text[at + offset] == text[position + offset])
            .count();
        if length > length_to_beat {
            steps.pop_if(|step| is_free && step.distance == position - at - 1);
            steps.push(Token {
                length,
                distance: position - at,
            });
            length_to_beat = length;
            if length >= query.nice.min(limit) {
                break;
            }
        }
    }
    (steps, visits)
}

#[test]
fn the_search_is_the_naive_one() {
    for seed in 0..6 {
        let (mut random, skips) = (Random::new(seed), seed % 2 == 0);
        let text = random.text(150_000);
        let mut searcher = Searcher::new(Chains::new(&text, Hash::Shift, 8, skips));
        let (mut inserted, mut position) = (vec![true; text.len()], random.pick(&[0, 50_000]));
        while position + 300 < text.len() {
            let reach = position.min(random.pick(&[100, 2000, 32767]));
            let query = Query {
                position,
                end: position + random.pick(&[10, 300]),
                length_to_beat: random.pick(&[2, 2, 3, 9]),
                depth: random.pick(&[1, 4, 128, 4096]),
                nice: random.pick(&[3, 8, 128, 258]),
                first_reach: reach,
                reach,
                rounds: false,
                skips_runs: random.below(2) == 0,
            };
            let (mut steps, visits_before) = (Vec::new(), searcher.visits);
            let best = searcher.search(query, |step| steps.push(step));
            assert_eq!(best, steps.last().copied().unwrap_or(Token::LITERAL));
            assert_eq!(
                (steps, searcher.visits - visits_before),
                naive_search(&text, &inserted, query),
                "{query:?}"
            );

            let next = position + 1 + random.below(200);
            if skips && random.below(3) == 0 {
                searcher.chains.skip(position + 1, next);
                inserted[position + 1..next].fill(false);
            }
            position = next;
        }
    }
}
