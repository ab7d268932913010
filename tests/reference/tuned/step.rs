//! tuned-model.md: the arithmetic, the situation and the slots, which all parts of a step share.

pub const STATE_AFTER_A_MISSED_FLAG: usize = 33;

/// One number for each of lanes 1 to 15; index 0 is not a lane.
pub type Lanes = [i16; 16];

pub fn scale(a: i32, b: i32) -> i32 {
    (a * b + 16384) >> 15
}

pub fn sat(a: i32) -> i32 {
    a.clamp(-32768, 32767)
}

/// Checks the spec's claim that a value fits in 16 bits without `sat`.
pub fn in_16_bits(a: i32) -> i16 {
    a.try_into().expect("only sums inside `sat` leave 16 bits")
}

pub fn vote(branch: usize, v: i32, lane: usize) -> i32 {
    let lane_after_the_decision = (16 + branch) >> (3 - lane.ilog2());
    match lane_after_the_decision {
        next if next == 2 * lane + 1 => v,
        next if next == 2 * lane => -v,
        _ => 0,
    }
}

pub struct Situation<'a> {
    pub node: usize,
    /// At depths 1 and 3, the node and the branch of this symbol's step before.
    pub step_before: Option<(usize, usize)>,
    pub stage: usize,
    pub coarse: usize,
    pub grade: usize,
    pub state: usize,
    pub predicted_branch: Option<usize>,
    pub hashes: &'a [u32],
    pub selectors: &'a [usize],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    V1,
    V2,
}

/// What a recipe sets in the model.
#[derive(Clone, Copy)]
pub struct Settings {
    pub version: Version,
    pub contexts: usize,
    pub selectors: usize,
    pub final_rate: i32,
    pub early_rate: i32,
    pub full_steps: u32,
}

impl Settings {
    /// The mixer's `g`.
    pub fn gradient(&self, t: u32, lane: usize, error: i32) -> i32 {
        let early = (i64::from(self.early_rate) << 17) / ((1 << 17) + i64::from(t - t % 256));
        scale(error, (self.final_rate + early as i32) * (2 + lane.ilog2() as i32))
    }

    /// Whether this `error` is large enough for the mixer, the counters and the slots to learn from the step.
    pub fn is_surprise(&self, error: i32) -> bool {
        let e = if self.contexts == 8 { 1000 } else { 300 };
        self.version == Version::V1 || !(-e - 1..=e).contains(&error)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub counters: Lanes,
    pub check: u32,
    pub last: usize,
    pub run: usize,
}

/// What a context has read, and where it will write.
pub struct Reading {
    pub slot: Slot,
    pub hit: bool,
    pub bucket: (usize, u32),
    pub side: usize,
}

/// One step, as the worked example shows it.
#[derive(Clone, Copy)]
pub struct Trace {
    pub node: usize,
    pub first_key: u32,
    pub z: [i32; 4],
    pub probabilities: [u32; 4],
    pub branch: usize,
}
