//! What the model predicts from in rows of 16-bit samples, high byte first, such as a height map: several estimates of
//! the next sample from those to its left and above, as in lossless image coding. These features belong to the
//! high-order layer.

use super::features::Features;
use super::units::level;
use crate::codec::tuned::feature::Feature::*;

/// `len` is how many bytes come before this position, `back` gives the byte at a distance, and a row has `row_len`
/// bytes.
#[inline(always)]
pub fn observe(features: &mut Features, len: usize, back: impl Fn(usize) -> u32, row_len: usize) {
    let half = len % 2;
    let byte = |distance: usize| i32::from(back(distance) as u8);
    // The sample that starts `distance` bytes before the one being coded.
    let sample = |distance: usize| byte(distance + half) << 8 | byte(distance + half - 1);
    let row_len = row_len.max(4);
    let (left, far_left) = (sample(2), sample(4));
    let (above, above_left, above_right) = (sample(row_len), sample(row_len + 2), sample(row_len - 2));

    // Before a high byte, the feature is the estimate's top bits. Before a low byte, it is the estimate less the known
    // high byte.
    let key = |estimate: i32, coarseness: u32| {
        let estimate = estimate.clamp(0, u16::MAX.into());
        let within = ((estimate - (byte(1) << 8)).clamp(-64, 319) + 64) >> coarseness;
        if half == 0 {
            2 * (estimate >> 6) as u32
        } else {
            2 * within as u32 + 1
        }
    };
    features[Half] = half as u32;
    features[ByPlane] = key(left + above - above_left, 1);
    features[ByMean] = key((left + above_right + 1) >> 1, 1);
    features[ByBlend] = key(
        (3 * (left + above) - 2 * above_left + above_right - far_left + 2) >> 2,
        0,
    );
    features[BySlope] = key(2 * left - far_left, 1);
    let changes =
        left.abs_diff(above_left) + above.abs_diff(above_left) + above.abs_diff(above_right) + left.abs_diff(far_left);
    features[Activity] = level(changes) / 3;
}
