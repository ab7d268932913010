//! pictures.md: "Hashes and classes" and "Questions".

use crate::coder::Coder;
use crate::notation::Result;
use crate::tuned::features::extend;
use crate::tuned::model::Model;
use crate::tuned::step::{STATE_AFTER_A_MISSED_FLAG, Settings, Situation, Version};
use crate::tuned::v1::flag::Flag;

/// The page's `H`.
pub fn hash(values: &[i64]) -> i64 {
    values.iter().fold(0, |h, &v| extend(h, v as u32)).into()
}

pub fn colour(pixel: u64) -> i64 {
    (pixel.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as i64
}

pub fn len(v: i64) -> i64 {
    (i64::BITS - v.leading_zeros()).into()
}

pub fn class(v: i64) -> i64 {
    2 * len(v.abs()) + i64::from(v < 0)
}

/// The sum of `2^i` for each condition `i` that holds.
pub fn flags(conditions: &[bool]) -> i64 {
    conditions
        .iter()
        .rev()
        .fold(0, |sum, &holds| 2 * sum + i64::from(holds))
}

#[derive(Clone, Copy)]
pub enum Topic {
    Run,
    RunDigit,
    Choice,
    FirstResidual,
    LaterResidual,
    SampleDigit,
}

#[derive(Clone, Copy)]
pub struct Hint {
    pub branch: i64,
    pub state: i64,
}

#[derive(Clone, Copy)]
pub struct Question {
    pub topic: Topic,
    pub variant: i64,
    pub hint: Option<Hint>,
    pub selectors: [i64; 3],
    pub contexts: [i64; 16],
}

pub struct Answers<'a> {
    coder: Coder<'a>,
    settings: Settings,
    miss_limit: u32,
    model: Model,
    flag: Flag,
}

impl<'a> Answers<'a> {
    pub fn new(coded_data: &'a [u8], is_best: bool, bits: u32) -> Answers<'a> {
        let (contexts, selectors, miss_limit, final_rate, early_rate, full_steps) = if is_best {
            (16, 3, 300, 250, 650, u32::MAX)
        } else {
            (8, 1, 8000, 500, 1400, 1 << 15)
        };
        let settings = Settings {
            version: Version::V1,
            contexts,
            selectors,
            final_rate,
            early_rate,
            full_steps,
        };
        Answers {
            coder: Coder::start(coded_data),
            settings,
            miss_limit,
            model: Model::new(bits, settings),
            flag: Flag::new(bits),
        }
    }

    pub fn ask(&mut self, question: Question) -> Result<i64> {
        let node = 32 * question.topic as i64 + question.variant;
        let Some(hint) = question.hint else {
            return self.step(question, node, 0);
        };
        // A match of length 1 has `j` = 0 and the page's `i`.
        self.flag
            .estimate(hash(&[question.contexts[0], node]) as u32, hint.branch as u32, 1);
        let answer = match self.flag.offer(self.miss_limit) {
            Some((p, _)) if !self.coder.decode(p)? => hint.branch,
            Some(_) => self.step(question, node, STATE_AFTER_A_MISSED_FLAG)?,
            None => self.step(question, node, hint.state as usize)?,
        };
        self.flag.learn(answer as u32);
        Ok(answer)
    }

    fn step(&mut self, question: Question, node: i64, state: usize) -> Result<i64> {
        let situation = Situation {
            node: node as usize,
            step_before: None,
            stage: question.topic as usize,
            coarse: [0, 0, 1, 2, 2, 3][question.topic as usize],
            grade: usize::from(state > 0) + usize::from(state >= 16),
            state,
            predicted_branch: question.hint.map(|hint| hint.branch as usize),
            hashes: &question.contexts.map(|context| context as u32)[..self.settings.contexts],
            selectors: &question.selectors.map(|selector| usize::from(selector as u8))[..self.settings.selectors],
        };
        Ok(self.model.step(&mut self.coder, &situation)?.branch as i64)
    }

    pub fn raw(&mut self, n: i64) -> Result<i64> {
        Ok(self.coder.raw(n as u32)?.into())
    }

    pub fn number(&mut self, question: Question, n: i64) -> Result<i64> {
        let mut v = 0;
        for k in 0..(n + 3) / 4 {
            let digit = Question {
                variant: question.variant + k,
                hint: None,
                contexts: question.contexts.map(|h| extend(h as u32, v as u32).into()),
                ..question
            };
            v = 16 * v + self.ask(digit)?;
        }
        Ok(v)
    }
}
