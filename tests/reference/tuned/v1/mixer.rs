//! tuned-model.md: "The mixer" of v1, and how it learns.

use crate::tuned::mixer::{Addends, ByStageAndSeen, FIRST_CONTEXT, Inputs, Mixer, SetAddends, learn_addend};
use crate::tuned::step::{Lanes, Reading, Settings, Situation, in_16_bits, sat, scale};

pub fn stretch(c: i16) -> i32 {
    let c = i32::from(c);
    let a = scale(c, c);
    let a = scale(a, a);
    let a = scale(a, a);
    scale(c, 1250 + scale(a, 3400))
}

#[derive(Clone, Copy, Default)]
struct ContextAddends {
    own: Lanes,
    of_the_vote: Lanes,
}

pub struct V1Mixer {
    /// By state, stage and seen.
    match_addends: Vec<ByStageAndSeen<Lanes>>,
    /// By context, run, stage, seen and grade.
    context_addends: Vec<[ByStageAndSeen<[ContextAddends; 3]>; 8]>,
    /// By set and its two selectors.
    sets: Vec<Vec<[SetAddends; 4]>>,
}

impl V1Mixer {
    pub fn new(settings: Settings) -> V1Mixer {
        V1Mixer {
            match_addends: vec![Default::default(); 34],
            context_addends: vec![Default::default(); settings.contexts],
            sets: vec![vec![Default::default(); 256]; if settings.selectors == 1 { 1 } else { 4 }],
        }
    }
}

impl Mixer for V1Mixer {
    fn select(&mut self, situation: &Situation, readings: &[Reading], seen: usize) -> Box<dyn Addends + '_> {
        let (stage, coarse, grade) = (situation.stage, situation.coarse, situation.grade);
        let contexts = self.context_addends.iter_mut().zip(readings);
        let sets = self.sets.iter_mut().enumerate().map(|(index, set)| match index {
            0 => &mut set[situation.selectors[0]][coarse],
            1 => &mut set[situation.node.min(255)][seen],
            _ => &mut set[situation.selectors[index - 1]][coarse],
        });
        Box::new(Selected {
            of_the_match: &mut self.match_addends[situation.state][stage][seen],
            of_contexts: contexts
                .map(|(addends, reading)| &mut addends[reading.slot.run][stage][seen][grade])
                .collect(),
            of_sets: sets.collect(),
        })
    }
}

struct Selected<'a> {
    of_the_match: &'a mut Lanes,
    of_contexts: Vec<&'a mut ContextAddends>,
    of_sets: Vec<&'a mut SetAddends>,
}

impl Selected<'_> {
    fn weight(&self, input: usize, lane: usize) -> i32 {
        let (initial_weight, own_addend) = match input.checked_sub(FIRST_CONTEXT) {
            Some(j) => (
                if self.of_contexts.len() == 8 { 3750 } else { 1875 },
                self.of_contexts[j].own[lane],
            ),
            None => [(3000, 0), (7800, 0), (5600, self.of_the_match[lane]), (0, 0)][input],
        };
        let mut weight = sat(initial_weight + i32::from(own_addend));
        for set in &self.of_sets {
            weight = sat(weight + i32::from(set[input][lane]));
        }
        weight
    }
}

impl Addends for Selected<'_> {
    fn z(&self, lane: usize, inputs: &Inputs) -> i32 {
        let term = |input| scale(self.weight(input, lane), inputs.values[input]);
        let mut z = 0;
        for input in 0..FIRST_CONTEXT {
            z = sat(z + term(input));
        }
        for (j, addends) in self.of_contexts.iter().enumerate() {
            let with_vote = term(FIRST_CONTEXT + j) + scale(addends.of_the_vote[lane].into(), inputs.votes[j]);
            z = sat(z + i32::from(in_16_bits(with_vote)));
        }
        z
    }

    fn learn(&mut self, lane: usize, inputs: &Inputs, g: i32) {
        let learn = |addend: &mut Lanes, input| learn_addend(&mut addend[lane], g, input);

        learn(self.of_the_match, inputs.of_the_match());
        for (j, addends) in self.of_contexts.iter_mut().enumerate() {
            learn(&mut addends.own, inputs.values[FIRST_CONTEXT + j]);
            learn(&mut addends.of_the_vote, inputs.votes[j]);
        }
        for set in &mut self.of_sets {
            for input in 0..FIRST_CONTEXT + self.of_contexts.len() {
                learn(&mut set[input], inputs.values[input]);
            }
        }
    }
}
