//! tuned-model.md: one whole step. It reads the slots, runs the PPM chain, decodes four decisions and learns from them.

use std::collections::HashMap;

use super::mixer::{Inputs, Mixer};
use super::step::{Lanes, Reading, Settings, Situation, Slot, Trace, Version, in_16_bits, scale};
use super::tweedie::{Denoised, Tweedie};
use super::v1::mixer::{self as v1, V1Mixer};
use super::v2::mixer::{self as v2, V2Mixer};
use crate::coder::Decisions;
use crate::notation::Result;

struct Decision {
    lane: usize,
    inputs: Inputs,
    denoised: Denoised,
    bit: bool,
}

pub struct Model {
    bits: u32,
    t: u32,
    settings: Settings,
    /// The buckets by group and number. One that is absent was never written.
    buckets: HashMap<(usize, u32), [Slot; 2]>,
    order0_by_node: Vec<Lanes>,
    mixer: Box<dyn Mixer>,
    tweedie: Tweedie,
}

impl Model {
    pub fn new(bits: u32, settings: Settings) -> Model {
        Model {
            bits,
            t: 0,
            settings,
            buckets: HashMap::new(),
            order0_by_node: vec![[0; 16]; 8192],
            mixer: match settings.version {
                Version::V1 => Box::new(V1Mixer::new(settings)),
                Version::V2 => Box::new(V2Mixer::new(settings)),
            },
            tweedie: Tweedie::new(settings),
        }
    }

    pub fn step(&mut self, coder: &mut dyn Decisions, situation: &Situation) -> Result<Trace> {
        let mut readings: Vec<_> = (0..self.settings.contexts)
            .map(|j| self.read(j, self.key(j, situation)))
            .collect();
        let seen = readings[1..=3].iter().filter(|reading| reading.hit).count();
        let order0 = &mut self.order0_by_node[situation.node];
        let mut addends = self.mixer.select(situation, &readings, seen);

        let stretch = match self.settings.version {
            Version::V1 => v1::stretch,
            Version::V2 => v2::stretch,
        };
        let mut decisions = Vec::new();
        let mut lane = 1;
        while lane < 16 {
            let inputs = Inputs::new(
                stretch,
                lane,
                order0[lane],
                chain(order0, &readings, lane),
                situation,
                &readings,
            );
            let z = addends.z(lane, &inputs);
            let denoised = self
                .tweedie
                .denoise(z, situation, &readings, seen, inputs.of_the_match());
            let bit = coder.decode(denoised.probability())?;
            decisions.push(Decision {
                lane,
                inputs,
                denoised,
                bit,
            });
            lane = 2 * lane + usize::from(bit);
        }
        let branch = lane - 16;

        let learns = decisions.iter().any(|decision| {
            self.settings
                .is_surprise(decision.denoised.error_before_denoising(decision.bit))
        });
        for (from_the_last, decision) in decisions.iter().rev().enumerate() {
            let &Decision {
                lane,
                ref inputs,
                ref denoised,
                bit,
            } = decision;
            self.tweedie.learn(self.t, from_the_last, denoised, bit);
            if !learns {
                continue;
            }
            let error = denoised.error_before_denoising(bit);
            addends.learn(lane, inputs, self.settings.gradient(self.t, lane, error));
            if !(-1001..=1000).contains(&error) {
                learn_counter(&mut order0[lane], bit);
                for reading in &mut readings {
                    learn_counter(&mut reading.slot.counters[lane], bit);
                }
            }
        }
        drop(addends);
        if learns {
            for reading in readings {
                self.write(reading, branch);
            }
        }
        self.t = self.t.wrapping_add(1);
        Ok(Trace {
            node: situation.node,
            first_key: self.key(0, situation),
            z: std::array::from_fn(|level| decisions[level].denoised.z),
            probabilities: std::array::from_fn(|level| decisions[level].denoised.probability()),
            branch,
        })
    }

    fn key(&self, j: usize, situation: &Situation) -> u32 {
        let x = situation.hashes[j]
            .wrapping_add((j as u32 % 8).wrapping_mul(0x3C6E_F372))
            .wrapping_mul(0x2545_F491);
        let at = |node: usize| {
            (x ^ (x >> 15))
                .wrapping_add((node as u32).wrapping_mul(0x632B_E5AB))
                .wrapping_mul(0x9E37_79B1)
        };
        match situation.step_before {
            None => at(situation.node),
            Some((node, branch)) => at(node) ^ ((branch as u32 + 1) * ((1 << (32 - self.bits)) + 1)),
        }
    }

    fn read(&self, j: usize, key: u32) -> Reading {
        let bucket = (j / 8, key >> (32 - self.bits));
        let check = key % 512;
        let slots = self.buckets.get(&bucket).copied().unwrap_or_default();
        match slots.iter().position(|slot| slot.check == check) {
            Some(side) => Reading {
                slot: slots[side],
                hit: true,
                bucket,
                side,
            },
            None => {
                let side = usize::from(count(slots[0].counters[1]) > count(slots[1].counters[1]));
                Reading {
                    slot: Slot {
                        check,
                        ..Slot::default()
                    },
                    hit: false,
                    bucket,
                    side,
                }
            }
        }
    }

    fn write(&mut self, Reading { slot, bucket, side, .. }: Reading, branch: usize) {
        let new_runs = if branch == slot.last {
            [1, 2, 3, 4, 4, 6, 7, 7]
        } else {
            [1, 5, 5, 5, 5, 5, 5, 5]
        };
        self.buckets.entry(bucket).or_default()[side] = Slot {
            last: branch,
            run: new_runs[slot.run],
            ..slot
        };
    }
}

fn count(counter: i16) -> usize {
    (counter & 15) as usize
}

fn chain(order0: &Lanes, readings: &[Reading], lane: usize) -> i16 {
    const TRUST: [i32; 16] = [0, 32, 50, 62, 72, 80, 86, 92, 97, 102, 106, 110, 113, 116, 118, 120];
    let mut e = i32::from(order0[lane] >> 1);
    for reading in &readings[..3] {
        let c = reading.slot.counters[lane];
        e += scale(i32::from(c >> 1) - e, 256 * TRUST[count(c)]);
    }
    in_16_bits(2 * e)
}

fn learn_counter(counter: &mut i16, bit: bool) {
    const RATE: [i32; 16] = [80, 46, 34, 27, 22, 19, 16, 14, 13, 12, 11, 10, 9, 9, 8, 8];
    let (c, r) = (i32::from(*counter), 256 * RATE[count(*counter)]);
    let movement = scale(if bit { 32736 } else { -32736 }, r) - scale(c, r);
    *counter = in_16_bits(c + ((movement + 8) >> 4) * 16 + i32::from(count(*counter) < 15));
}
