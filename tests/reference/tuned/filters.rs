//! tuned.md: "The x86 filter", and tuned-filters.md.

pub fn undo(recipe: u8, d: &mut [u8]) {
    match recipe {
        5 | 11 | 25 | 31 => undo_x86(d),
        12 | 13 => undo_arm64(d),
        14 | 15 => undo_audio(d),
        24 | 30 => d.chunks_exact_mut(2).for_each(<[u8]>::reverse),
        _ => {}
    }
}

fn undo_x86(d: &mut [u8]) {
    let wrap = |a: u32| ((a << 7) as i32 >> 7) as u32;
    let (mut i, mut before) = (0, 0);
    while i + 4 < d.len() {
        let x = d[i];
        i += 1;
        let is_jump = before == 0x0F && (0x80..=0x8F).contains(&x);
        let is_data_reference = matches!(before, 0x89 | 0x8B | 0x8D | 0xFF) && x & 0xC7 == 5;
        if x == 0xE8 || is_jump || is_data_reference {
            let mut a = u32::from_be_bytes([d[i], d[i + 1], d[i + 2], d[i + 3]]);
            if a != 0 && wrap(a) == a {
                let end = i as u32 + 4;
                a = wrap(a.wrapping_sub(end));
                if a == 0 {
                    a = wrap(end.wrapping_neg());
                }
            }
            d[i..i + 4].copy_from_slice(&a.to_le_bytes());
            i += 4;
            before = 0;
        } else {
            before = x;
        }
    }
}

const COMMON: [u8; 64] = [
    0x0B, 0x11, 0x12, 0x14, 0x17, 0x1A, 0x1E, 0x1F, 0x2A, 0x34, 0x35, 0x36, 0x37, 0x38, 0x39, 0x3D, 0x4A, 0x4B, 0x4E,
    0x51, 0x52, 0x53, 0x54, 0x6B, 0x6D, 0x71, 0x72, 0x79, 0x8A, 0x8B, 0x90, 0x91, 0x92, 0x93, 0x94, 0x97, 0x9A, 0x9B,
    0x9E, 0xA8, 0xA9, 0xAA, 0xAD, 0xB0, 0xB4, 0xB5, 0xB8, 0xB9, 0xBD, 0xCA, 0xCB, 0xD0, 0xD1, 0xD2, 0xD3, 0xD5, 0xD6,
    0xEB, 0xF0, 0xF1, 0xF2, 0xF8, 0xF9, 0xFD,
];

fn rescore(score: &mut u32, x: u8) {
    *score = if COMMON.contains(&x) {
        (*score + 1).min(24)
    } else {
        score.saturating_sub(1)
    };
}

fn back(v: u32, shift: u32, bits: u32) -> u32 {
    match v.wrapping_sub(shift) % (1 << bits) {
        _ if v == 0 => 0,
        0 => shift.wrapping_neg() % (1 << bits),
        r => r,
    }
}

fn undo_arm64(d: &mut [u8]) {
    let (mut score, mut i, mut start, mut latest) = ([0; 4], 0, 0, 0u32);
    while i + 4 <= d.len() {
        if score[i % 4] >= 12 {
            let mut w = u32::from_be_bytes([d[i], d[i + 1], d[i + 2], d[i + 3]]);
            let address = (i - start) as u32;
            if w >> 26 == 0x25 {
                w = w & 0xFC00_0000 | back(w & 0x3FF_FFFF, address >> 2, 26);
            } else if w & 0x9F00_0000 == 0x9000_0000 {
                let page = back((w >> 29 & 3) << 19 | w >> 5 & 0x7FFFF, address >> 12, 21);
                w = w & 0x9F00_001F | (page & 3) << 29 | (page >> 2) << 5;
            }
            d[i..i + 4].copy_from_slice(&w.to_le_bytes());
            rescore(&mut score[i % 4], (w >> 24) as u8);
            i += 4;
        } else {
            latest = latest << 8 | u32::from(d[i]);
            rescore(&mut score[(i + 1) % 4], d[i]);
            i += 1;
            if latest == 0x7F45_4C46 {
                start = i - 4;
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Stage {
    cross: i64,
    forwards: i64,
    backwards: i64,
    kf: i64,
    kb: i64,
}

fn mul(e: i64, k: i64) -> i64 {
    (e * k + 16384) >> 15
}

impl Stage {
    /// Gives the new `f` and `next`.
    fn learn(&mut self, f: i64, old: i64) -> (i64, i64) {
        self.cross += f * old - (self.cross >> 7);
        self.forwards += f * f - (self.forwards >> 7);
        self.backwards += old * old - (self.backwards >> 7);
        let coefficient = |energy: i64| (self.cross * 4096 / ((energy >> 3) + 256)).clamp(-(1 << 17), 1 << 17);
        (self.kf, self.kb) = (coefficient(self.backwards), coefficient(self.forwards));
        let limited = |error: i64| error.clamp(-(1 << 20), 1 << 20);
        (limited(f - mul(old, self.kf)), limited(old - mul(f, self.kb)))
    }
}

fn undo_audio(d: &mut [u8]) {
    let (mut sets, mut b, mut mono) = ([[Stage::default(); 20]; 2], [0; 20], false);
    let mut x = Vec::new();
    for (i, bytes) in d.as_chunks_mut().0.iter_mut().enumerate() {
        let stages = &mut sets[if mono { 0 } else { i % 2 }];
        let sum: i64 = stages.iter().zip(b).map(|(stage, error)| mul(error, stage.kf)).sum();
        let p = ((8 + sum) >> 4).clamp(-32768, 32767);
        let u = i64::from(u16::from_be_bytes(*bytes));
        x.push((p + if u % 2 == 0 { u / 2 } else { -(u + 1) / 2 }) as i16);
        *bytes = x[i].to_le_bytes();
        if i >= 5 && x[i - 5] == 0x6D66 && x[i - 4] == 0x2074 {
            mono = x[i] == 1;
        }

        let mut f = 16 * i64::from(x[i]);
        let mut next = f;
        for (stage, error) in stages.iter_mut().zip(&mut b) {
            (f, next) = stage.learn(f, std::mem::replace(error, next));
        }
    }
}
