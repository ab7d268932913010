//! tuned-model.md: the inputs of "The mixer", and what the mixers of both versions have in common.

use super::step::{Lanes, Reading, Situation, sat, scale, vote};

/// The inputs are order 0, chain, match, bias, and then the contexts.
pub const CHAIN: usize = 1;
pub const MATCH: usize = 2;
pub const BIAS: usize = 3;
pub const FIRST_CONTEXT: usize = 4;
const MOST_INPUTS: usize = FIRST_CONTEXT + 16;

/// The inputs in one lane.
pub struct Inputs {
    pub values: [i32; MOST_INPUTS],
    pub votes: [i32; 16],
}

impl Inputs {
    pub fn new(
        stretch: fn(i16) -> i32,
        lane: usize,
        order0: i16,
        chain: i16,
        situation: &Situation,
        readings: &[Reading],
    ) -> Inputs {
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
    fn select(&mut self, situation: &Situation, readings: &[Reading], seen: usize) -> Box<dyn Addends + '_>;
}

/// The addends of weights that one step uses.
pub trait Addends {
    fn z(&self, lane: usize, inputs: &Inputs) -> i32;
    fn learn(&mut self, lane: usize, inputs: &Inputs, g: i32);
}

pub fn learn_addend(addend: &mut i16, g: i32, input: i32) {
    *addend = sat(i32::from(*addend) + scale(g, input)) as i16;
}

pub type ByStageAndSeen<T> = [[T; 4]; 6];
pub type SetAddends = [Lanes; MOST_INPUTS];
