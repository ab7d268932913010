//! Layer 4 of method `paper`: predicts from the last 5 to 8 bytes (orders 5 to 8). The longest such context that has
//! been seen often enough is blended in. Unlike PPM, it leaves no share (escape) to the shorter ones.

use super::contexts::{Contexts, MAX_ORDER};
use super::distribution::{Distribution, SYMBOLS, float};

const FIRST_ORDER: usize = 5;
/// The confidence that each order approaches as its context is seen more often.
const ORDER_TRUST: [f32; MAX_ORDER + 1 - FIRST_ORDER] = [0.4, 0.5, 0.6, 0.7];
/// A context's confidence is its order's trust times `(total - MIN_TOTAL) / (total + RAMP_TOTAL)`.
const MIN_TOTAL: u32 = 4;
const RAMP_TOTAL: u32 = 8;
const WEIGHT_PER_CONFIDENCE: f32 = 2.0;
const MAX_WEIGHT: f32 = 0.6;
/// Added to every byte's count.
const SMOOTHING: f32 = 0.0001;

#[inline(always)]
pub fn blend(contexts: &Contexts, distribution: &mut Distribution) {
    // Totals fall as the order rises, so counting the usable orders finds the highest without branching.
    let usable_orders = (FIRST_ORDER..MAX_ORDER + 1)
        .filter(|&order| contexts.total(order) >= MIN_TOTAL)
        .count();
    let rank = usable_orders.saturating_sub(1);
    let context = contexts.sparse(FIRST_ORDER + rank);
    // The paper skips a confidence below 0.01. Only zero is that low, since one more observation already gives 0.03.
    if context.total <= MIN_TOTAL {
        return;
    }
    let confidence = float(context.total - MIN_TOTAL) / float(context.total + RAMP_TOTAL) * ORDER_TRUST[rank];
    let share = distribution.admit((confidence * WEIGHT_PER_CONFIDENCE).min(MAX_WEIGHT));
    let mass_per_count = share / (float(context.total) + SYMBOLS as f32 * SMOOTHING);
    for entry in context.seen {
        distribution[entry.lane] += float(entry.count) * mass_per_count;
    }
    distribution.add_to_all(SMOOTHING * mass_per_count);
}

#[cfg(test)]
mod tests {
    use crate::codec::paper::predictor::Layer;
    use crate::codec::paper::tests::probe::Prediction;

    /// The paper's smoothed distribution for these counts.
    fn smoothed(counts: &[(u8, f64)]) -> Vec<(u8, f64)> {
        let total = counts.iter().map(|(_, count)| count).sum::<f64>() + 256.0 * 1e-4;
        (0..=255)
            .map(|byte| (byte, 1e-4))
            .chain(counts.iter().copied())
            .map(|(byte, count)| (byte, count / total))
            .collect()
    }

    #[test]
    fn the_highest_order_with_four_observations_is_used() {
        // Order 6 has seen three bytes, order 5 six.
        let prediction = Prediction::after(b"0abcdex 0abcdex 0abcdey 1abcdex 2abcdey 3abcdex 0abcde");
        let confidence = (6.0 - 4.0) / (6.0 + 8.0) * 0.4;
        prediction.assert_blend(
            Layer::HighOrder,
            2.0 * confidence,
            &smoothed(&[(b'x', 4.0), (b'y', 2.0)]),
        );
    }

    #[test]
    fn exactly_four_observations_have_no_confidence_and_hide_the_orders_below() {
        Prediction::after(b"0abcdex 0abcdex 0abcdey 0abcdex 2abcdey 3abcdex 0abcde").assert_blend(
            Layer::HighOrder,
            0.0,
            &[],
        );
    }

    #[test]
    fn order_8_is_trusted_most_up_to_a_cap() {
        for (repeats, weight) in [(8, 2.0 * (4.0 / 16.0) * 0.7), (20, 0.6)] {
            let text = "abcdefgh.".repeat(repeats) + "abcdefgh";
            Prediction::after(text.as_bytes()).assert_blend(
                Layer::HighOrder,
                weight,
                &smoothed(&[(b'.', repeats as f64)]),
            );
        }
    }
}
