//! The PPM layer: blends the counters (adaptive probabilities) of orders 0 to 3 into one prediction, which is an input
//! of the mixer. Order N predicts from what has followed the last N symbols.
//!
//! Each order pulls the estimate of the order below toward its own, the further the more it has seen. The share that it
//! leaves is its escape probability. Binary decisions need no exclusion: at a node that an order has never reached its
//! count is zero, so it passes the estimate on unchanged.

use super::counter_table::by_count;
use crate::codec::simd::Vector;
use crate::codec::tuned::recipe::PPM_CONTEXTS;

/// The highest order in the chain.
const ORDERS: usize = PPM_CONTEXTS.len();

/// One minus the escape probability, in 128ths, for each count.
const TRUST: [u8; 16] = [0, 32, 50, 62, 72, 80, 86, 92, 97, 102, 106, 110, 113, 116, 118, 120];

/// The probabilities at the end of the chain, on a counter's scale. `counters` start with those of order 1.
#[inline(always)]
pub fn chain<V: Vector>(order_zero: V, counters: &[V]) -> V {
    // At half scale a difference cannot overflow.
    let mut estimate = order_zero.shift_right(1);
    for &counters in &counters[..ORDERS] {
        estimate = estimate.add(counters.shift_right(1).sub(estimate).scale(by_count(TRUST, counters)));
    }
    estimate.add(estimate)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::simd::{Backend, Job};

    struct Chain(i16, [i16; ORDERS]);

    impl Job for Chain {
        type Output = i16;

        #[inline(always)]
        fn run<V: Vector>(self) -> i16 {
            chain(V::splat(self.0), &self.1.map(V::splat)).lanes().0[1]
        }
    }

    #[test]
    fn an_order_that_has_seen_nothing_escapes_whole() {
        assert_eq!(Backend::fastest().run(Chain(-8000, [0; ORDERS])), -8000);
    }

    #[test]
    fn an_order_that_has_seen_one_decision_takes_a_quarter() {
        assert_eq!(Backend::fastest().run(Chain(-8000, [0, 16_000 + 1, 0])), -2000);
    }
}
