//! pictures.md: "A pixel of a drawing".

use std::collections::HashMap;

use super::canvas::{Canvas, Neighbours, Notes};
use super::new_colour::{NewColour, Recollections};
use super::questions::{Answers, Hint, Question, Topic, class, flags, hash};
use super::surroundings::Surroundings;
use crate::notation::Result;

#[derive(Clone, Copy, Default)]
struct Match {
    key: i64,
    pixel: u64,
    confidence: i64,
}

pub struct Drawing {
    table_bits: u32,
    /// The table `matches`, by entry number. An entry that is absent was never written.
    matches: HashMap<i64, Match>,
    recent: Vec<u64>,
    recollections: Recollections,
}

impl Drawing {
    pub fn new(table_bits: u32) -> Drawing {
        Drawing {
            table_bits,
            matches: HashMap::new(),
            recent: vec![0; 3],
            recollections: Recollections::new(),
        }
    }

    pub fn pixel(
        &mut self,
        answers: &mut Answers,
        canvas: &Canvas,
        ends_run: bool,
        raw_digits: bool,
    ) -> Result<(u64, Notes)> {
        let around = Surroundings::on(canvas);
        let Neighbours {
            w, ww, nw, n, ne, nn, ..
        } = canvas.pixels();
        let keys = [[around.eleven, 0], [around.four, 1], [around.left, 2]].map(|values| hash(&values));
        let matches = keys.map(|key| {
            let entry = self.matches.get(&self.entry_number(key)).copied().unwrap_or_default();
            if entry.key == key {
                entry
            } else {
                Match {
                    key,
                    pixel: w,
                    confidence: 0,
                }
            }
        });
        let candidates = [&[w, n][..], &matches.map(|m| m.pixel), &[ne, nw, ww, nn], &self.recent].concat();
        let first = matches.map(|m| candidates.iter().position(|&pixel| pixel == m.pixel).unwrap() as i64);

        let choice = answers.ask(question(canvas, around, first, matches.map(|m| m.confidence), ends_run))?;
        let pixel = match candidates.get(choice as usize) {
            Some(&candidate) => candidate,
            None => {
                let new_colour = NewColour {
                    canvas,
                    around,
                    latest: self.recent[0],
                    raw_digits,
                };
                new_colour.read(answers, &mut self.recollections, choice - 12)?
            }
        };

        for m in matches {
            let confidence = if pixel == m.pixel { (m.confidence + 1).min(3) } else { 1 };
            self.matches
                .insert(self.entry_number(m.key), Match { pixel, confidence, ..m });
        }
        if choice >= 2 {
            self.recent
                .remove(self.recent.iter().position(|&other| other == pixel).unwrap_or(2));
            self.recent.insert(0, pixel);
        }
        Ok((pixel, Notes { choice, error: [0; 4] }))
    }

    fn entry_number(&self, key: i64) -> i64 {
        key >> (32 - self.table_bits)
    }
}

fn pattern(canvas: &Canvas, ends_run: bool) -> i64 {
    let Neighbours {
        w,
        ww,
        nww,
        nw,
        n,
        ne,
        nee,
        nn,
        nne,
        ..
    } = canvas.pixels();
    let near = flags(&[w == n, w == nw, n == nw, n == ne, ends_run]);
    near + 32 * flags(&[w == ww, n == nn, w == ne, ne == nne, nw == nww, ne == nee])
}

fn question(canvas: &Canvas, around: Surroundings, first: [i64; 3], confidence: [i64; 3], ends_run: bool) -> Question {
    let v = [0, 1, 2].map(|m| 4 * first[m] + confidence[m]);
    let all = v[0] << 10 | v[1] << 5 | v[2];
    let pattern = pattern(canvas, ends_run);
    let near = pattern % 32;
    let choice = canvas.choices();
    let pair = choice.w << 4 | choice.n;
    let Neighbours {
        w, ww, nw, n, ne, nn, ..
    } = canvas.samples(0);
    let [s0, s1, s2, s3, s4] = [w - nw, n - nw, ne - n, w - ww, n - nn].map(class);
    let ends_run = i64::from(ends_run);
    Question {
        topic: Topic::Choice,
        variant: near,
        hint: (0..3).find(|&m| confidence[m] != 0).map(|m| Hint {
            branch: first[m],
            state: 8 * (2 - m as i64) + confidence[m],
        }),
        selectors: [
            near + 32 * (confidence[0].min(2) + 3 * confidence[1].min(1)),
            pair,
            8 * v[1] + first[2],
        ],
        contexts: [
            32 * all + near,
            256 * pattern + pair,
            hash(&[around.two, ends_run]),
            hash(&[around.six, ends_run]),
            hash(&[s0, s1, s2]),
            hash(&[256 * pair + 16 * choice.ne + choice.nw, v[1]]),
            around.w,
            around.above,
            hash(&[around.four, ends_run]),
            hash(&[around.eleven, ends_run]),
            hash(&[all, pattern]),
            hash(&[all, pair]),
            hash(&[around.n, pattern]),
            around.left,
            hash(&[s0, s1, s3, s4]),
            hash(&[256 * pair + 16 * choice.ww + choice.nn, v[2]]),
        ],
    }
}
