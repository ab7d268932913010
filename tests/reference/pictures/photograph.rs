//! pictures.md: "A pixel of a photograph".

use super::canvas::{Canvas, Neighbours, Notes};
use super::questions::{Answers, Question, Topic, class, hash, len};
use crate::notation::Result;
use crate::tuned::units;

#[derive(Default)]
pub struct Photograph {
    weight: [[[i64; 12]; 4]; 4],
}

impl Photograph {
    pub fn pixel(&mut self, answers: &mut Answers, canvas: &Canvas) -> Result<(u64, Notes)> {
        let layout = canvas.layout;
        let (mut known, mut energy, mut error) = (layout.implied, 16, [0; 4]);
        // The taps of all samples so far, one after another.
        let mut taps = Vec::new();
        for c in 0..layout.count {
            let Neighbours {
                w,
                ww,
                www,
                nww,
                nw,
                n,
                ne,
                nee,
                nnw,
                nn,
                nne,
            } = canvas.samples(c);
            let base = (w + n) >> 1;
            let own_taps = [w, ww, www, nww, nw, n, ne, nee, nnw, nn, nne].map(|sample| sample - base);
            energy += own_taps.iter().map(|tap| tap * tap).sum::<i64>();
            taps.extend(own_taps);
            let weights = self.weight[c].as_flattened_mut();
            let sum: i64 = weights.iter().zip(&taps).map(|(weight, tap)| weight * tap).sum();
            let fine = (16 * base + (sum >> 12)).clamp(0, 16 * layout.max);

            let v = read_sample(answers, canvas, c, fine, &error)? & layout.max;

            error[c] = 16 * v - fine;
            let gain = (error[c] << 22) / energy;
            for (weight, tap) in weights.iter_mut().zip(&taps) {
                *weight = (*weight + ((gain * tap + (1 << 15)) >> 16)).clamp(-(1 << 19), 1 << 19);
            }
            taps.push(v - base);
            energy += (v - base).pow(2);
            known |= layout.bits(v, c);
        }
        Ok((known, Notes { choice: 0, error }))
    }
}

fn level(v: i64) -> i64 {
    units::level(v as u32).into()
}

fn read_sample(answers: &mut Answers, canvas: &Canvas, c: usize, fine: i64, error: &[i64]) -> Result<i64> {
    let Neighbours {
        w,
        ww,
        nw,
        n,
        ne,
        nn,
        nne,
        ..
    } = canvas.samples(c);
    let e = canvas.errors(c);
    let [e1, e2] = [1, 2].map(|back| c.checked_sub(back).map_or(0, |earlier| error[earlier]));
    let total = |errors: &[i64]| errors.iter().map(|error| error.abs()).sum::<i64>();
    let close = total(&[e.w, e.n]);
    let wide = total(&[e.nw, e.ne, e.ww, e.nn]) + total(&[e.nww, e.nee, e.nnw, e.nne]) / 2;
    let spread = (2 * close + wide) / 10;
    let z = len(spread / 48);
    let estimate = (fine + 8) >> 4;
    let origin = estimate - (1 << z >> 1);
    let o = |v: i64| ((v - origin) >> z).clamp(-8, 8);
    let q = |v: i64| level(v.abs() >> z);
    let k = |v: i64| class(v >> (z + 3));
    let l = level(spread);
    let fraction = (fine + 8) % 16 / 4;
    let activity = q(total(&[w - nw, n - nw, n - ne]));
    let question = Question {
        topic: if c == 0 {
            Topic::FirstResidual
        } else {
            Topic::LaterResidual
        },
        variant: 4 + c as i64,
        hint: None,
        selectors: [128 + l, q(e1), activity],
        contexts: [
            hash(&[l, fraction]),
            hash(&[l / 2, q(e1) / 2, q(e2) / 4]),
            hash(&[o(w), o(n), l / 4]),
            hash(&[o(w), o(n), o(nw), o(ne)]),
            hash(&[k(e.w), k(e.n), k(e1)]),
            hash(&[estimate, z]),
            hash(&[q(close) / 2, activity / 2, z]),
            hash(&[o(w + n - nw), l / 2, fraction / 2]),
            hash(&[q(wide) / 2, q(e.w) / 2]),
            hash(&[k(e1), k(e2), fraction]),
            hash(&[o(n + ne - nne), o(w + ne - n)]),
            hash(&[o(2 * n - nn), o(2 * w - ww)]),
            hash(&[k(e.ne), k(e.nw), l / 4]),
            hash(&[estimate >> 4, l]),
            hash(&[w, n, estimate]),
            hash(&[q(e.n) / 2, q(e.ne) / 2, q(e1) / 2]),
        ],
    };
    let a = answers.ask(question)?;
    if a < 15 {
        return Ok(origin + ((a - 7) << z) + answers.raw(z)?);
    }
    let digits = Question {
        topic: Topic::SampleDigit,
        variant: 16,
        contexts: std::array::from_fn(|j| hash(&[estimate >> (j % 8), z])),
        ..question
    };
    answers.number(digits, canvas.layout.depth)
}
