//! The search, with its batches and its leaps over runs, against one that looks at every candidate.

use super::super::format::{Chains, Hash, Query, Searcher, Token};
use super::streams::Random;

/// The steps and the work. The hash of 8 bits is zlib's, and collides often.
fn naive_search(text: &[u8], entered: &[bool], query: Query) -> (Vec<Token>, u64) {
    let hash = |at: usize| text[at] << 6 ^ text[at + 1] << 3 ^ text[at + 2];
    let (place, limit) = (query.place, 258.min(query.end - query.place));
    let in_run = |at: usize| text[at..at + 3] == [text[place]; 3];
    let candidates = (place - query.reach..place)
        .rev()
        .filter(|&at| entered[at] && hash(at) == hash(place));
    let (mut steps, mut work, mut beat, mut before) = (Vec::<Token>::new(), 0, query.beat, None);
    let mut depth = query.depth;
    for at in candidates {
        let is_free = before == Some(at + 1) && in_run(place) && in_run(at) && in_run(at + 1);
        if !(is_free && query.leaps) {
            let Some(left) = depth.checked_sub(1) else { break };
            depth = left;
        }
        (work, before) = (work + u64::from(!is_free), Some(at));
        let length = (0..limit)
            .take_while(|offset| text[at + offset] == text[place + offset])
            .count();
        if length > beat {
            steps.pop_if(|step| is_free && step.distance == place - at - 1);
            steps.push(Token {
                length,
                distance: place - at,
            });
            beat = length;
            if length >= query.nice.min(limit) {
                break;
            }
        }
    }
    (steps, work)
}

#[test]
fn the_search_is_the_naive_one() {
    for seed in 0..6 {
        let (mut random, passes_over) = (Random::new(seed), seed % 2 == 0);
        let text = random.text(150_000);
        let mut searcher = Searcher::new(Chains::new(&text, Hash::Shift, 8, passes_over));
        let (mut entered, mut place) = (vec![true; text.len()], random.pick(&[0, 50_000]));
        while place + 300 < text.len() {
            let reach = place.min(random.pick(&[100, 2000, 32767]));
            let query = Query {
                place,
                end: place + random.pick(&[10, 300]),
                beat: random.pick(&[2, 2, 3, 9]),
                depth: random.pick(&[1, 4, 128, 4096]),
                nice: random.pick(&[3, 8, 128, 258]),
                first_reach: reach,
                reach,
                rounds: false,
                leaps: random.below(2) == 0,
            };
            let (mut steps, work_before) = (Vec::new(), searcher.work);
            let best = searcher.search(query, |step| steps.push(step));
            assert_eq!(best, steps.last().copied().unwrap_or(Token::LITERAL));
            assert_eq!(
                (steps, searcher.work - work_before),
                naive_search(&text, &entered, query),
                "{query:?}"
            );

            let next = place + 1 + random.below(200);
            if passes_over && random.below(3) == 0 {
                searcher.chains.pass_over(place + 1, next);
                entered[place + 1..next].fill(false);
            }
            place = next;
        }
    }
}
