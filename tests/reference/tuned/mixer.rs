//! tuned-model.md: "The mixer", and how it learns.

use super::second_edition;
use super::step::{Edition, Lanes, Reading, Settings, Situation, in_16_bits, sat, scale, vote};

/// The inputs are order 0, chain, match, bias, and then the contexts.
pub const CHAIN: usize = 1;
pub const MATCH: usize = 2;
pub const BIAS: usize = 3;
pub const FIRST_CONTEXT: usize = 4;
const MOST_INPUTS: usize = FIRST_CONTEXT + 16;

fn stretch(c: i16) -> i32 {
    let c = i32::from(c);
    let a = scale(c, c);
    let a = scale(a, a);
    let a = scale(a, a);
    scale(c, 1250 + scale(a, 3400))
}

/// The inputs in one lane.
pub struct Inputs {
    pub values: [i32; MOST_INPUTS],
    pub votes: [i32; 16],
}

impl Inputs {
    pub fn new(
        edition: Edition,
        lane: usize,
        order0: i16,
        chain: i16,
        situation: &Situation,
        readings: &[Reading],
    ) -> Inputs {
        let stretch = if edition == Edition::First {
            stretch
        } else {
            second_edition::stretch
        };
        let of_the_match = situation.predicted_branch.map_or(0, |branch| vote(branch, 1434, lane));
        let mut inputs = Inputs {
            values: [0; _],
            votes: [0; _],
        };
        inputs.values[..FIRST_CONTEXT].copy_from_slice(&[stretch(order0), stretch(chain), of_the_match, 640]);
        for (j, reading) in readings.iter().enumerate() {
            inputs.values[FIRST_CONTEXT + j] = stretch(reading.slot.counters[lane]);
            inputs.votes[j] = vote(reading.slot.last, 1024, lane);
        }
        inputs
    }

    pub fn of_the_match(&self) -> i32 {
        self.values[MATCH]
    }
}

pub trait Mixer {
    fn select(&mut self, situation: &Situation, readings: &[Reading], seen: usize) -> Box<dyn Parts + '_>;
}

/// The parts that one step uses.
pub trait Parts {
    fn z(&self, lane: usize, inputs: &Inputs) -> i32;
    fn learn(&mut self, lane: usize, inputs: &Inputs, g: i32);
}

pub fn learn_part(part: &mut i16, g: i32, input: i32) {
    *part = sat(i32::from(*part) + scale(g, input)) as i16;
}

#[derive(Clone, Copy, Default)]
struct ContextParts {
    own: Lanes,
    of_the_vote: Lanes,
}

pub type ByStageAndSeen<T> = [[T; 4]; 6];
pub type SetParts = [Lanes; MOST_INPUTS];

/// That of the first edition.
pub struct FirstMixer {
    /// By state, stage and seen.
    match_parts: Vec<ByStageAndSeen<Lanes>>,
    /// By context, run, stage, seen and grade.
    context_parts: Vec<[ByStageAndSeen<[ContextParts; 3]>; 8]>,
    /// By set and its two selectors.
    sets: Vec<Vec<[SetParts; 4]>>,
}

impl FirstMixer {
    pub fn new(settings: Settings) -> FirstMixer {
        FirstMixer {
            match_parts: vec![Default::default(); 34],
            context_parts: vec![Default::default(); settings.contexts],
            sets: vec![vec![Default::default(); 256]; if settings.views == 1 { 1 } else { 4 }],
        }
    }
}

impl Mixer for FirstMixer {
    fn select(&mut self, situation: &Situation, readings: &[Reading], seen: usize) -> Box<dyn Parts + '_> {
        let (stage, coarse, grade) = (situation.stage, situation.coarse, situation.grade);
        let contexts = self.context_parts.iter_mut().zip(readings);
        let sets = self.sets.iter_mut().enumerate().map(|(index, set)| match index {
            0 => &mut set[situation.views[0]][coarse],
            1 => &mut set[situation.node.min(255)][seen],
            _ => &mut set[situation.views[index - 1]][coarse],
        });
        Box::new(Selected {
            of_the_match: &mut self.match_parts[situation.state][stage][seen],
            of_contexts: contexts
                .map(|(parts, reading)| &mut parts[reading.slot.run][stage][seen][grade])
                .collect(),
            of_sets: sets.collect(),
        })
    }
}

struct Selected<'a> {
    of_the_match: &'a mut Lanes,
    of_contexts: Vec<&'a mut ContextParts>,
    of_sets: Vec<&'a mut SetParts>,
}

impl Selected<'_> {
    fn weight(&self, input: usize, lane: usize) -> i32 {
        let (first_weight, own_part) = match input.checked_sub(FIRST_CONTEXT) {
            Some(j) => (
                if self.of_contexts.len() == 8 { 3750 } else { 1875 },
                self.of_contexts[j].own[lane],
            ),
            None => [(3000, 0), (7800, 0), (5600, self.of_the_match[lane]), (0, 0)][input],
        };
        let mut weight = sat(first_weight + i32::from(own_part));
        for set in &self.of_sets {
            weight = sat(weight + i32::from(set[input][lane]));
        }
        weight
    }
}

impl Parts for Selected<'_> {
    fn z(&self, lane: usize, inputs: &Inputs) -> i32 {
        let term = |input| scale(self.weight(input, lane), inputs.values[input]);
        let mut z = 0;
        for input in 0..FIRST_CONTEXT {
            z = sat(z + term(input));
        }
        for (j, parts) in self.of_contexts.iter().enumerate() {
            let with_vote = term(FIRST_CONTEXT + j) + scale(parts.of_the_vote[lane].into(), inputs.votes[j]);
            z = sat(z + i32::from(in_16_bits(with_vote)));
        }
        z
    }

    fn learn(&mut self, lane: usize, inputs: &Inputs, g: i32) {
        let learn = |part: &mut Lanes, input| learn_part(&mut part[lane], g, input);

        learn(self.of_the_match, inputs.of_the_match());
        for (j, parts) in self.of_contexts.iter_mut().enumerate() {
            learn(&mut parts.own, inputs.values[FIRST_CONTEXT + j]);
            learn(&mut parts.of_the_vote, inputs.votes[j]);
        }
        for set in &mut self.of_sets {
            for input in 0..FIRST_CONTEXT + self.of_contexts.len() {
                learn(&mut set[input], inputs.values[input]);
            }
        }
    }
}
