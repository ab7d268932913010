//! pictures.md: "A new colour".

use super::canvas::{Canvas, Neighbours};
use super::questions::{Answers, Hint, Question, Topic, class, colour, flags, hash};
use super::surroundings::Surroundings;
use crate::notation::Result;

pub struct Recollections {
    recalled: Vec<u64>,
    last_answer: [i64; 4],
}

impl Recollections {
    pub fn new() -> Recollections {
        Recollections {
            recalled: vec![0; 1 << 13],
            last_answer: [0; 4],
        }
    }
}

pub struct NewColour<'a> {
    pub canvas: &'a Canvas,
    pub around: Surroundings,
    /// The page's `recent[0]`.
    pub latest: u64,
    pub raw_digits: bool,
}

/// How far the later samples have got.
struct Progress {
    known: u64,
    fits: bool,
    path: i64,
    residual: i64,
}

impl NewColour<'_> {
    pub fn read(&self, answers: &mut Answers, memory: &mut Recollections, band: i64) -> Result<u64> {
        let layout = self.canvas.layout;
        let g = self.first_sample(answers, band)? & layout.max;
        let known = layout.implied | layout.bits(g, 0);
        if layout.count == 1 {
            return Ok(known);
        }

        let Neighbours { w, n, ne, nw, .. } = self.canvas.pixels();
        let pixels = [w, n, ne, nw, self.latest];
        let first_with_least = |sign: i64| {
            *pixels
                .iter()
                .min_by_key(|&&pixel| sign * layout.sample(pixel, 0))
                .unwrap()
        };
        let (low, high) = (first_with_least(1), first_with_least(-1));
        let blend = self.blend(low, high, g);
        let entries = [hash(&[colour(low), colour(high), g]), hash(&[g])].map(|h| h as usize % (1 << 13));
        let [r1, r2] = entries.map(|entry| memory.recalled[entry]);
        let mut progress = Progress {
            known,
            fits: layout.sample(r1, 0) == g,
            path: band,
            residual: 0,
        };
        for c in 1..layout.count {
            let mask: u64 = (c..layout.count).map(|i| layout.bits(layout.max, i)).sum();
            let guesses = [blend, r1, r2].map(|pixel| pixel & mask);
            let question = self.later_question(c, guesses, &progress, memory.last_answer[c]);
            let a = answers.ask(question)?;
            memory.last_answer[c] = a;
            let estimate = layout.sample(blend, c);
            let v = match a {
                0..=2 => {
                    progress.known += guesses[a as usize];
                    break;
                }
                3..=11 => estimate + a - 7,
                12 => estimate - 20 + self.digit(answers, question, a)?,
                13 => estimate + 5 + self.digit(answers, question, a)?,
                _ => self.far(answers, c, colour(progress.known), estimate)?,
            };
            progress.known |= layout.bits(v, c);
            progress.path = 16 * progress.path + a;
            progress.residual = (v & layout.max) - estimate;
        }
        for entry in entries {
            memory.recalled[entry] = progress.known;
        }
        Ok(progress.known)
    }

    fn first_sample(&self, answers: &mut Answers, band: i64) -> Result<i64> {
        let Neighbours {
            w,
            ww,
            nw,
            n,
            ne,
            nn,
            nne,
            ..
        } = self.canvas.samples(0);
        let plane = w + n - nw;
        let estimate = plane.clamp(w.min(n), w.max(n));
        if band == 3 {
            return self.far(answers, 0, 0, estimate);
        }
        let o = |v: i64| (v - estimate).clamp(-32, 32);
        let k = |v: i64| class(v - estimate);
        let slopes = hash(&[k(w), k(n), k(nw), k(ne)]);
        let choice = self.canvas.choices();
        let question = Question {
            topic: Topic::FirstResidual,
            variant: 8 + band,
            hint: None,
            selectors: [band, choice.w, choice.n],
            contexts: [
                hash(&[k(w), k(n)]),
                slopes,
                hash(&[w, n]),
                self.around.four,
                hash(&[o(plane), k(w + ne - n)]),
                hash(&[k(2 * w - ww), k(2 * n - nn), k(plane)]),
                hash(&[o(w), o(n)]),
                estimate,
                self.around.w,
                self.around.n,
                hash(&[o(n + ne - nne), k(plane)]),
                hash(&[slopes, k(ww), k(nn)]),
                o(w + ne - n),
                hash(&[o(ne), o(nw)]),
                hash(&[o(w), o(ww)]),
                hash(&[o(n), o(nn)]),
            ],
        };
        Ok(estimate - 24 + 16 * band + answers.ask(question)?)
    }

    fn far(&self, answers: &mut Answers, c: usize, h: i64, estimate: i64) -> Result<i64> {
        let (layout, choice) = (self.canvas.layout, self.canvas.choices());
        let Neighbours {
            w, ww, nw, n, ne, nn, ..
        } = self.canvas.samples(c);
        let question = Question {
            topic: Topic::SampleDigit,
            variant: 4 * c as i64,
            hint: None,
            selectors: [c as i64, choice.w, choice.n],
            contexts: [
                estimate >> 3,
                hash(&[h, w]),
                hash(&[h, w, n]),
                hash(&[h, self.around.four]),
                hash(&[h, n, ne]),
                hash(&[w >> 4, n >> 4, ne >> 4, nw >> 4]),
                hash(&[h, layout.sample(self.latest, c)]),
                hash(&[w >> 4, n >> 4, ww >> 5, nn >> 5]),
                h,
                hash(&[h, ne]),
                hash(&[h, nw]),
                hash(&[n >> 3, nn >> 3, ne >> 5]),
                hash(&[w >> 3, ww >> 3, n >> 5]),
                hash(&[h, n]),
                hash(&[h, w, ww]),
                hash(&[(w + n - nw).rem_euclid(1 << 32) >> 2]),
            ],
        };
        let z = if self.raw_digits { layout.depth.min(4) } else { 0 };
        Ok((answers.number(question, layout.depth - z)? << z) + answers.raw(z)?)
    }

    fn blend(&self, low: u64, high: u64, g: i64) -> u64 {
        let layout = self.canvas.layout;
        let rise = |c| layout.sample(high, c) - layout.sample(low, c);
        let (span, d) = (rise(0), g - layout.sample(low, 0));
        let b = |c| {
            let change = if span == 0 {
                d
            } else {
                (2 * d * rise(c) + span).div_euclid(2 * span)
            };
            (layout.sample(low, c) + change).clamp(0, layout.max)
        };
        (1..layout.count).map(|c| layout.bits(b(c), c)).sum()
    }

    fn later_question(&self, c: usize, [k0, k1, k2]: [u64; 3], progress: &Progress, last: i64) -> Question {
        let (
            layout,
            &Progress {
                known,
                fits,
                path,
                residual,
            },
        ) = (self.canvas.layout, progress);
        let agreement = flags(&[k0 == k1, k0 == k2, k1 == k2, fits]);
        let (estimate, previous, h) = (layout.sample(k0, c), layout.sample(known, c - 1), colour(known));
        let o = |v: i64| (v - estimate).clamp(-21, 21);
        let k = |v: i64| class(v - estimate);
        let Neighbours { w, nw, n, ne, .. } = self.canvas.samples(c);
        let before = self.canvas.samples(c - 1);
        let [f_w, f_n, f_ne, f_nw] =
            [w - before.w, n - before.n, ne - before.ne, nw - before.nw].map(|step| previous + step);
        let (plane, kr) = (f_w + f_n - f_nw, k(layout.sample(k2, c)));
        Question {
            topic: Topic::LaterResidual,
            variant: c as i64,
            hint: Some(Hint {
                branch: i64::from(fits && k0 != k1),
                state: 1 + agreement,
            }),
            selectors: [16 * c as i64 + agreement, path, last],
            contexts: [
                hash(&[agreement, last, path]),
                hash(&[k(f_w), k(f_n), agreement]),
                hash(&[h, estimate]),
                hash(&[h, self.around.w]),
                hash(&[o(plane), agreement]),
                hash(&[class(residual), kr, agreement]),
                hash(&[k(w), k(n), k(previous)]),
                hash(&[o((f_w + f_n) >> 1), k(f_ne)]),
                hash(&[h, self.around.n]),
                hash(&[h, agreement]),
                hash(&[k(w), k(n), k(nw), k(ne)]),
                hash(&[estimate, path]),
                hash(&[o(f_w), last]),
                hash(&[o(f_n), residual]),
                self.around.two,
                hash(&[k(f_w), k(f_n), k(plane), kr]),
            ],
        }
    }

    /// `later` is the question whose answer was `a`.
    fn digit(&self, answers: &mut Answers, later: Question, a: i64) -> Result<i64> {
        if self.raw_digits {
            return answers.raw(4);
        }
        answers.ask(Question {
            topic: Topic::SampleDigit,
            variant: 8 + 2 * later.variant + a,
            hint: None,
            ..later
        })
    }
}
