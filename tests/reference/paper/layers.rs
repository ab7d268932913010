//! paper.md: "Contexts" and layers 1 to 4. `data` is always the bytes before position `i`.

use std::collections::HashMap;

use super::shared::{ALL_ZEROS, HitRate, Masses, Tally, f};

/// The last `length` bytes, padded with zeros at their end, as a little-endian integer.
fn last_bytes(data: &[u8], length: usize) -> u128 {
    let mut padded = [0; 16];
    padded[..length].copy_from_slice(&data[data.len() - length..]);
    u128::from_le_bytes(padded)
}

pub struct Contexts {
    tallies_by_order: [HashMap<u64, Tally>; 9],
    start: usize,
    room: usize,
    bits: u8,
}

impl Contexts {
    pub fn new(bits: u8) -> Contexts {
        Contexts {
            tallies_by_order: Default::default(),
            start: 0,
            room: 0,
            bits,
        }
    }

    pub fn tallies(&self, data: &[u8]) -> [&Tally; 9] {
        std::array::from_fn(|k| {
            if k > data.len() - self.start {
                return &ALL_ZEROS;
            }
            self.tallies_by_order[k]
                .get(&(last_bytes(data, k) as u64))
                .unwrap_or(&ALL_ZEROS)
        })
    }

    pub fn learn(&mut self, data: &[u8], x: u8) {
        let i = data.len();
        for k in 0..=8.min(i - self.start) {
            let cost = self.tallies_by_order[k]
                .entry(last_bytes(data, k) as u64)
                .or_default()
                .count(x);
            if k >= 2 {
                self.room += cost;
            }
        }
        if self.room > 3 << self.bits || i + 1 - self.start == 1 << 28 {
            *self = Contexts {
                start: i + 1,
                ..Contexts::new(self.bits)
            };
        }
    }
}

/// Returns the masses and `order`.
pub fn ppm(tallies: &[&Tally; 9]) -> (Masses, usize) {
    let mut whole = 4_294_967_296.0;
    let mut escaped = whole;
    let mut mass = [None; 256];
    for tally in tallies[..=4].iter().rev() {
        let fresh: Vec<_> = tally
            .counts
            .iter()
            .filter(|&&(s, _)| mass[usize::from(s)].is_none())
            .collect();
        let d = fresh.len() as u64;
        let n: u64 = fresh.iter().map(|(_, count)| count).sum();
        if d > 0 {
            for &(s, count) in fresh {
                mass[usize::from(s)] = Some(f(count) * (escaped / f(n + d)));
            }
            escaped *= f(d) / f(n + d);
        }
    }
    let u = mass.iter().filter(|mass| mass.is_none()).count() as u64;
    if u == 0 {
        whole -= escaped;
    }
    let order = (0..=4).rfind(|&k| tallies[k].total > 0).unwrap_or(0);
    (
        Masses {
            mass: mass.map(|mass| mass.unwrap_or_else(|| escaped / f(u))),
            whole,
        },
        order,
    )
}

const MATCH_LENGTHS: [usize; 5] = [16, 12, 8, 6, 4];

pub struct Match {
    tables: [Vec<u32>; 5],
    pointer: usize,
    streak: u64,
    hit_rate: HitRate,
    bits: u8,
}

impl Match {
    pub fn new(bits: u8) -> Match {
        let tables = MATCH_LENGTHS.map(|_| vec![0; 1 << bits]);
        Match {
            tables,
            pointer: 0,
            streak: 0,
            hit_rate: HitRate::new(),
            bits,
        }
    }

    fn slot(&self, data: &[u8], length: usize) -> usize {
        let bytes = last_bytes(data, length);
        let (a, b) = (bytes as u64, (bytes >> 64) as u64);
        let sum = a
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .wrapping_add(b.wrapping_mul(0xC2B2_AE3D_27D4_EB4F));
        (sum >> (64 - self.bits)) as usize
    }

    /// Sets `pointer` if there is a match, and returns its trust.
    fn find(&mut self, data: &[u8]) -> Option<f32> {
        if self.pointer > 0 {
            return Some(0.65 + (0.04 * f(self.streak)));
        }
        if data.len() >= 16 {
            for (table, length) in self.tables.iter().zip(MATCH_LENGTHS) {
                let c = table[self.slot(data, length)] as usize;
                if c > 0 && data.ends_with(&data[c - length..c]) {
                    (self.pointer, self.streak) = (c, 0);
                    return Some((f(length as u64) / 6.0).min(0.9));
                }
            }
        }
        None
    }

    pub fn blend(&mut self, mut masses: Masses, data: &[u8]) -> Masses {
        if let Some(trust) = self.find(data) {
            let share = masses.admit((self.hit_rate.rate() * trust).min(0.96) * 0.85);
            masses.add(data[self.pointer], share);
        }
        masses
    }

    pub fn learn(&mut self, data: &[u8], x: u8) {
        if data.len() >= 16 {
            for (table, length) in MATCH_LENGTHS.into_iter().enumerate() {
                let slot = self.slot(data, length);
                self.tables[table][slot] = data.len() as u32;
            }
        }
        if self.pointer > 0 {
            let hit = data[self.pointer] == x;
            self.hit_rate.record(hit);
            if hit {
                self.pointer += 1;
                self.streak += 1;
            } else {
                self.pointer = 0;
            }
        }
    }
}

const TERMINATORS: &[u8; 11] = b" \n\r,.;:!?)]";
const END: u8 = 0;

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'\'' || byte == b'-'
}

/// A key of the word layer. It is a number, so that long words cost no more than short ones; the default is the empty
/// key.
#[derive(Clone, Copy, Default)]
struct Key {
    number: usize,
    length: u64,
    inside: bool,
}

pub struct Words {
    key: Key,
    /// The number of each key, by the number of the key without its last byte, and that byte.
    numbers: HashMap<(usize, u8), usize>,
    tallies: HashMap<usize, Tally>,
    room: usize,
    hit_rate: HitRate,
    bits: u8,
}

impl Words {
    pub fn new(bits: u8) -> Words {
        let (numbers, tallies) = Default::default();
        Words {
            key: Key::default(),
            numbers,
            tallies,
            room: 0,
            hit_rate: HitRate::new(),
            bits,
        }
    }

    fn tally(&self) -> &Tally {
        self.tallies.get(&self.key.number).unwrap_or(&ALL_ZEROS)
    }

    fn word_byte_counts(&self) -> impl Iterator<Item = &(u8, u64)> {
        self.tally().counts.iter().filter(|&&(s, _)| is_word_byte(s))
    }

    /// Returns `d`, `ends` and `all`.
    fn sums(&self) -> (u64, u64, u64) {
        let ends = if self.key.length > 1 { self.tally().of(END) } else { 0 };
        let all = ends + self.word_byte_counts().map(|(_, count)| count).sum::<u64>();
        (self.word_byte_counts().count() as u64, ends, all)
    }

    pub fn blend(&self, mut masses: Masses) -> Masses {
        let (d, ends, all) = self.sums();
        let trust = if self.key.inside {
            (f(self.key.length.min(3)) / 3.0) * (f(d.min(2)) / 2.0)
        } else {
            (f(all.min(5)) / 5.0) * 0.3
        };
        let confidence = trust * self.hit_rate.rate();
        if d > 0 && confidence >= 0.01 {
            let unit = masses.admit(confidence * 0.35) / f(all);
            for &(s, count) in self.word_byte_counts() {
                masses.add(s, f(count) * unit);
            }
            for &s in TERMINATORS {
                masses.add(s, (f(ends) * unit) / 11.0);
            }
        }
        masses
    }

    pub fn learn(&mut self, x: u8) {
        let (d, ends, all) = self.sums();
        if d > 0 {
            let foresaw_byte = is_word_byte(x) && 20 * self.tally().of(x) > all;
            let foresaw_end = TERMINATORS.contains(&x) && 20 * ends > 11 * all;
            self.hit_rate.record(foresaw_byte || foresaw_end);
        }
        if is_word_byte(x) {
            if self.key.length > 0 {
                self.count(x);
            }
            if !self.key.inside {
                self.key = Key::default();
            }
            self.append(x);
        } else if self.key.inside {
            self.count(END);
            self.append(END);
        }
        if self.room > 3 << self.bits {
            (self.key, self.numbers, self.tallies, self.room) = Default::default();
        }
    }

    fn count(&mut self, symbol: u8) {
        self.room += self.tallies.entry(self.key.number).or_default().count(symbol);
    }

    fn append(&mut self, symbol: u8) {
        let unused = self.numbers.len() + 1;
        let number = *self.numbers.entry((self.key.number, symbol)).or_insert(unused);
        self.key = Key {
            number,
            length: self.key.length + 1,
            inside: is_word_byte(symbol),
        };
    }
}

pub fn high_orders(mut masses: Masses, tallies: &[&Tally; 9]) -> Masses {
    let Some(k) = (5..=8).rfind(|&k| tallies[k].total >= 4) else {
        return masses;
    };
    let n = tallies[k].total;
    if n > 4 {
        let confidence = (f(n - 4) / f(n + 8)) * [0.4, 0.5, 0.6, 0.7][k - 5];
        let unit = masses.admit((confidence * 2.0).min(0.6)) / (f(n) + 0.0256);
        for &(s, count) in &tallies[k].counts {
            masses.add(s, f(count) * unit);
        }
        for mass in &mut masses.mass {
            *mass += 0.0001 * unit;
        }
    }
    masses
}
