//! deflate.md, "Counters and numbers": decodes a description's bits and numbers. Each counter is looked up by the name
//! that the spec gives it.

use std::collections::HashMap;

use crate::coder::Coder;
use crate::notation::Result;

/// The starts of the rare counters' names, besides those with a `*`.
const RARE: [&str; 8] = [
    "padding.wider[0]",
    "beyond.wider[0]",
    "style.wider[0]",
    "surplus.wider[0]",
    "empty[1]",
    "stored[0]",
    "fixed[3]",
    "refused[0]",
];

struct Counter {
    probability: u32,
    rate: u32,
}

impl Counter {
    fn named(name: &str) -> Counter {
        let is_rare = name.contains('*') || RARE.iter().any(|start| name.starts_with(start));
        let (probability, rate) = if is_rare { (1 << 24, 2) } else { (1 << 27, 3) };
        Counter { probability, rate }
    }
}

pub struct Description<'a> {
    pub coder: Coder<'a>,
    counters: HashMap<String, Counter>,
    latest: HashMap<&'static str, usize>,
}

impl<'a> Description<'a> {
    pub fn start(coded_data: &'a [u8]) -> Description<'a> {
        Description {
            coder: Coder::start(coded_data),
            counters: HashMap::new(),
            latest: HashMap::new(),
        }
    }

    pub fn bit(&mut self, name: impl Into<String>) -> Result<bool> {
        let entry = self.counters.entry(name.into());
        let Counter { probability, rate } = entry.or_insert_with_key(|name| Counter::named(name));
        let b = self.coder.decode((*probability >> 12).max(1))?;
        if b {
            *probability += ((1 << 28) - *probability) / *rate;
        } else {
            *probability -= *probability / *rate;
        }
        *rate = (*rate + 1).min(256);
        Ok(b)
    }

    pub fn raw(&mut self, n: usize) -> Result<usize> {
        Ok(self.coder.raw(n as u32)? as usize)
    }

    pub fn tree(&mut self, t: &str, n: usize) -> Result<usize> {
        let mut v = 1;
        for _ in 0..n {
            v = 2 * v + usize::from(self.bit(format!("{t}[{v}]"))?);
        }
        Ok(v - (1 << n))
    }

    pub fn number(&mut self, m: &str) -> Result<usize> {
        let mut w = 0;
        while w < 30 && self.bit(format!("{m}.wider[{}]", w.min(15)))? {
            w += 1;
        }
        let mut v = 1;
        for _ in 0..w.min(2) {
            v = 2 * v + usize::from(self.bit(format!("{m}.top[{}][{v}]", w.min(15)))?);
        }
        let n = w.max(2) - 2;
        Ok((v << n) + self.raw(n)? - 1)
    }

    pub fn recurring(&mut self, r: &'static str) -> Result<usize> {
        if !self.latest.contains_key(r) || !self.bit(format!("{r}.same"))? {
            let length = self.number(&format!("{r}.length"))?;
            self.latest.insert(r, 1 + length);
        }
        Ok(self.latest[r])
    }
}
