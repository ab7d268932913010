//! Codes a pixel of a drawing: one step chooses among 12 likely colours, and only a colour that is none of them is
//! spelled out.

use super::channels::{Channels, signed_class};
use super::colour_match::{ColourMatch, ColourMatches};
use super::new_colour::{NewColour, NewColours, band_of};
use super::question::{Answers, Hint, Question, Topic, colour_hash, hash};
use super::shape::Pixel;
use super::window::Neighbours;
use crate::codec::CodecError;

/// The answers after the candidates say that the colour is new, and in which band its first sample is.
const CANDIDATES: usize = 12;
const MATCHES: usize = 3;
/// The matches' place among the candidates, after the pixels to the left and above.
const FIRST_MATCH: usize = 2;
const RECENT: usize = 3;

/// What is known of a pixel before it is coded.
pub struct Surroundings {
    pub pixels: Neighbours<Pixel>,
    /// How the neighbours were coded.
    pub choices: Neighbours<u8>,
    /// Whether a run has just broken here.
    pub ends_run: bool,
    /// From the picture's mode.
    pub has_raw_digits: bool,
}

/// Hashes of ever more of the neighbours.
#[derive(Clone, Copy)]
pub struct Patches {
    pub w: u32,
    pub n: u32,
    pub two: u32,
    pub four: u32,
    pub six: u32,
    pub eleven: u32,
    pub above: u32,
    pub left: u32,
}

impl Patches {
    #[inline(always)]
    fn new(pixels: Neighbours<Pixel>) -> Self {
        let colours = pixels.map(colour_hash);
        let two = hash([colours.w, colours.n]);
        let four = hash([two, colours.nw, colours.ne]);
        let six = hash([four, colours.ww, colours.nn]);
        Self {
            w: colours.w,
            n: colours.n,
            two,
            four,
            six,
            eleven: hash([
                hash([colours.nne, colours.nnw, colours.nee, colours.nww, colours.www]),
                six,
            ]),
            above: hash([colours.nw, colours.n, colours.ne]),
            left: hash([colours.www, colours.ww, colours.w]),
        }
    }

    #[inline(always)]
    fn match_keys(self) -> [u32; MATCHES] {
        [hash([self.eleven, 0]), hash([self.four, 1]), hash([self.left, 2])]
    }
}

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

    /// Starts loading the matches of a later pixel, for an encoder, which knows its neighbours early.
    #[inline(always)]
    pub fn foresee(&self, pixels: Neighbours<Pixel>) {
        for key in Patches::new(pixels).match_keys() {
            self.matches.prefetch(key);
        }
    }

    /// Codes `pixel`, which a decoder ignores. Returns it, and the choice that named it.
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
        // The matches and most of the counters are fetched together, since waiting for memory is most of the time.
        for key in keys {
            self.matches.prefetch(key);
        }
        let situation = Situation::new(channels, around, patches);
        answers.prefetch(&situation.question(&Verdicts::NONE));
        let matches = keys.map(|key| self.matches.find(key, w));
        let [large, medium, left] = matches.map(|found| found.pixel);
        let [ink, older_ink, oldest_ink] = self.recent;
        let candidates = [w, n, large, medium, left, ne, nw, ww, nn, ink, older_ink, oldest_ink];

        let mut choice = if A::DECODES { 0 } else { first_place(&candidates, pixel) };
        if choice == CANDIDATES {
            choice += band_of(channels, around, pixel);
        }
        let choice = answers.ask(&situation.question(&Verdicts::new(&matches, &candidates)), choice);
        let pixel = match candidates.get(choice) {
            Some(&candidate) => candidate,
            None => {
                let new_colour = NewColour {
                    channels,
                    around,
                    patches: &patches,
                    ink,
                    band: choice - CANDIDATES,
                };
                self.new_colours.code(answers, &new_colour, pixel)
            }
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

/// Where `pixel` first is among `candidates`, or their number.
#[inline(always)]
pub fn first_place(candidates: &[Pixel], pixel: Pixel) -> usize {
    let mut places = 1u32 << candidates.len();
    for (place, &candidate) in candidates.iter().enumerate() {
        places |= u32::from(candidate == pixel) << place;
    }
    places.trailing_zeros() as usize
}

/// What the matches say.
struct Verdicts {
    /// For each, four times the first candidate with its colour, plus its confidence.
    each: [u32; MATCHES],
    hint: Hint,
}

impl Verdicts {
    const NONE: Self = Self {
        each: [0; MATCHES],
        hint: Hint::NONE,
    };

    #[inline(always)]
    fn new(matches: &[ColourMatch; MATCHES], candidates: &[Pixel; CANDIDATES]) -> Self {
        let mut verdicts = Self::NONE;
        // Backward, so that the first match that was found gives the hint.
        for (which, found) in matches.iter().enumerate().rev() {
            let branch = first_place(&candidates[..FIRST_MATCH + which], found.pixel);
            verdicts.each[which] = 4 * branch as u32 + found.confidence;
            if found.confidence > 0 {
                let state = 8 * (MATCHES - 1 - which) as u8 + found.confidence as u8;
                verdicts.hint = Hint { branch, state };
            }
        }
        verdicts
    }
}

/// What the neighbours say.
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
        let Neighbours {
            w,
            n,
            ne,
            nw,
            ww,
            nn,
            nne,
            nww,
            nee,
            ..
        } = around.pixels;
        let facts = [
            w == n,
            w == nw,
            n == nw,
            n == ne,
            around.ends_run,
            w == ww,
            n == nn,
            w == ne,
            ne == nne,
            nw == nww,
            ne == nee,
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
            pattern: facts
                .into_iter()
                .enumerate()
                .map(|(bit, holds)| u32::from(holds) << bit)
                .sum(),
            ends_run: around.ends_run.into(),
            choices: around.choices.map(u32::from),
            slopes: slopes.map(signed_class),
        }
    }

    #[inline(always)]
    fn question(&self, verdicts: &Verdicts) -> Question {
        let Self {
            patches,
            pattern,
            ends_run,
            choices,
            slopes,
        } = *self;
        let near_pattern = pattern % 32;
        let near_choices = choices.w << 4 | choices.n;
        let [large, medium, left] = verdicts.each;
        let all_verdicts = large << 10 | medium << 5 | left;
        let hashes = [
            all_verdicts << 5 | near_pattern,
            pattern << 8 | near_choices,
            hash([patches.two, ends_run]),
            hash([patches.six, ends_run]),
            hash([slopes[0], slopes[1], slopes[2]]),
            hash([near_choices << 8 | choices.ne << 4 | choices.nw, medium]),
            patches.w,
            patches.above,
            hash([patches.four, ends_run]),
            hash([patches.eleven, ends_run]),
            hash([all_verdicts, pattern]),
            hash([all_verdicts, near_choices]),
            hash([patches.n, pattern]),
            patches.left,
            hash([slopes[0], slopes[1], slopes[3], slopes[4]]),
            hash([near_choices << 8 | choices.ww << 4 | choices.nn, left]),
        ];
        let confidences = (large % 4).min(2) + 3 * (medium % 4).min(1);
        let views = [near_pattern + 32 * confidences, near_choices, 8 * medium + left / 4].map(|view| view as u8);
        Question {
            topic: Topic::Choice,
            variant: near_pattern as usize,
            hashes,
            hint: verdicts.hint,
            views,
        }
    }
}
