//! Applies and undoes PNG's row filters, which store each byte as its difference from a prediction by its neighbours.
//!
//! A filter number that PNG does not define leaves its row unchanged, so any bytes can be read as rows and come back.

use super::segment::Picture;
use crate::codec::tuned::PictureShape;

const SUB: u8 = 1;
const UP: u8 = 2;
const AVERAGE: u8 = 3;
const PAETH: u8 = 4;
/// Most of a drawing equals the row above. So Paeth's filter is undone in runs of this many bytes, and a run of zeros
/// is just copied from above.
const RUN_BYTES: usize = 48;

/// How many bytes back the same sample of the pixel to the left lies.
fn left_distance(shape: PictureShape) -> usize {
    shape.pixel_bits().div_ceil(8)
}

#[inline(always)]
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let rise = i16::from(above) - i16::from(corner);
    let run = i16::from(left) - i16::from(corner);
    let (from_left, from_above, from_corner) = (rise.abs(), run.abs(), (rise + run).abs());
    let nearer = if from_above <= from_corner { above } else { corner };
    if from_left <= from_above.min(from_corner) {
        left
    } else {
        nearer
    }
}

#[inline(always)]
fn average(left: u8, above: u8, _corner: u8) -> u8 {
    left.midpoint(above)
}

/// Appends the rows of `picture` as its file has them. `filters` has a number for each row, if the picture is filtered.
pub fn put_rows(picture: Picture, pixels: &[u8], filters: &[u8], out: &mut Vec<u8>) {
    let row_bytes = picture.shape.row_bytes();
    let (seed, rows) = pixels.split_at(row_bytes * usize::from(picture.has_seed_row));
    if !picture.is_filtered {
        return out.extend_from_slice(rows);
    }
    let zeros = vec![0; row_bytes];
    let mut above = if picture.has_seed_row { seed } else { &zeros };
    for (row, &filter) in rows.chunks(row_bytes).zip(filters) {
        out.push(filter);
        let start = out.len();
        out.extend_from_slice(row);
        let filtered = &mut out[start..];
        let distance = left_distance(picture.shape);
        match filter {
            SUB => subtract(filtered, row, above, distance, |left, _, _| left),
            UP => subtract(filtered, row, above, distance, |_, above, _| above),
            AVERAGE => subtract(filtered, row, above, distance, average),
            PAETH if row == above => filtered.fill(0),
            PAETH => subtract(filtered, row, above, distance, paeth),
            _ => {}
        }
        above = row;
    }
}

/// Subtracts from each byte its prediction from the bytes to the left, above, and above left.
#[inline(always)]
fn subtract(filtered: &mut [u8], row: &[u8], above: &[u8], distance: usize, predict: impl Fn(u8, u8, u8) -> u8) {
    let (first, rest) = filtered.split_at_mut(distance);
    for (byte, &above) in first.iter_mut().zip(above) {
        *byte = byte.wrapping_sub(predict(0, above, 0));
    }
    for (((byte, &left), &above), &corner) in rest.iter_mut().zip(row).zip(&above[distance..]).zip(above) {
        *byte = byte.wrapping_sub(predict(left, above, corner));
    }
}

/// Turns a filtered row, without its filter's number, into pixels.
pub fn unfilter(filter: u8, row: &mut [u8], above: &[u8], shape: PictureShape) {
    match left_distance(shape) {
        1 => unfilter_pixels::<1>(filter, row, above),
        2 => unfilter_pixels::<2>(filter, row, above),
        3 => unfilter_pixels::<3>(filter, row, above),
        4 => unfilter_pixels::<4>(filter, row, above),
        6 => unfilter_pixels::<6>(filter, row, above),
        _ => unfilter_pixels::<8>(filter, row, above),
    }
}

fn unfilter_pixels<const BYTES: usize>(filter: u8, row: &mut [u8], above: &[u8]) {
    let mut neighbours = Neighbours([0; BYTES], [0; BYTES]);
    match filter {
        SUB => neighbours.add(row, above, |left, _, _| left),
        UP => (row.iter_mut().zip(above)).for_each(|(byte, &above)| *byte = byte.wrapping_add(above)),
        AVERAGE => neighbours.add(row, above, average),
        PAETH => {
            for (run, above) in row.chunks_mut(RUN_BYTES).zip(above.chunks(RUN_BYTES)) {
                let Neighbours(left, corner) = neighbours;
                match above.last_chunk() {
                    Some(&last) if left == corner && run == [0; RUN_BYTES] => {
                        run.copy_from_slice(above);
                        neighbours = Neighbours(last, last);
                    }
                    _ => neighbours.add(run, above, paeth),
                }
            }
        }
        _ => {}
    }
}

/// The pixel to the left, and the pixel above that one.
#[derive(Clone, Copy)]
struct Neighbours<const BYTES: usize>([u8; BYTES], [u8; BYTES]);

impl<const BYTES: usize> Neighbours<BYTES> {
    /// Adds to each byte of `run` its prediction, and moves along the row.
    #[inline(always)]
    fn add(&mut self, run: &mut [u8], above: &[u8], predict: impl Fn(u8, u8, u8) -> u8) {
        let (pixels, above) = (run.as_chunks_mut::<BYTES>().0, above.as_chunks::<BYTES>().0);
        for (pixel, above) in pixels.iter_mut().zip(above) {
            let Self(left, corner) = *self;
            *pixel = std::array::from_fn(|at| pixel[at].wrapping_add(predict(left[at], above[at], corner[at])));
            *self = Self(*pixel, *above);
        }
    }
}
