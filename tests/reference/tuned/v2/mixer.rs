//! tuned-v2.md: "The mixer".

use crate::tuned::mixer::{
    Addends, BIAS, ByStageAndSeen, CHAIN, FIRST_CONTEXT, Inputs, MATCH, Mixer, SetAddends, learn_addend,
};
use crate::tuned::step::{Lanes, Reading, Settings, Situation, in_16_bits, sat, scale};

const VOTE_WEIGHT_BY_RUN: [i16; 8] = [0, 6000, 12000, 18000, 24000, 6000, 12000, 18000];

pub fn stretch(c: i16) -> i32 {
    let c = i32::from(c);
    let a = scale(c, c);
    let a = scale(a, a);
    scale(c, 1000 + scale(a, 3000))
}

pub struct V2Mixer {
    /// By state, stage and seen.
    match_addends: Vec<ByStageAndSeen<Lanes>>,
    /// By context, run and coarse.
    vote_weights: Vec<[[Lanes; 4]; 8]>,
    /// Set 2.
    by_node: Vec<SetAddends>,
    /// Sets 1, 3 and 4, by their selector and coarse.
    by_selector: Vec<Vec<[SetAddends; 4]>>,
}

impl V2Mixer {
    pub fn new(
        Settings {
            contexts, selectors, ..
        }: Settings,
    ) -> V2Mixer {
        let mut of_a_node = SetAddends::default();
        of_a_node[CHAIN] = [8000; 16];
        of_a_node[MATCH] = [5600; 16];
        of_a_node[FIRST_CONTEXT..].fill([if contexts == 8 { 3250 } else { 1625 }; 16]);
        V2Mixer {
            match_addends: vec![Default::default(); 34],
            vote_weights: vec![VOTE_WEIGHT_BY_RUN.map(|weight| [[weight / contexts as i16; 16]; 4]); contexts],
            by_node: vec![of_a_node; 1024],
            by_selector: vec![vec![Default::default(); 256]; selectors],
        }
    }
}

impl Mixer for V2Mixer {
    fn select(&mut self, situation: &Situation, readings: &[Reading], seen: usize) -> Box<dyn Addends + '_> {
        let by_selector = self.by_selector.iter_mut().zip(situation.selectors);
        let mut of_sets: Vec<_> = by_selector
            .map(|(set, &selector)| &mut set[selector][situation.coarse])
            .collect();
        of_sets.insert(1, &mut self.by_node[situation.node.min(1023)]);
        let votes = self.vote_weights.iter_mut().zip(readings);
        Box::new(Selected {
            of_the_match: &mut self.match_addends[situation.state][situation.stage][seen],
            of_votes: votes
                .map(|(weights, reading)| &mut weights[reading.slot.run][situation.coarse])
                .collect(),
            of_sets,
        })
    }
}

struct Selected<'a> {
    of_the_match: &'a mut Lanes,
    of_votes: Vec<&'a mut Lanes>,
    of_sets: Vec<&'a mut SetAddends>,
}

impl Addends for Selected<'_> {
    fn z(&self, lane: usize, inputs: &Inputs) -> i32 {
        let term = |input: usize| {
            let own_addend = if input == MATCH { self.of_the_match[lane] } else { 0 };
            let addends = self.of_sets.iter().map(|set| set[input][lane]).chain([own_addend]);
            scale(
                addends.fold(0, |weight, addend| sat(weight + i32::from(addend))),
                inputs.values[input],
            )
        };
        let mut z = [sat(term(CHAIN) + term(BIAS)), term(MATCH)];
        for (j, weight) in self.of_votes.iter().enumerate() {
            let with_vote = term(FIRST_CONTEXT + j) + scale(weight[lane].into(), inputs.votes[j]);
            z[j % 2] = sat(z[j % 2] + i32::from(in_16_bits(with_vote)));
        }
        sat(z[0] + z[1])
    }

    fn learn(&mut self, lane: usize, inputs: &Inputs, g: i32) {
        learn_addend(&mut self.of_the_match[lane], g, inputs.of_the_match());
        for (weight, &vote) in self.of_votes.iter_mut().zip(&inputs.votes) {
            learn_addend(&mut weight[lane], g, vote);
        }
        for set in &mut self.of_sets {
            for input in CHAIN..FIRST_CONTEXT + self.of_votes.len() {
                learn_addend(&mut set[input][lane], g, inputs.values[input]);
            }
        }
    }
}
