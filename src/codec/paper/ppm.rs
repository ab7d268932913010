//! Layer 1 of method `paper`: PPM over orders 0 to 4, with Method C escapes and exclusion (the paper's equation 1).
//! Order N predicts the bytes that have followed the last N bytes, and leaves a share of the probability, its *escape*,
//! to the order below. That order *excludes* the bytes which are already predicted.
//!
//! Each order has seen only bytes that the order below has seen too, so an order excludes exactly the bytes of the one
//! above. The counts are therefore written over each other from order 0 upward, each tagged with its order. The
//! overwritten counts are the excluded ones, and the rest become probabilities, not yet normalised,
//! in one vector pass.

use super::contexts::{COUNT_BITS, Contexts, FIRST_SPARSE_ORDER, order_tag};
use super::distribution::{Distribution, SYMBOLS, float};
use crate::codec::simd::{LOOK_UP_LANES, Shuffles};

/// The mass to share out. It is this large so that five escapes in a row cannot underflow.
const WHOLE_MASS: f32 = 4_294_967_296.0;
/// The Jeffreys prior: half an observation of every byte.
pub const PRIOR_OBSERVATIONS: u32 = 128;
const ORDERS: usize = 5;

/// How much evidence PPM had, by which the Tweedie layer picks its corrections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Evidence {
    /// The highest order that has seen anything, or 0.
    pub order: usize,
    /// The confidence, C in the paper: the number of that order's observations plus the prior.
    pub confidence: u32,
}

#[inline(always)]
pub fn predict(shuffles: impl Shuffles, contexts: &Contexts, distribution: &mut Distribution) -> Evidence {
    let (order_0, order_1) = (contexts.order_0(), contexts.order_1());
    let mut totals = [order_0.total, order_1.total, 0, 0, 0];
    let mut distinct = [order_0.distinct, order_1.distinct, 0, 0, 0, 0];
    // For each order, the sum of its overwritten counts, with their tags.
    let mut overwritten = [0u32; ORDERS];

    // The counts are gathered in the distribution's own memory, and turned into masses in place.
    let counts: &mut [u32; SYMBOLS] = bytemuck::cast_mut(distribution.masses());
    for ((count, &count_0), &count_1) in counts
        .iter_mut()
        .zip(&order_0.tagged_counts)
        .zip(&order_1.tagged_counts)
    {
        *count = count_0.max(count_1);
        overwritten[0] = overwritten[0].wrapping_add(count_0.min(count_1));
    }
    for order in FIRST_SPARSE_ORDER..ORDERS {
        let context = contexts.sparse(order);
        (totals[order], distinct[order]) = (context.total, context.seen.len() as u32);
        for entry in context.seen {
            let below = std::mem::replace(&mut counts[entry.lane.index()], order_tag(order) | entry.count);
            overwritten[order - 1] = overwritten[order - 1].wrapping_add(below);
        }
    }

    let mut escaped = WHOLE_MASS;
    // Indexed by a count's tag: its order plus one, or zero for an unseen byte.
    let mut mass_per_count = [0.0; 8];
    for order in (0..ORDERS).rev() {
        let excluded = overwritten[order].wrapping_sub(order_tag(order).wrapping_mul(distinct[order + 1]));
        // An order with nothing new has no counts left either, and so passes everything on.
        let escapes = (distinct[order] - distinct[order + 1]).max(1);
        let shares = float(totals[order] - excluded + escapes);
        mass_per_count[order + 1] = escaped / shares;
        escaped *= float(escapes) / shares;
    }
    let unseen = SYMBOLS as u32 - order_0.distinct;
    mass_per_count[0] = escaped / float(unseen.max(1));

    let masses = distribution.restart(if unseen > 0 { WHOLE_MASS } else { WHOLE_MASS - escaped });
    for masses in masses.as_chunks_mut::<LOOK_UP_LANES>().0 {
        let counts = masses.map(f32::to_bits);
        let factors = shuffles.look_up(mass_per_count, counts.map(|count| count >> COUNT_BITS));
        *masses = std::array::from_fn(|lane| float(counts[lane] % (1 << COUNT_BITS)) * factors[lane]);
    }

    let order = totals[1..].iter().filter(|&&total| total > 0).count();
    Evidence {
        order,
        confidence: totals[order] + PRIOR_OBSERVATIONS,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::paper::predictor::Layer;
    use crate::codec::paper::tests::probe::{Prediction, assert_close};

    #[test]
    fn nothing_seen_is_uniform() {
        let prediction = Prediction::after(b"");
        prediction
            .at(Layer::Ppm)
            .iter()
            .for_each(|&probability| assert_close(probability, 1.0 / 256.0));
        assert_eq!(
            prediction.evidence,
            Evidence {
                order: 0,
                confidence: 128
            }
        );
    }

    #[test]
    fn escapes_follow_method_c_with_exclusion() {
        // Order 4 has seen c; orders 3 and 2 add nothing; order 1 adds b twice and d; order 0 adds five a and two r.
        let prediction = Prediction::after(b"abracadabra");
        let below_order_1 = 0.5 * 2.0 / 5.0;
        for (byte, expected) in [
            (b'c', 0.5),
            (b'b', 0.5 * 2.0 / 5.0),
            (b'd', 0.5 / 5.0),
            (b'a', below_order_1 * 5.0 / 9.0),
            (b'r', below_order_1 * 2.0 / 9.0),
            (b'z', below_order_1 * 2.0 / 9.0 / 251.0),
        ] {
            assert_close(prediction.at(Layer::Ppm)[usize::from(byte)], expected);
        }
        assert_eq!(
            prediction.evidence,
            Evidence {
                order: 4,
                confidence: 129
            }
        );
    }

    #[test]
    fn evidence_comes_from_the_highest_order_that_has_any() {
        assert_eq!(
            Prediction::after(b"abxabyab").evidence,
            Evidence {
                order: 2,
                confidence: 130
            }
        );
        assert_eq!(
            Prediction::after(b"abc").evidence,
            Evidence {
                order: 0,
                confidence: 131
            }
        );
    }

    #[test]
    fn the_last_escape_is_dropped_once_every_byte_is_seen() {
        // Order 1 gives half to byte 1. Order 0 shares a quarter among the other 256 counts and would escape with the
        // rest.
        let prediction = Prediction::after(&(0..=255).chain([0]).collect::<Vec<u8>>());
        assert_close(prediction.at(Layer::Ppm)[1], 0.5 / (0.5 + 0.5 * 256.0 / 511.0));
    }
}
