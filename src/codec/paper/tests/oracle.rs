//! A slow, plain encoder that follows `spec/paper.md` line by line. The tests check that the fast one writes the same
//! bytes.

use crate::codec::coder::{BitCoder, Encoder};
use std::collections::HashMap;

const ONE: i32 = 1 << 22;
const THRESHOLDS: [i32; 19] = [
    3, 7, 15, 33, 74, 160, 341, 688, 1270, 2048, 2826, 3408, 3755, 3936, 4022, 4063, 4081, 4089, 4093,
];
const MATCH_LENGTHS: [usize; 5] = [16, 12, 8, 6, 4];
const TERMINATORS: &[u8] = b" \n\r,.;:!?)]";
const END: usize = 0;

type Counts = [u32; 256];

/// Counts by context, and the room that the spec charges for them.
#[derive(Default)]
struct Tallies {
    counts: HashMap<Vec<u8>, Box<Counts>>,
    room: usize,
}

impl Tallies {
    fn get(&self, context: &[u8]) -> Counts {
        self.counts.get(context).map_or([0; 256], |counts| **counts)
    }

    fn count(&mut self, context: &[u8], symbol: usize, charged: bool) {
        let counts = self
            .counts
            .entry(context.to_vec())
            .or_insert_with(|| Box::new([0; 256]));
        if charged && counts[symbol] == 0 {
            self.room += match distinct(counts) {
                0 => 1,
                known if known.is_power_of_two() => 2 * known as usize,
                _ => 0,
            };
        }
        counts[symbol] += 1;
    }
}

fn distinct(counts: &Counts) -> u32 {
    counts.iter().filter(|&&count| count > 0).count() as u32
}

fn total(counts: &Counts) -> u32 {
    counts.iter().sum()
}

struct Rate {
    hits: f32,
    attempts: f32,
}

impl Rate {
    fn record(&mut self, hit: bool) {
        self.hits += if hit { 1.0 } else { 0.0 };
        self.attempts += 1.0;
        if self.attempts > 500.0 {
            self.hits *= 0.99;
            self.attempts *= 0.99;
        }
    }
}

struct Masses {
    of: [f32; 256],
    total: f32,
}

impl Masses {
    fn admit(&mut self, weight: f32) -> f32 {
        let share = self.total * (weight / (1.0 - weight));
        self.total += share;
        share
    }
}

/// What happened at one byte, for the spec's worked example.
#[derive(Default)]
pub struct Trace {
    /// The true byte's mass and the total, after each of the first four layers.
    pub masses: Vec<(f32, f32)>,
    /// By level: the probability before and after each step, then the one that was coded.
    pub probabilities: Vec<[i32; 5]>,
}

pub struct Oracle {
    header: [u8; 3],
    history: Vec<u8>,
    contexts: Tallies,
    context_start: usize,
    last_positions: HashMap<(usize, u64), usize>,
    pointer: usize,
    streak: u32,
    match_rate: Rate,
    words: Tallies,
    /// The word so far or, between words, the last word and `END`.
    word: Vec<u8>,
    word_rate: Rate,
    scores: HashMap<[usize; 6], [f32; 3]>,
    coder: Encoder,
    /// How often the contexts and the words were forgotten.
    pub restarts: [u32; 2],
}

impl Oracle {
    pub fn new(header: [u8; 3]) -> Self {
        Self {
            header,
            history: Vec::new(),
            contexts: Tallies::default(),
            context_start: 0,
            last_positions: HashMap::new(),
            pointer: 0,
            streak: 0,
            match_rate: Rate {
                hits: 1.0,
                attempts: 2.0,
            },
            words: Tallies::default(),
            word: Vec::new(),
            word_rate: Rate {
                hits: 1.0,
                attempts: 2.0,
            },
            scores: HashMap::new(),
            coder: Encoder::new(header.into()),
            restarts: [0; 2],
        }
    }

    pub fn finish(self) -> Vec<u8> {
        self.coder.finish()
    }

    pub fn encode(&mut self, byte: u8) -> Trace {
        let mut trace = Trace::default();
        let mut note = |masses: &Masses| trace.masses.push((masses.of[usize::from(byte)], masses.total));
        let (mut masses, order, confidence) = self.ppm();
        note(&masses);
        self.match_layer(&mut masses, byte);
        note(&masses);
        self.word_layer(&mut masses, byte);
        note(&masses);
        self.high_order(&mut masses);
        note(&masses);
        trace.probabilities = self.tweedie(&masses, order, confidence, byte);

        let recent = &self.history[self.context_start..];
        for order in 0..=recent.len().min(8) {
            self.contexts
                .count(&recent[recent.len() - order..], byte.into(), order >= 2);
        }
        self.history.push(byte);
        if self.contexts.room > 3 << self.header[0] {
            (self.contexts, self.context_start) = (Tallies::default(), self.history.len());
            self.restarts[0] += 1;
        }
        trace
    }

    fn counts(&self, order: usize) -> Counts {
        let recent = &self.history[self.context_start..];
        recent
            .len()
            .checked_sub(order)
            .map_or([0; 256], |start| self.contexts.get(&recent[start..]))
    }

    fn ppm(&self) -> (Masses, usize, u32) {
        let mut masses = Masses {
            of: [0.0; 256],
            total: 4_294_967_296.0,
        };
        let mut escaped = masses.total;
        for order in (0..=4).rev() {
            let counts = self.counts(order);
            let fresh: Counts = std::array::from_fn(|byte| if masses.of[byte] == 0.0 { counts[byte] } else { 0 });
            if distinct(&fresh) > 0 {
                let shares = (total(&fresh) + distinct(&fresh)) as f32;
                for (mass, count) in masses.of.iter_mut().zip(fresh).filter(|&(_, count)| count > 0) {
                    *mass = count as f32 * (escaped / shares);
                }
                escaped *= distinct(&fresh) as f32 / shares;
            }
        }
        match masses.of.iter().filter(|&&mass| mass == 0.0).count() {
            0 => masses.total -= escaped,
            unseen => {
                masses.of = masses
                    .of
                    .map(|mass| if mass == 0.0 { escaped / unseen as f32 } else { mass })
            }
        }
        let order = (0..=4).rev().find(|&order| total(&self.counts(order)) > 0).unwrap_or(0);
        (masses, order, total(&self.counts(order)) + 128)
    }

    fn match_layer(&mut self, masses: &mut Masses, byte: u8) {
        let position = self.history.len();
        let mut trust = 0.65 + 0.04 * self.streak as f32;
        for length in MATCH_LENGTHS.into_iter().filter(|_| position >= 16) {
            let context = &self.history[position - length..];
            let number = context
                .iter()
                .rev()
                .fold(0u128, |number, &byte| number << 8 | u128::from(byte));
            let hash = (number as u64)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .wrapping_add(((number >> 64) as u64).wrapping_mul(0xC2B2_AE3D_27D4_EB4F));
            if let Some(candidate) = self
                .last_positions
                .insert((length, hash >> (64 - self.header[2])), position)
                && self.pointer == 0
                && self.history[..candidate].ends_with(context)
            {
                (self.pointer, self.streak, trust) = (candidate, 0, (length as f32 / 6.0).min(0.9));
            }
        }
        if self.pointer > 0 {
            let predicted = self.history[self.pointer];
            let share = masses.admit((self.match_rate.hits / self.match_rate.attempts * trust).min(0.96) * 0.85);
            masses.of[usize::from(predicted)] += share;
            self.match_rate.record(predicted == byte);
            (self.pointer, self.streak) = (if predicted == byte { self.pointer + 1 } else { 0 }, self.streak + 1);
        }
    }

    fn word_layer(&mut self, masses: &mut Masses, byte: u8) {
        let inside = self.word.last().is_some_and(|&last| usize::from(last) != END);
        let mut counts = self.words.get(&self.word);
        let ends = std::mem::take(&mut counts[END]) * u32::from(self.word.len() > 1);
        if distinct(&counts) > 0 {
            let all = total(&counts) + ends;
            let trust = if inside {
                (self.word.len().min(3) as f32 / 3.0) * (distinct(&counts).min(2) as f32 / 2.0)
            } else {
                all.min(5) as f32 / 5.0 * 0.3
            };
            let confidence = trust * (self.word_rate.hits / self.word_rate.attempts);
            if confidence >= 0.01 {
                let unit = masses.admit(confidence * 0.35) / all as f32;
                masses
                    .of
                    .iter_mut()
                    .zip(counts)
                    .for_each(|(mass, count)| *mass += count as f32 * unit);
                TERMINATORS
                    .iter()
                    .for_each(|&byte| masses.of[usize::from(byte)] += ends as f32 * unit / 11.0);
            }
            let ended = TERMINATORS.contains(&byte) && 20 * ends > 11 * all;
            self.word_rate.record(ended || 20 * counts[usize::from(byte)] > all);
        }

        if byte.is_ascii_alphanumeric() || b"'-".contains(&byte) {
            if !self.word.is_empty() {
                self.words.count(&self.word, byte.into(), true);
            }
            if !inside {
                self.word.clear();
            }
            self.word.push(byte);
        } else if inside {
            self.words.count(&self.word, END, true);
            self.word.push(END as u8);
        }
        if self.words.room > 3 << self.header[1] {
            (self.words, self.word) = Default::default();
            self.restarts[1] += 1;
        }
    }

    fn high_order(&self, masses: &mut Masses) {
        let Some(order) = (5..=8).rev().find(|&order| total(&self.counts(order)) >= 4) else {
            return;
        };
        let (counts, all) = (self.counts(order), total(&self.counts(order)));
        let confidence = (all - 4) as f32 / (all + 8) as f32 * [0.4, 0.5, 0.6, 0.7][order - 5];
        if confidence >= 0.01 {
            let unit = masses.admit((confidence * 2.0).min(0.6)) / (all as f32 + 0.0256);
            masses.of = std::array::from_fn(|byte| masses.of[byte] + counts[byte] as f32 * unit + 0.0001 * unit);
        }
    }

    fn tweedie(&mut self, masses: &Masses, order: usize, confidence: u32, byte: u8) -> Vec<[i32; 5]> {
        let fixed = |value: f32| (value * ONE as f32).round_ties_even() as i32;
        let mut sums = [[0.0; 256], masses.of].concat();
        for node in (1..256).rev() {
            sums[node] = sums[2 * node] + sums[2 * node + 1];
        }
        let peak = masses.of.into_iter().fold(0.0, f32::max);
        let shape = [0.05, 0.15, 0.4]
            .into_iter()
            .filter(|threshold| peak >= threshold * sums[1])
            .count();
        let noise = [256, 1024, 4096, 16384]
            .into_iter()
            .filter(|&threshold| confidence >= threshold)
            .count();

        let mut levels = Vec::new();
        for level in 0..8 {
            let (prefix, bit) = (usize::from(byte) >> (8 - level), byte << level >= 0x80);
            let node = (1 << level) + prefix;
            let group = ((prefix as u32).wrapping_mul(2_654_435_761) >> 30) as usize;
            let context = if level < 3 {
                node - 1
            } else {
                7 + 4 * (level - 3) + group
            };
            let mut rights = [fixed(sums[2 * node + 1] / sums[node]).clamp(1, ONE - 1); 5];
            for step in 0..3 {
                let bin = THRESHOLDS
                    .into_iter()
                    .filter(|&threshold| rights[step] >> 10 >= threshold)
                    .count();
                let score = self
                    .scores
                    .entry([step, context, order / 2, shape, noise, bin])
                    .or_default();
                let [errors, squares, observations] = *score;
                let limit = 4.0 * (squares + 8.0);
                let delta = errors * (errors * errors).min(limit) / ((observations + 32.0) * limit);
                rights[step + 1] = (rights[step] + fixed(delta)).clamp(1, ONE - 1);

                let error = (i32::from(bit) * ONE - rights[step]) as f32 / ONE as f32;
                let [errors, squares, observations] =
                    score.map(|sum| if observations >= 65536.0 { sum * 0.5 } else { sum });
                *score = [errors + error, squares + error * error, observations + 1.0];
            }
            rights[4] = (rights[3] >> 6).max(1);
            self.coder.code(rights[4] as u32, bit);
            levels.push(rights);
        }
        levels
    }
}
