//! What is known around a pixel of a drawing, such as a plot or a screenshot. The model predicts from it both which of
//! the likely colours the pixel has (`drawing.rs`) and the samples of a new one (`new_colour.rs`).

use super::question::{colour_hash, hash};
use super::shape::Pixel;
use super::window::Neighbours;

/// How many colour matches are looked up for each pixel.
pub const MATCHES: usize = 3;

/// What is known of a drawing's pixel before it is coded.
pub struct Surroundings {
    pub pixels: Neighbours<Pixel>,
    /// The answers that named the neighbours' colours.
    pub choices: Neighbours<u8>,
    /// Whether a run of predictable pixels has just stopped short here, which rules out the colour that it would have
    /// given.
    pub ends_run: bool,
    /// Whether the low four bits of a sample that is far from its estimate are coded without the model.
    pub has_raw_digits: bool,
}

/// Hashes of the neighbours' colours: `w` (left) and `n` (above) alone, the nearest 2, 4, 6 and 11, the three above and
/// the three to the left.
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
    pub fn new(pixels: Neighbours<Pixel>) -> Self {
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
    pub fn match_keys(self) -> [u32; MATCHES] {
        [hash([self.eleven, 0]), hash([self.four, 1]), hash([self.left, 2])]
    }
}

/// The index of the first candidate that equals `pixel`, or their number if none does.
#[inline(always)]
pub fn first_place(candidates: &[Pixel], pixel: Pixel) -> usize {
    let mut places = 1u32 << candidates.len();
    for (place, &candidate) in candidates.iter().enumerate() {
        places |= u32::from(candidate == pixel) << place;
    }
    places.trailing_zeros() as usize
}
