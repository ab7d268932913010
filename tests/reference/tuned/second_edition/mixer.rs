//! tuned-second-edition.md: "The mixer".

use crate::tuned::mixer::{
    BIAS, ByStageAndSeen, CHAIN, FIRST_CONTEXT, Inputs, MATCH, Mixer, Parts, SetParts, learn_part,
};
use crate::tuned::step::{Lanes, Reading, Settings, Situation, in_16_bits, sat, scale};

const VOTE_WEIGHT_BY_RUN: [i16; 8] = [0, 6000, 12000, 18000, 24000, 6000, 12000, 18000];

pub fn stretch(c: i16) -> i32 {
    let c = i32::from(c);
    let a = scale(c, c);
    let a = scale(a, a);
    scale(c, 1000 + scale(a, 3000))
}

pub struct LeanMixer {
    /// By state, stage and seen.
    match_parts: Vec<ByStageAndSeen<Lanes>>,
    /// By context, run and coarse.
    vote_weights: Vec<[[Lanes; 4]; 8]>,
    /// Set 2.
    by_node: Vec<SetParts>,
    /// Sets 1, 3 and 4, by their view and coarse.
    by_view: Vec<Vec<[SetParts; 4]>>,
}

impl LeanMixer {
    pub fn new(Settings { contexts, views, .. }: Settings) -> LeanMixer {
        let mut of_a_node = SetParts::default();
        of_a_node[CHAIN] = [8000; 16];
        of_a_node[MATCH] = [5600; 16];
        of_a_node[FIRST_CONTEXT..].fill([if contexts == 8 { 3250 } else { 1625 }; 16]);
        LeanMixer {
            match_parts: vec![Default::default(); 34],
            vote_weights: vec![VOTE_WEIGHT_BY_RUN.map(|weight| [[weight / contexts as i16; 16]; 4]); contexts],
            by_node: vec![of_a_node; 1024],
            by_view: vec![vec![Default::default(); 256]; views],
        }
    }
}

impl Mixer for LeanMixer {
    fn select(&mut self, situation: &Situation, readings: &[Reading], seen: usize) -> Box<dyn Parts + '_> {
        let by_view = self.by_view.iter_mut().zip(situation.views);
        let mut of_sets: Vec<_> = by_view.map(|(set, &view)| &mut set[view][situation.coarse]).collect();
        of_sets.insert(1, &mut self.by_node[situation.node.min(1023)]);
        let votes = self.vote_weights.iter_mut().zip(readings);
        Box::new(Selected {
            of_the_match: &mut self.match_parts[situation.state][situation.stage][seen],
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
    of_sets: Vec<&'a mut SetParts>,
}

impl Parts for Selected<'_> {
    fn z(&self, lane: usize, inputs: &Inputs) -> i32 {
        let term = |input: usize| {
            let own_part = if input == MATCH { self.of_the_match[lane] } else { 0 };
            let parts = self.of_sets.iter().map(|set| set[input][lane]).chain([own_part]);
            scale(
                parts.fold(0, |weight, part| sat(weight + i32::from(part))),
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
        learn_part(&mut self.of_the_match[lane], g, inputs.of_the_match());
        for (weight, &vote) in self.of_votes.iter_mut().zip(&inputs.votes) {
            learn_part(&mut weight[lane], g, vote);
        }
        for set in &mut self.of_sets {
            for input in CHAIN..FIRST_CONTEXT + self.of_votes.len() {
                learn_part(&mut set[input][lane], g, inputs.values[input]);
            }
        }
    }
}
