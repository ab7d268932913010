//! Run-length coding for pictures. Where the rows above are *quiet* (flat, or repeating each other), one question (a
//! choice among 16 answers) codes how far this row is predictable too. The length of the quiet stretch is the run's
//! *reach*; a run that stops short of that is *broken*.
//!
//! In a run each pixel is like the one above, or like the one to its left where the row above is flat. So one run
//! crosses a flat background, a horizontal line and any vertical ones.

use super::channels::bit_len;
use super::question::{Answers, Hint, Question, Topic, colour_hash, hash};
use super::shape::Pixel;
use super::window::{MARGIN, Window};
use crate::codec::CodecError;

/// A shorter quiet stretch is not worth a question.
const MIN_REACH: usize = 4;
/// The longest run. Any shorter length has at most 14 bits, and so an answer of its own.
const MAX_REACH: usize = (1 << 14) - 1;
/// This answer says that the run covers the whole quiet stretch. Any other is the number of bits in its length.
const WHOLE: usize = 15;

/// The pixel that a run has at `x`.
#[inline(always)]
pub fn continuation(pixels: &Window<Pixel>, x: usize) -> Pixel {
    if pixels.above[x] == pixels.above[x - 1] {
        pixels.row[x - 1]
    } else {
        pixels.above[x]
    }
}

/// The end of the quiet stretch from `x`: the first column where the row above is neither flat nor like the row above
/// it.
fn quiet_end(pixels: &Window<Pixel>, x: usize) -> usize {
    let above = pixels.above[x - 1..=pixels.end()].array_windows();
    let above_twice = pixels.above_twice[x..=pixels.end()].array_windows();
    let is_quiet = |([nw, n, ne], [nn, nne]): &(&[Pixel; 3], &[Pixel; 2])| {
        ((n ^ nn) | (ne ^ nne)) == 0 || ((n ^ nw) | (n ^ ne)) == 0
    };
    x + above.zip(above_twice).take_while(is_quiet).count()
}

#[derive(Default)]
pub struct Runs {
    /// The end of the quiet stretch that was found last. It spares a second search after a run breaks.
    quiet_end: usize,
    /// The answers to the last runs, four bits each, the latest lowest.
    answers: u32,
    /// The lengths of the last two runs that broke, the latest first.
    lengths: [u32; 2],
    /// Where the last run broke.
    last_break: u32,
}

pub struct PixelRun {
    pub len: usize,
    /// Whether it stopped short, so that the next pixel is not its continuation.
    pub is_broken: bool,
}

impl Runs {
    pub fn start_row(&mut self) {
        self.quiet_end = 0;
    }

    /// How far a run from `x` could go, if that is worth a question.
    #[inline(always)]
    pub fn reach(&mut self, pixels: &Window<Pixel>, x: usize) -> Option<usize> {
        if x >= self.quiet_end {
            self.quiet_end = quiet_end(pixels, x);
        }
        let reach = self.quiet_end - x;
        (reach >= MIN_REACH).then_some(reach.min(MAX_REACH))
    }

    /// Codes the run at `x`. `trail` has hashes of the last pixels that were not continuations.
    pub fn code<A: Answers>(
        &mut self,
        answers: &mut A,
        pixels: &mut Window<Pixel>,
        x: usize,
        reach: usize,
        trail: [u32; 2],
    ) -> Result<PixelRun, CodecError> {
        let mut len = 0;
        if !A::DECODES {
            len = (x..x + reach)
                .take_while(|&x| pixels.row[x] == continuation(pixels, x))
                .count();
        }
        let mut question = self.question(pixels, x, reach, trail);
        let answer = answers.ask(
            &question,
            if len == reach {
                WHOLE
            } else {
                bit_len(len as u32) as usize
            },
        );
        self.answers = self.answers << 4 | answer as u32;
        let is_broken = answer != WHOLE;
        if is_broken {
            // The answer gave the length's top bit; the lower bits follow.
            let low_bit_count = answer.saturating_sub(1) as u32;
            let top_bit = (1 << answer) >> 1;
            question.topic = Topic::RunDigit;
            question.variant = 0;
            question.selectors[0] = 128 + answer as u8;
            question.hashes = question.hashes.map(|context| hash([context, answer as u32]));
            len = top_bit + answers.ask_number(&question, low_bit_count, (len ^ top_bit) as u32) as usize;
            if len >= reach {
                return Err(CodecError::Corrupt("a run of pixels is too long"));
            }
            self.lengths = [len as u32, self.lengths[0]];
            self.last_break = (x + len) as u32;
        } else {
            len = reach;
        }
        if A::DECODES {
            fill(pixels, x, len);
        }
        Ok(PixelRun { len, is_broken })
    }

    #[inline(always)]
    fn question(&self, pixels: &Window<Pixel>, x: usize, reach: usize, trail: [u32; 2]) -> Question {
        let end = x + reach;
        let reach_class = bit_len(reach as u32);
        let colour = colour_hash(pixels.row[x - 1]);
        let situation = u32::from(pixels.row[x - 1] == pixels.above[x - 1])
            | u32::from(pixels.above[x] == pixels.above_twice[x]) << 1
            | u32::from(x == MARGIN) << 2
            | u32::from(end == pixels.end()) << 3;
        let ahead = hash([colour_hash(pixels.above[end]), colour_hash(pixels.above[end + 1])]);
        let further_ahead = hash([
            ahead,
            colour_hash(pixels.above[end + 2]),
            colour_hash(pixels.above_twice[end + 1]),
        ]);
        let [x, reach] = [x as u32, reach as u32];
        let hashes = [
            hash([situation, reach_class, self.answers % 16]),
            hash([situation, reach, colour]),
            hash([reach, ahead, colour]),
            hash([trail[1]]),
            hash([x, reach]),
            hash([situation, reach_class, self.answers & 0xfff]),
            hash([trail[0], self.lengths[0]]),
            hash([reach, further_ahead]),
            hash([trail[0]]),
            hash([x, colour]),
            hash([self.lengths[0], self.lengths[1]]),
            hash([self.last_break.wrapping_sub(x)]),
            hash([trail[1], reach]),
            hash([colour, situation]),
            hash([self.answers]),
            hash([reach_class, ahead]),
        ];
        let selectors = [reach_class as u8, situation as u8, self.answers as u8];
        Question {
            topic: Topic::Run,
            variant: situation as usize,
            hashes,
            hint: Hint {
                branch: WHOLE,
                state: 1,
            },
            selectors,
        }
    }
}

/// Writes `len` continuations from `x` on.
fn fill(pixels: &mut Window<Pixel>, x: usize, len: usize) {
    // Once a pixel is like the one above, so are all that follow.
    let mut start = x;
    while start < x + len && pixels.row[start - 1] != pixels.above[start - 1] {
        pixels.row[start] = continuation(pixels, start);
        start += 1;
    }
    pixels.row[start..x + len].copy_from_slice(&pixels.above[start..x + len]);
}
