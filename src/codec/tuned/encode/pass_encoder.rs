//! The encoder's loop over one *pass*: the symbols of a block, or of its word list. The *walk* (`pass/walk.rs`) turns
//! symbols into *steps*, each one branch of a code tree, and the model codes those. The encoder knows the symbols to
//! come, so the walk runs a few steps ahead, and their statistics are in the cache by the time the model needs them.

use super::decision_queue::DecisionQueue;
use crate::codec::coder::Encoder;
use crate::codec::simd::{Job, Vector, WideLanes};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::pass::setup::Pass;
use crate::codec::tuned::pass::setup::with_model_type;
use crate::codec::tuned::pass::walk::{SlotLoader, Walk};
use crate::codec::tuned::predict::counter_table::CounterTable;
use crate::codec::tuned::predict::mixer::Mixer;
use crate::codec::tuned::predict::model::{Model, PREFETCH_POINTS, Prefetcher};
use crate::codec::tuned::recipe::GROUP;
use crate::codec::tuned::symbols::parts::Parts;
use crate::codec::tuned::symbols::tree::Symbol;
use crate::codec::{CodecError, Watch};

/// How many steps the walk is ahead of the model.
pub const LOOKAHEAD: usize = 6;
const QUEUE_LEN: usize = (LOOKAHEAD + 1).next_power_of_two();
/// The encoder reports its progress after this many turns of the walk.
const BATCH_TURNS: usize = 1 << 11;

/// Codes the symbols of `history`, but stops soon after the stream grows beyond `max_stream_len`, since the caller then
/// stores the block instead. The progress callback `watch` counts symbols, not bytes.
pub fn encode_pass(
    pass: &Pass,
    history: &[Symbol],
    parts: Parts,
    encoder: &mut Encoder,
    max_stream_len: usize,
    watch: Watch,
) -> Result<(), CodecError> {
    with_model_type!(pass.header.recipe(), |GROUPS, M| {
        let mut state = PassEncoder::<GROUPS, M> {
            model: pass.model()?,
            walk: Walk::new(pass, parts, history)?,
            queue: [PlannedStep::default(); QUEUE_LEN],
            decisions: DecisionQueue::default(),
        };
        while !state.walk.is_finished() && encoder.written() <= max_stream_len {
            pass.backend.run(EncodeBatch(&mut state, encoder));
            state.decisions.flush(encoder);
            watch(state.walk.coded_symbols())?;
        }
        Ok(())
    })
}

/// A step that the encoder has planned and not yet coded.
#[derive(Clone, Copy, Default)]
pub struct PlannedStep<const GROUPS: usize> {
    pub step: Step<GROUPS>,
    pub branch: usize,
    /// How many of the queued decisions come before it.
    pub decisions_before: usize,
}

struct PassEncoder<'a, const GROUPS: usize, M> {
    model: Model<GROUPS, M>,
    walk: Walk<&'a [Symbol], GROUPS>,
    /// A ring of the steps that the walk has passed and the model has not coded yet.
    queue: [PlannedStep<GROUPS>; QUEUE_LEN],
    decisions: DecisionQueue,
}

/// The encoder's hot loop. It empties the queue of steps at the end of each batch, which bounds the waiting decisions.
struct EncodeBatch<'a, 'history, const GROUPS: usize, M>(&'a mut PassEncoder<'history, GROUPS, M>, &'a mut Encoder);

impl<const GROUPS: usize, M: Mixer<GROUPS>> Job for EncodeBatch<'_, '_, GROUPS, M> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(state, encoder) = self;
        let (walk, decisions) = (&mut state.walk, &mut state.decisions);
        let (mut planned, mut coded, mut turns) = (0, 0, 0);
        // One loop both plans and drains, because a second call of `Model::step` would double the code to compile.
        loop {
            let is_planning = turns < BATCH_TURNS && !walk.is_finished();
            if !is_planning {
                if coded == planned {
                    return;
                }
            } else if let Some(&step) = walk.step() {
                let (branch, decisions_before) = (walk.known_branch(), decisions.len());
                state.queue[planned % QUEUE_LEN] = PlannedStep {
                    step,
                    branch,
                    decisions_before,
                };
                planned += 1;
                let is_in_tree = walk.follow::<V>(branch, state.model.tables[0].bucket_shift, decisions, &NoLoader);
                assert!(is_in_tree, "a symbol is missing from its code tree");
            } else {
                walk.code_matches::<V>(decisions, &NoLoader);
            }
            if planned - coded > LOOKAHEAD || !is_planning {
                let next = &state.queue[coded % QUEUE_LEN];
                decisions.code_up_to(next.decisions_before, encoder);
                let mut upcoming = UpcomingKeys(&state.queue[(coded + LOOKAHEAD) % QUEUE_LEN].step.keys);
                state
                    .model
                    .step::<V, _>(encoder, &next.step, next.branch, &mut upcoming);
                coded += 1;
            }
            if is_planning {
                walk.end_turn();
                turns += 1;
            }
        }
    }
}

/// The encoder prefetches through [`UpcomingKeys`] instead.
struct NoLoader;

impl<const GROUPS: usize> SlotLoader<GROUPS> for NoLoader {
    #[inline(always)]
    fn load_slots<V: Vector>(&self, _: &[WideLanes; GROUPS]) {}
}

/// The hash table keys of a step that the encoder will soon take.
pub struct UpcomingKeys<'a, const GROUPS: usize>(pub &'a [WideLanes; GROUPS]);

impl<const GROUPS: usize> Prefetcher<GROUPS> for UpcomingKeys<'_, GROUPS> {
    #[inline(always)]
    fn prefetch_some(&mut self, point: usize, tables: &[CounterTable; GROUPS]) {
        for group in 0..GROUPS {
            for context in point * GROUP / PREFETCH_POINTS..(point + 1) * GROUP / PREFETCH_POINTS {
                tables[group].prefetch(self.0[group][context]);
            }
        }
    }
}
