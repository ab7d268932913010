//! pictures.md: "Header", "A row" and "A run".

mod canvas;
mod drawing;
mod new_colour;
mod photograph;
mod questions;
mod surroundings;

use crate::notation::{Fields, Result, damaged_unless, too_new_unless};
pub use canvas::Shape;
use canvas::{Canvas, Neighbours, Notes};
use drawing::Drawing;
use photograph::Photograph;
use questions::{Answers, Hint, Question, Topic, colour, flags, hash, len};

pub struct Pictures<'a> {
    answers: Answers<'a>,
    drawing: Drawing,
}

impl<'a> Pictures<'a> {
    pub fn start(stream: &'a [u8]) -> Result<Pictures<'a>> {
        let mut fields = Fields(stream);
        let (recipe, b, t) = (fields.u8()?, fields.u8()?, fields.u8()?);
        too_new_unless(matches!(recipe, 128 | 129), "recipe")?;
        too_new_unless(matches!((b, t), (8..=23, 8..=23)), "table size")?;
        Ok(Pictures {
            answers: Answers::new(fields.0, recipe == 129, b.into()),
            drawing: Drawing::new(t.into()),
        })
    }

    /// Gives the rows of the next picture.
    pub fn decode(&mut self, shape: Shape) -> Result<Vec<u8>> {
        let mut raw_bit = || self.answers.raw(1).map(|bit| bit == 1);
        let (is_photo, is_opaque, raw_digits) = (raw_bit()?, raw_bit()?, raw_bit()?);
        let mut picture = Picture {
            canvas: Canvas::new(shape, is_opaque),
            photograph: is_photo.then(Photograph::default),
            raw_digits,
            runs: Runs::default(),
        };
        for _ in 0..shape.height {
            self.row(&mut picture)?;
        }
        Ok(picture.canvas.into_rows(shape))
    }

    fn row(&mut self, picture: &mut Picture) -> Result<()> {
        let Picture {
            canvas,
            photograph,
            raw_digits,
            runs,
        } = picture;
        let (needed, mut streak) = if photograph.is_some() { (8, 0) } else { (2, 2) };
        let y = canvas.y;
        while canvas.y == y {
            let mut ends_run = false;
            if streak >= needed {
                let quiet = (canvas.x..canvas.columns).take_while(|&x| canvas.is_quiet(x));
                let reach = quiet.take(16383).count() as i64;
                if reach >= 4 {
                    let length = runs.length(&mut self.answers, canvas, reach)?;
                    (0..length).for_each(|_| canvas.push(canvas.continuation(), Notes::default()));
                    if length == reach {
                        continue;
                    }
                    ends_run = true;
                }
            }
            let (pixel, notes) = match photograph {
                Some(photograph) => photograph.pixel(&mut self.answers, canvas)?,
                None => self.drawing.pixel(&mut self.answers, canvas, ends_run, *raw_digits)?,
            };
            if pixel == canvas.continuation() {
                streak += 1;
            } else {
                streak = 0;
                let h = hash(&[colour(pixel)]) as u32;
                runs.trail = [runs.trail[0] << 16 ^ h, runs.trail[1] << 4 ^ h];
            }
            canvas.push(pixel, notes);
        }
        Ok(())
    }
}

struct Picture {
    canvas: Canvas,
    photograph: Option<Photograph>,
    raw_digits: bool,
    runs: Runs,
}

#[derive(Default)]
struct Runs {
    trail: [u32; 2],
    history: i64,
    length1: i64,
    length2: i64,
    last_break: i64,
}

impl Runs {
    fn length(&mut self, answers: &mut Answers, canvas: &Canvas, reach: i64) -> Result<i64> {
        let question = self.question(canvas, reach);
        let a = answers.ask(question)?;
        self.history = (16 * self.history + a) % (1 << 32);
        if a == 15 {
            return Ok(reach);
        }
        let digits = Question {
            topic: Topic::RunDigit,
            variant: 0,
            hint: None,
            selectors: [128 + a, question.selectors[1], question.selectors[2]],
            contexts: question.contexts.map(|h| hash(&[h, a])),
        };
        let length = (1 << a >> 1) + answers.number(digits, (a - 1).max(0))?;
        damaged_unless(length < reach, "run too long")?;
        (self.length2, self.length1, self.last_break) = (self.length1, length, canvas.x + 4 + length);
        Ok(length)
    }

    fn question(&self, canvas: &Canvas, reach: i64) -> Question {
        let Neighbours { w, nw, n, nn, .. } = canvas.pixels();
        let (u, e, r) = (canvas.x + 4, canvas.x + reach, len(reach));
        let s = flags(&[w == nw, n == nn, canvas.x == 0, e == canvas.columns]);
        let w = colour(w);
        let above = |x, up| colour(canvas.at(x, canvas.y - up));
        let ahead = hash(&[above(e, 1), above(e + 1, 1)]);
        let further = hash(&[ahead, above(e + 2, 1), above(e + 1, 2)]);
        let (trail, history) = (self.trail.map(i64::from), self.history);
        Question {
            topic: Topic::Run,
            variant: s,
            hint: Some(Hint { branch: 15, state: 1 }),
            selectors: [r, s, history],
            contexts: [
                hash(&[s, r, history % 16]),
                hash(&[s, reach, w]),
                hash(&[reach, ahead, w]),
                hash(&[trail[1]]),
                hash(&[u, reach]),
                hash(&[s, r, history % 4096]),
                hash(&[trail[0], self.length1]),
                hash(&[reach, further]),
                hash(&[trail[0]]),
                hash(&[u, w]),
                hash(&[self.length1, self.length2]),
                hash(&[self.last_break - u]),
                hash(&[trail[1], reach]),
                hash(&[w, s]),
                hash(&[history]),
                hash(&[r, ahead]),
            ],
        }
    }
}
