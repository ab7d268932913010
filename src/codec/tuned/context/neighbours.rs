//! Contexts for 16-bit samples in rows, high byte first: what the samples to the left and above lead one to expect.
//! They belong to the high-order layer.

use super::features::Features;
use super::units::level;
use crate::codec::tuned::stream::feature::Feature::*;

/// The part has `len` bytes so far, `back` gives the one at a distance, and a row has `row_len`.
#[inline(always)]
pub fn observe(features: &mut Features, len: usize, back: impl Fn(usize) -> u32, row_len: usize) {
    let half = len % 2;
    let byte = |distance: usize| i32::from(back(distance) as u8);
    // The one that starts `distance` bytes before the sample in hand.
    let sample = |distance: usize| byte(distance + half) << 8 | byte(distance + half - 1);
    let row_len = row_len.max(4);
    let (left, far_left) = (sample(2), sample(4));
    let (above, above_left, above_right) = (sample(row_len), sample(row_len + 2), sample(row_len - 2));

    // For a high byte, the estimate's top bits; for a low one, where the estimate lies from the high byte's start.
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
