//! The *walk*: the order in which symbols are coded, written once for encoder and decoder. A symbol takes one *step* of
//! the model for each node on its path down a code tree. But where a match (an earlier occurrence of the last symbols)
//! is nearly sure to go on, one binary decision does instead: a *flag* for one symbol, or a *match run* for many.
//!
//! A step cannot start until its statistics (*slots*) have come from memory, and the decoder learns which they are only
//! from the step before. So two *cursors* may take *turns*, each in its own *part* of the block: one works while the
//! other waits. A turn is one step, and then the flags and match runs up to the cursor's next step.

use super::cursor::Cursor;
use super::history::History;
use super::match_run::MatchRun;
use super::setup::Pass;
use super::tracker::Tracker;
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::{Vector, WideLanes};
use crate::codec::tuned::context::symbol_path::{Step, SymbolContext, SymbolPath};
use crate::codec::tuned::recipe::Version;
use crate::codec::tuned::symbols::parts::Parts;
use crate::codec::tuned::symbols::tree::{BRANCHES, Child, Path, Symbol};

/// A turn has at most this many flags and match runs.
const MAX_FLAGS_PER_TURN: usize = 64;
const NO_PART: usize = usize::MAX;

/// Prefetches the slots of a cursor's next step. The walk gives it the likely keys as early as they are known.
pub trait SlotLoader<const GROUPS: usize> {
    fn load_slots<V: Vector>(&self, keys: &[WideLanes; GROUPS]);
}

/// A cursor on its way down a code tree.
struct Walker<const GROUPS: usize> {
    cursor: Cursor,
    /// The part that the cursor works on, or [`NO_PART`].
    part: usize,
    /// Whether the cursor's next turn starts with the step in `path`.
    has_step: bool,
    path: SymbolPath<GROUPS>,
    /// In the encoder, the remaining branches to the symbol being coded.
    known_path: Path,
}

pub struct Walk<H, const GROUPS: usize> {
    tracker: Tracker,
    pub history: H,
    parts: Parts,
    /// The first part that no cursor has taken.
    next_part: usize,
    walkers: [Walker<GROUPS>; 2],
    /// The cursor whose turn it is.
    turn: usize,
    /// Ending a turn flips `turn` by this: 1 while both cursors have work, and then 0.
    alternation: usize,
    is_finished: bool,
    coded_symbols: usize,
    /// A cursor codes no flag at this position or beyond. The v1 decoder needs that, because it does not know where its
    /// symbols end.
    pub stop_at: usize,
}

impl<H: History, const GROUPS: usize> Walk<H, GROUPS> {
    pub fn new(pass: &Pass, parts: Parts, history: H) -> Result<Self, CodecError> {
        let mut walk = Self {
            tracker: Tracker::new(pass, parts.history_len(), H::IS_COMPLETE)?,
            history,
            parts,
            next_part: 0,
            walkers: [Walker::idle(), Walker::idle()],
            turn: 0,
            alternation: usize::from(parts.count() > 1),
            is_finished: parts.count() == 0,
            coded_symbols: 0,
            stop_at: usize::MAX,
        };
        for number in 0..parts.count().min(2) {
            walk.start_part(number);
        }
        Ok(walk)
    }

    fn start_part(&mut self, number: usize) {
        let walker = &mut self.walkers[number];
        walker.cursor = Cursor::new(number, self.parts.range(self.next_part));
        walker.part = self.next_part;
        self.next_part += 1;
    }

    #[inline(always)]
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// How many symbols have been coded, in any part.
    #[inline(always)]
    pub fn coded_symbols(&self) -> usize {
        self.coded_symbols
    }

    /// The position in the history up to which `part` is coded.
    pub fn reached(&self, part: usize) -> usize {
        let places = self.parts.range(part);
        match self.walkers.iter().find(|walker| walker.part == part) {
            Some(walker) => walker.cursor.position,
            None if part < self.next_part => places.end,
            None => places.start,
        }
    }

    /// The step that this turn starts with, if any.
    #[inline(always)]
    pub fn step(&self) -> Option<&Step<GROUPS>> {
        let walker = &self.walkers[self.turn % 2];
        self.tracker.vocabulary.trees.prefetch(walker.path.step.node.into());
        walker.has_step.then_some(&walker.path.step)
    }

    /// For the encoder, the branch that [`Self::step`] takes.
    #[inline(always)]
    pub fn known_branch(&self) -> usize {
        self.walkers[self.turn % 2].known_path.branch()
    }

    /// Goes down the `branch` that [`Self::step`] took. At a leaf it goes on with [`Self::code_matches`]. Returns false
    /// if there is no such branch.
    #[inline(always)]
    pub fn follow<V: Vector>(
        &mut self,
        branch: usize,
        bucket_shift: u32,
        coder: &mut impl BitCoder,
        loader: &impl SlotLoader<GROUPS>,
    ) -> bool {
        let walker = &mut self.walkers[self.turn % 2];
        match self
            .tracker
            .vocabulary
            .trees
            .child(walker.path.step.node.into(), branch)
        {
            Child::Node(node) => {
                walker.path.descend::<V>(branch, node, bucket_shift);
                loader.load_slots::<V>(&walker.path.step.keys);
                if H::IS_COMPLETE {
                    walker.known_path = walker.known_path.after(branch);
                }
            }
            Child::Leaf(symbol) => self.finish_symbol::<V>(symbol, coder, loader),
            Child::Nothing => return false,
        }
        true
    }

    #[inline(always)]
    fn finish_symbol<V: Vector>(
        &mut self,
        symbol: Symbol,
        coder: &mut impl BitCoder,
        loader: &impl SlotLoader<GROUPS>,
    ) {
        let walker = &mut self.walkers[self.turn % 2];
        self.history.put(walker.cursor.position, symbol);
        self.coded_symbols += 1;
        if H::IS_COMPLETE {
            self.tracker.observe(&mut walker.cursor, self.history.symbols());
        } else {
            // The decoder assumes that the next symbol will take steps and not a flag. It prefetches their slots at
            // once, and looks for a match while those are on their way.
            self.tracker
                .observe_contexts(&mut walker.cursor, self.history.symbols());
            walker.set_root_keys::<V>(loader);
            self.tracker.observe_match(&mut walker.cursor, self.history.symbols());
        }
        if walker.cursor.flag.is_none() && walker.cursor.position < walker.cursor.end {
            if H::IS_COMPLETE || self.tracker.hashes_the_match {
                walker.set_root_keys::<V>(loader);
            }
            walker.start_symbol(&self.tracker, &self.history);
        } else {
            walker.has_step = false;
            self.code_matches::<V>(coder, loader);
        }
    }

    /// Codes flags and match runs, and prepares the cursor's next step if it comes to one. A turn without a step is
    /// only this.
    #[inline(always)]
    pub fn code_matches<V: Vector>(&mut self, coder: &mut impl BitCoder, loader: &impl SlotLoader<GROUPS>) {
        if self.reach_step(coder) {
            let walker = &mut self.walkers[self.turn % 2];
            walker.set_root_keys::<V>(loader);
            walker.start_symbol(&self.tracker, &self.history);
        }
    }

    /// Codes flags and match runs. Returns whether the cursor has come to a symbol that needs steps.
    #[inline(never)]
    fn reach_step(&mut self, coder: &mut impl BitCoder) -> bool {
        let Self { tracker, history, .. } = self;
        let cursor = &mut self.walkers[self.turn % 2].cursor;
        let mut flag_count = 0;
        while cursor.position < cursor.end {
            let Some(flag) = cursor.flag else { return true };
            if flag_count == MAX_FLAGS_PER_TURN || cursor.position >= self.stop_at {
                return false;
            }
            flag_count += 1;
            let start = cursor.position;
            let missed = if let Some(run) = MatchRun::offered(tracker, cursor) {
                run.code(tracker, cursor, history, coder)
            } else {
                let differs = H::IS_COMPLETE && history.symbols()[cursor.position] != flag.predicted;
                let missed = coder.code(flag.miss_probability.into(), differs);
                if !missed {
                    history.put(cursor.position, flag.predicted);
                    tracker.observe(cursor, history.symbols());
                }
                missed
            };
            self.coded_symbols += cursor.position - start;
            if missed {
                tracker.prepare_after_miss(cursor, history.symbols());
                return true;
            }
        }
        self.finish_part()
    }

    /// Gives the cursor the next part, and returns whether there was one.
    #[cold]
    fn finish_part(&mut self) -> bool {
        if self.next_part < self.parts.count() {
            self.start_part(self.turn);
            return true;
        }
        let walker = &mut self.walkers[self.turn];
        walker.cursor = Cursor::default();
        walker.part = NO_PART;
        self.is_finished = self.alternation == 0;
        self.alternation = 0;
        self.turn ^= 1;
        false
    }

    /// For a decoder with one cursor, which is about to wait for the slots of [`Self::step`]: prefetches those of the
    /// step after it too, on the guess that the match is right. That holds about half the time, and costs only idle
    /// time.
    #[inline(always)]
    pub fn speculate<V: Vector>(&mut self, bucket_shift: u32, loader: &impl SlotLoader<GROUPS>) {
        let walker = &self.walkers[self.turn % 2];
        let branch = usize::from(walker.path.step.predicted_branch);
        if self.alternation != 0 || !walker.has_step || branch == BRANCHES {
            return;
        }
        let mut path = walker.path.clone();
        match self.tracker.vocabulary.trees.child(path.step.node.into(), branch) {
            Child::Node(node) => path.descend::<V>(branch, node, bucket_shift),
            Child::Leaf(symbol) if self.tracker.recipe.version == Version::V2 => {
                // Nothing reads this place before the true symbol is put there.
                self.history.put(walker.cursor.position, symbol);
                let mut context = SymbolContext::default();
                self.tracker
                    .foresee(&walker.cursor, self.history.symbols(), &mut context);
                path.set_root_keys::<V>(&context);
            }
            _ => return,
        }
        loader.load_slots::<V>(&path.step.keys);
    }

    #[inline(always)]
    pub fn end_turn(&mut self) {
        self.turn ^= self.alternation;
        if !H::IS_COMPLETE {
            let cursor = &self.walkers[self.turn % 2].cursor;
            self.tracker.prefetch(cursor, self.history.symbols());
        }
    }
}

impl<const GROUPS: usize> Walker<GROUPS> {
    fn idle() -> Self {
        Self {
            path: SymbolPath::new(),
            cursor: Cursor::default(),
            part: NO_PART,
            has_step: false,
            known_path: Path::NONE,
        }
    }

    #[inline(always)]
    fn set_root_keys<V: Vector>(&mut self, loader: &impl SlotLoader<GROUPS>) {
        self.path.set_root_keys::<V>(&self.cursor.next);
        loader.load_slots::<V>(&self.path.step.keys);
    }

    #[inline(always)]
    fn start_symbol<H: History>(&mut self, tracker: &Tracker, history: &H) {
        self.path.start(&self.cursor.next);
        if H::IS_COMPLETE {
            let symbol = history.symbols()[self.cursor.position];
            self.known_path = tracker.vocabulary.trees.path(self.cursor.next.root, symbol);
            tracker.prefetch_symbol(&self.cursor, symbol);
        }
        self.has_step = true;
    }
}
