//! Layer 4: orders 5 to 8. The longest context that has been seen often enough is blended in, with no escapes.

use super::contexts::{Contexts, MAX_ORDER};
use super::distribution::{Distribution, SYMBOLS, float};

const FIRST_ORDER: usize = 5;
/// How far each order is trusted.
const ORDER_TRUST: [f32; MAX_ORDER + 1 - FIRST_ORDER] = [0.4, 0.5, 0.6, 0.7];
/// Confidence is `(total - MIN_TOTAL) / (total + RAMP_TOTAL)` of that.
const MIN_TOTAL: u32 = 4;
const RAMP_TOTAL: u32 = 8;
const WEIGHT_PER_CONFIDENCE: f32 = 2.0;
const MAX_WEIGHT: f32 = 0.6;
/// Added to every byte's count.
const SMOOTHING: f32 = 0.0001;

#[inline(always)]
pub fn blend(contexts: &Contexts, distribution: &mut Distribution) {
    // Totals fall as the order rises, so counting finds the highest without a branch for each.
    let usable_orders = (FIRST_ORDER..MAX_ORDER + 1).filter(|&order| contexts.total(order) >= MIN_TOTAL).count();
    let rank = usable_orders.saturating_sub(1);
    let context = contexts.sparse(FIRST_ORDER + rank);
    // One more observation already gives 0.03, so this is the only confidence below the cut-off of 0.01.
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
