//! The PPM layer: orders 0 to 4, chained by escape.
//!
//! Each order pulls the estimate of the order below toward its own, the further the more it has seen. What it
//! leaves is its escape probability. Binary decisions need no exclusion: a node that an order has never reached has
//! a count of zero there, and escapes whole.

use super::features::Feature::{Order1, Order2, Order3, Order4};
use super::features::{Features, extend};
use super::slots::by_count;
use super::tree::Symbol;
use crate::codec::simd::Vector;

/// A recipe's first contexts are orders 1 to this.
pub const ORDERS: usize = 4;

/// One minus the escape probability, in 128ths, for each count.
const TRUST: [u8; 16] = [0, 64, 85, 95, 101, 106, 109, 111, 113, 114, 115, 116, 117, 118, 119, 120];

#[inline(always)]
pub fn observe(features: &mut Features, symbol: Symbol) {
    features[Order4] = extend(features[Order3], symbol.into());
    features[Order3] = extend(features[Order2], symbol.into());
    features[Order2] = extend(features[Order1], symbol.into());
    features[Order1] = extend(0, symbol.into());
}

/// Moves `estimate` toward the counters of a higher order. Estimates are half a counter's scale.
#[inline(always)]
pub fn escape<V: Vector>(estimate: V, counters: V) -> V {
    estimate.add(counters.shift_right(1).sub(estimate).scale(by_count(TRUST, counters)))
}
