//! Codes a pixel of a drawing, such as a plot or a screenshot. One *question*, which the model answers in one of 16
//! ways, chooses among 12 likely colours: those of the neighbours, the recent ones, and the *matches*, which came the
//! last time a pixel had the same neighbours. Only a colour that is none of them is coded sample by sample.

use super::channels::{Channels, signed_class};
use super::colour_match::{ColourMatch, ColourMatches};
use super::new_colour::{NewColour, NewColours, band_of};
use super::question::{Answers, Hint, Question, Topic, hash};
use super::shape::Pixel;
use super::surroundings::{MATCHES, Patches, Surroundings, first_place};
use super::window::Neighbours;
use crate::codec::CodecError;

/// Answers below this name a candidate. The four others say that the colour is new, and roughly how far its first
/// sample is from its estimate (its *band*).
const CANDIDATES: usize = 12;
/// The index of the first match among the candidates, after the pixels to the left and above.
const FIRST_MATCH: usize = 2;
const RECENT: usize = 3;

pub struct Drawing {
    matches: ColourMatches,
    /// The last colours that came from neither the left nor above, the latest first.
    recent: [Pixel; RECENT],
    new_colours: NewColours,
}

impl Drawing {
    pub fn new(match_bits: u32) -> Result<Self, CodecError> {
        Ok(Self {
            matches: ColourMatches::new(match_bits)?,
            recent: [0; RECENT],
            new_colours: NewColours::new()?,
        })
    }

    /// Prefetches the matches of a later pixel. Only an encoder knows its neighbours early.
    #[inline(always)]
    pub fn prefetch_matches(&self, pixels: Neighbours<Pixel>) {
        for key in Patches::new(pixels).match_keys() {
            self.matches.prefetch(key);
        }
    }

    /// Codes `pixel`, which a decoder ignores. Returns the pixel, and the answer that named it.
    #[inline(always)]
    pub fn code<A: Answers>(
        &mut self,
        answers: &mut A,
        channels: &Channels,
        around: &Surroundings,
        pixel: Pixel,
    ) -> (Pixel, u8) {
        let Neighbours {
            w, n, ne, nw, ww, nn, ..
        } = around.pixels;
        let patches = Patches::new(around.pixels);
        let keys = patches.match_keys();
        // The matches and most of the question's statistics are prefetched together, since waiting for memory takes
        // most of the time.
        for key in keys {
            self.matches.prefetch(key);
        }
        let situation = Situation::new(channels, around, patches);
        answers.prefetch(&situation.question(&MatchVotes::NONE));
        let [recent, older, oldest] = self.recent;
        let new_colour = |band| NewColour {
            channels,
            around,
            patches: &patches,
            recent,
            band,
        };
        // Beside a new colour, most pixels are new too.
        if A::DECODES && usize::from(around.choices.w.max(around.choices.n)) >= CANDIDATES {
            new_colour(0).prefetch(answers);
        }
        let matches = keys.map(|key| self.matches.find(key, w));
        let [large, medium, left] = matches.map(|found| found.pixel);
        let candidates = [w, n, large, medium, left, ne, nw, ww, nn, recent, older, oldest];

        let mut choice = if A::DECODES { 0 } else { first_place(&candidates, pixel) };
        if choice == CANDIDATES {
            choice += band_of(channels, around, pixel);
        }
        let choice = answers.ask(&situation.question(&MatchVotes::new(&matches, &candidates)), choice);
        let pixel = match candidates.get(choice) {
            Some(&candidate) => candidate,
            None => self.new_colours.code(answers, &new_colour(choice - CANDIDATES), pixel),
        };
        for found in matches {
            self.matches.learn(found, pixel);
        }
        if choice >= FIRST_MATCH {
            let place = first_place(&self.recent, pixel).min(RECENT - 1);
            for place in (0..place).rev() {
                self.recent[place + 1] = self.recent[place];
            }
            self.recent[0] = pixel;
        }
        (pixel, choice as u8)
    }
}

/// What the three matches predict, as parts of contexts.
struct MatchVotes {
    /// For each match, four times the index of the first candidate with its colour, plus its confidence.
    each: [u32; MATCHES],
    hint: Hint,
}

impl MatchVotes {
    const NONE: Self = Self {
        each: [0; MATCHES],
        hint: Hint::NONE,
    };

    #[inline(always)]
    fn new(matches: &[ColourMatch; MATCHES], candidates: &[Pixel; CANDIDATES]) -> Self {
        let mut votes = Self::NONE;
        // Backward, so that the first match that was found gives the hint: the answer that the model is told to expect.
        for (which, found) in matches.iter().enumerate().rev() {
            let branch = first_place(&candidates[..FIRST_MATCH + which], found.pixel);
            votes.each[which] = 4 * branch as u32 + found.confidence;
            if found.confidence > 0 {
                let state = 8 * (MATCHES - 1 - which) as u8 + found.confidence as u8;
                votes.hint = Hint { branch, state };
            }
        }
        votes
    }
}

/// What the neighbours tell, as parts of contexts.
struct Situation {
    patches: Patches,
    /// One bit for each of some pairs of neighbours, set if they are equal. The lowest five matter most.
    pattern: u32,
    ends_run: u32,
    choices: Neighbours<u32>,
    /// How the first sample changes from one neighbour to the next.
    slopes: [u32; 5],
}

impl Situation {
    #[inline(always)]
    fn new(channels: &Channels, around: &Surroundings, patches: Patches) -> Self {
        let near = around.pixels;
        let Neighbours { w, n, ne, nw, .. } = near;
        let nearest = [w == n, w == nw, n == nw, n == ne, around.ends_run];
        let further = [
            w == near.ww,
            n == near.nn,
            w == ne,
            ne == near.nne,
            nw == near.nww,
            ne == near.nee,
        ];
        let first = around.pixels.map(|pixel| channels.sample(pixel, 0));
        let slopes = [
            first.w - first.nw,
            first.n - first.nw,
            first.ne - first.n,
            first.w - first.ww,
            first.n - first.nn,
        ];
        Self {
            patches,
            pattern: as_bits(nearest) | as_bits(further) << nearest.len(),
            ends_run: around.ends_run.into(),
            choices: around.choices.map(u32::from),
            slopes: slopes.map(signed_class),
        }
    }

    #[inline(always)]
    fn question(&self, votes: &MatchVotes) -> Question {
        let Self {
            patches,
            pattern,
            ends_run,
            choices,
            slopes,
        } = *self;
        let near_pattern = pattern % 32;
        let near_choices = choices.w << 4 | choices.n;
        let [large, medium, left] = votes.each;
        let all_votes = large << 10 | medium << 5 | left;
        let hashes = [
            all_votes << 5 | near_pattern,
            pattern << 8 | near_choices,
            hash([patches.two, ends_run]),
            hash([patches.six, ends_run]),
            hash([slopes[0], slopes[1], slopes[2]]),
            hash([near_choices << 8 | choices.ne << 4 | choices.nw, medium]),
            patches.w,
            patches.above,
            hash([patches.four, ends_run]),
            hash([patches.eleven, ends_run]),
            hash([all_votes, pattern]),
            hash([all_votes, near_choices]),
            hash([patches.n, pattern]),
            patches.left,
            hash([slopes[0], slopes[1], slopes[3], slopes[4]]),
            hash([near_choices << 8 | choices.ww << 4 | choices.nn, left]),
        ];
        let confidences = (large % 4).min(2) + 3 * (medium % 4).min(1);
        let selectors =
            [near_pattern + 32 * confidences, near_choices, 8 * medium + left / 4].map(|selector| selector as u8);
        Question {
            topic: Topic::Choice,
            variant: near_pattern as usize,
            hashes,
            hint: votes.hint,
            selectors,
        }
    }
}

/// Bit `i` is set if `facts[i]` holds.
#[inline(always)]
fn as_bits<const LEN: usize>(facts: [bool; LEN]) -> u32 {
    (0..LEN).map(|bit| u32::from(facts[bit]) << bit).sum()
}
