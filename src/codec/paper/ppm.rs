//! Layer 1: PPM over orders 0 to 4, with Method C escapes and exclusion (the paper's equation 1).
//!
//! Each order has seen only bytes that the order below has seen too. So an order excludes exactly the bytes of the one
//! above it, and writing the masses from order 0 upward leaves each byte with that of its highest order.

use super::contexts::{Contexts, SparseContext};
use super::distribution::{Distribution, SYMBOLS, float};

/// The mass to share out. It is this large so that five escapes in a row cannot underflow.
const WHOLE_MASS: f32 = 4_294_967_296.0;
/// The Jeffreys prior: half an observation of every byte.
pub const PRIOR_OBSERVATIONS: u32 = 128;
const ORDERS: usize = 5;

/// How much PPM had to go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Evidence {
    /// The highest order that has seen anything, or 0.
    pub order: usize,
    /// The paper's C: that order's observations and the prior.
    pub confidence: u32,
}

#[inline(always)]
pub fn predict(contexts: &Contexts, distribution: &mut Distribution) -> Evidence {
    let (order_0, order_1) = (contexts.order_0(), contexts.order_1());
    let (order_2, order_3, order_4) = (contexts.sparse(2), contexts.sparse(3), contexts.sparse(4));
    let totals = [order_0.total, order_1.total, order_2.total, order_3.total, order_4.total];
    let distinct = [order_0.distinct, order_1.distinct, order_2.distinct(), order_3.distinct(), order_4.distinct(), 0];
    let excluded = [
        order_0.counts.iter().zip(&order_1.counts).map(|(&count, &above)| if above > 0 { count } else { 0 }).sum(),
        order_2.seen.iter().map(|above| order_1.counts[above.lane.index()]).sum(),
        excluded_by(order_3, order_2),
        excluded_by(order_4, order_3),
        0,
    ];

    let mut escaped = WHOLE_MASS;
    let mut mass_per_count = [0.0; ORDERS];
    for order in (0..ORDERS).rev() {
        // An order with nothing new has no counts left either, and so passes everything on.
        let escapes = (distinct[order] - distinct[order + 1]).max(1);
        mass_per_count[order] = escaped / float(totals[order] - excluded[order] + escapes);
        escaped = mass_per_count[order] * float(escapes);
    }

    let unseen = SYMBOLS as u32 - order_0.distinct;
    let unseen_mass = escaped / float(unseen.max(1));
    let masses = distribution.restart(if unseen > 0 { WHOLE_MASS } else { WHOLE_MASS - escaped });
    for ((mass, &count_0), &count_1) in masses.iter_mut().zip(&order_0.counts).zip(&order_1.counts) {
        let below = if count_0 > 0 { float(count_0) * mass_per_count[0] } else { unseen_mass };
        *mass = if count_1 > 0 { float(count_1) * mass_per_count[1] } else { below };
    }
    for (order, context) in [(2, order_2), (3, order_3), (4, order_4)] {
        for entry in context.seen {
            masses[entry.lane.index()] = float(entry.count) * mass_per_count[order];
        }
    }

    let order = totals[1..].iter().filter(|&&total| total > 0).count();
    Evidence { order, confidence: totals[order] + PRIOR_OBSERVATIONS }
}

/// The counts in `context` of the bytes that the order `above` it has seen.
#[inline(always)]
fn excluded_by(above: SparseContext, context: SparseContext) -> u32 {
    above.seen.iter().map(|entry| context.seen[usize::from(entry.link)].count).sum()
}
