//! Codes a picture row by row, for both encoder and decoder. Where the last pixels just continued those to the left or
//! above, it codes a *run*: how many more do so. Otherwise it codes one pixel, with `drawing.rs` or `photo.rs`.

use super::channels::Channels;
use super::drawing::Drawing;
use super::photo::{Photo, Residuals};
use super::question::{Answers, colour_hash, hash};
use super::run::{Runs, continuation};
use super::shape::{PictureShape, Pixel};
use super::surroundings::Surroundings;
use super::window::{MARGIN, Window};
use crate::codec::CodecError;

// A run is tried once this many pixels in a row have been what a run would give.
const MIN_DRAWING_STREAK: u32 = 2;
const MIN_PHOTO_STREAK: u32 = 8;

/// What the encoder chooses for each picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    pub is_photo: bool,
    /// Whether alpha is at its greatest everywhere, and so not coded.
    pub is_opaque: bool,
    /// Whether, in a drawing, the low four bits of a sample that is far from its estimate are coded without the model.
    pub has_raw_digits: bool,
}

impl Mode {
    /// Codes the mode as three bits at even odds. A decoder ignores `self`.
    pub fn code(self, answers: &mut impl Answers) -> Self {
        let is_photo = answers.raw_bits(self.is_photo.into(), 1) == 1;
        let is_opaque = answers.raw_bits(self.is_opaque.into(), 1) == 1;
        let has_raw_digits = answers.raw_bits(self.has_raw_digits.into(), 1) == 1;
        Self {
            is_photo,
            is_opaque,
            has_raw_digits,
        }
    }
}

/// The state of one picture.
pub struct Rows {
    channels: Channels,
    has_raw_digits: bool,
    pub pixels: Window<Pixel>,
    /// Which of the likely colours each pixel of a drawing had, or that it was new; zero in runs.
    choices: Window<u8>,
    /// How far each sample of a photograph was from its estimate; zero in runs.
    residuals: Window<Residuals>,
    photo: Option<Photo>,
    runs: Runs,
    /// Hashes of the last two and the last eight pixels that differed from their [`continuation`].
    trail: [u32; 2],
}

impl Rows {
    pub fn new(shape: PictureShape, mode: Mode) -> Self {
        let width = shape.row_pixels();
        Self {
            channels: Channels::new(shape, mode.is_opaque),
            has_raw_digits: mode.has_raw_digits,
            pixels: Window::new(width),
            choices: Window::new(width),
            residuals: Window::new(if mode.is_photo { width } else { 0 }),
            photo: mode.is_photo.then(Photo::default),
            runs: Runs::default(),
            trail: [0; 2],
        }
    }

    pub fn advance(&mut self) {
        self.pixels.advance();
        self.choices.advance();
        self.choices.row.fill(0);
        self.residuals.advance();
        self.residuals.row.fill(Residuals::default());
        self.runs.start_row();
        // The margins copy the nearest pixel above, so that a row can start with a run and a photograph has no black
        // edge.
        let first = self.pixels.above[MARGIN];
        self.pixels.row[..MARGIN].fill(first);
        self.pixels.above[..MARGIN].fill(first);
        let end = self.pixels.end();
        let last = self.pixels.above[end - 1];
        self.pixels.above[end..].fill(last);
    }

    /// Codes the row in `pixels`, which a decoder fills.
    pub fn code_row<A: Answers>(&mut self, answers: &mut A, drawing: &mut Drawing) -> Result<(), CodecError> {
        let min_streak = if self.photo.is_some() {
            MIN_PHOTO_STREAK
        } else {
            MIN_DRAWING_STREAK
        };
        let mut x = MARGIN;
        // How many pixels in a row have equalled their continuation.
        let mut streak = if self.photo.is_some() { 0 } else { min_streak };
        while x < self.pixels.end() {
            let mut ends_run = false;
            if streak >= min_streak
                && let Some(reach) = self.runs.reach(&self.pixels, x)
            {
                let run = self.runs.code(answers, &mut self.pixels, x, reach, self.trail)?;
                x += run.len;
                if !run.is_broken {
                    continue;
                }
                ends_run = true;
            }
            let pixels = self.pixels.around(x);
            let pixel = self.pixels.row[x];
            if let Some(photo) = &mut self.photo {
                (self.pixels.row[x], self.residuals.row[x]) =
                    photo.code(answers, &self.channels, pixels, self.residuals.around(x), pixel);
            } else {
                if !A::DECODES && x + 1 < self.pixels.end() {
                    drawing.prefetch_matches(self.pixels.around(x + 1));
                }
                let around = Surroundings {
                    pixels,
                    choices: self.choices.around(x),
                    ends_run,
                    has_raw_digits: self.has_raw_digits,
                };
                (self.pixels.row[x], self.choices.row[x]) = drawing.code(answers, &self.channels, &around, pixel);
            }
            if self.pixels.row[x] == continuation(&self.pixels, x) {
                streak += 1;
            } else {
                streak = 0;
                let colour = hash([colour_hash(self.pixels.row[x])]);
                // Shifting lets the older pixels fall out.
                self.trail = [self.trail[0] << 16 ^ colour, self.trail[1] << 4 ^ colour];
            }
            x += 1;
        }
        answers.check()
    }
}
