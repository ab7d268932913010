//! Chooses from a sample of a picture's rows whether to code it as a *photograph*, whose pixels are estimated from
//! their neighbours, or as a *drawing*, such as a screenshot, whose colours recur exactly. It also finds whether the
//! alpha channel can be left out.

use super::picture_repeats::repeats_itself;
use crate::codec::tuned::picture::channels::Channels;
use crate::codec::tuned::picture::rows::Mode;
use crate::codec::tuned::picture::shape::{MAX_PICTURE_WIDTH, PictureShape, Pixel};
use crate::codec::tuned::recipe::Preset;

/// A smaller picture is coded as a drawing, because it gains more from what the model has learned on the drawings
/// before it.
const MIN_PHOTO_PIXELS: usize = 1 << 14;
const SAMPLED_ROWS: usize = 32;
/// The most memory that the sampled rows take.
pub const MEMORY_BYTES: usize = SAMPLED_ROWS * MAX_PICTURE_WIDTH as usize * size_of::<Pixel>();
const SAMPLED_COLOURS: usize = 4096;
/// With no more colours than this, a picture in colour was made with a palette.
const MAX_PALETTE_COLOURS: usize = 300;
/// Neighbours whose samples differ by no more than this many 256ths are shades of one colour.
const MAX_SHADE_DISTANCE: u32 = 6;

pub fn choose_mode(preset: Preset, shape: PictureShape, rows: &[u8]) -> Mode {
    let has_shades = !shape.is_indexed && shape.bit_depth >= 8;
    Mode {
        is_photo: has_shades && is_photo(shape, rows) && !repeats_itself(shape, rows),
        is_opaque: is_opaque(shape, rows),
        // Raw digits are the low four bits of a badly predicted sample, coded without the model. They save one of the
        // model's steps in six, and cost 2% in size on plots and 5% on screenshots.
        has_raw_digits: has_shades && preset == Preset::Tuned,
    }
}

/// In a drawing most neighbours are equal. In a photograph they are at least as often only nearly equal.
fn is_photo(shape: PictureShape, rows: &[u8]) -> bool {
    let width = shape.row_pixels();
    let height = shape.height as usize;
    if width * height < MIN_PHOTO_PIXELS {
        return false;
    }
    let mut pixels = Vec::with_capacity(width * SAMPLED_ROWS.min(height));
    for row in rows.chunks(shape.row_bytes()).step_by(height.div_ceil(SAMPLED_ROWS)) {
        let start = pixels.len();
        pixels.resize(start + width, 0);
        shape.unpack_row(row, &mut pixels[start..]);
    }
    let channels = Channels::new(shape, false);
    let are_shades = |left: Pixel, right: Pixel| {
        (0..channels.count).all(|channel| {
            let distance = channels.sample(left, channel).abs_diff(channels.sample(right, channel));
            distance >> (shape.bit_depth - 8) <= MAX_SHADE_DISTANCE
        })
    };
    let mut equal = 0;
    let mut near = 0;
    for &[left, right] in pixels.array_windows() {
        if left == right {
            equal += 1;
        } else if are_shades(left, right) {
            near += 1;
        }
    }
    let is_grainy = equal < pixels.len() / 4 || equal < near;
    is_grainy && (shape.channels < 3 || !has_palette(&pixels))
}

fn has_palette(pixels: &[Pixel]) -> bool {
    let mut colours: Vec<Pixel> = pixels
        .iter()
        .copied()
        .step_by(pixels.len().div_ceil(SAMPLED_COLOURS))
        .collect();
    colours.sort_unstable();
    colours.dedup();
    colours.len() <= MAX_PALETTE_COLOURS
}

fn is_opaque(shape: PictureShape, rows: &[u8]) -> bool {
    match (shape.channels, shape.bit_depth) {
        (2, 8) => all_end_in::<2>(rows, &[0xff]),
        (4, 8) => all_end_in::<4>(rows, &[0xff]),
        (2, 16) => all_end_in::<4>(rows, &[0xff; 2]),
        (4, 16) => all_end_in::<8>(rows, &[0xff; 2]),
        _ => false,
    }
}

#[inline(always)]
fn all_end_in<const PIXEL_BYTES: usize>(rows: &[u8], alpha: &[u8]) -> bool {
    rows.as_chunks::<PIXEL_BYTES>()
        .0
        .iter()
        .all(|pixel| pixel.ends_with(alpha))
}
