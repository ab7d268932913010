//! The order in which a run's symbols are coded, for both directions.
//!
//! A step cannot start until its slots have come from memory, and the decoder learns which they are only from the step
//! before. So two strands may take turns, each in a part of its own: one works while the other waits.

use super::history::History;
use super::leap::Leap;
use super::strand::Strand;
use super::symbol_path::{Step, SymbolPath};
use super::tracker::Tracker;
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::{Vector, WideLanes};
use crate::codec::tuned::stream::run::{PADDING, Parts, Run};
use crate::codec::tuned::stream::tree::{Child, Path, Symbol};

/// A turn has at most this many flags and leaps.
const MAX_SHORTCUTS: usize = 64;
const NO_PART: usize = usize::MAX;

/// Hears of the keys that a strand's next step will probably have, as early as they can be told.
pub trait Lookout<const GROUPS: usize> {
    fn expect<V: Vector>(&self, keys: &[WideLanes; GROUPS]);
}

/// A strand on its way down a code tree.
struct Walker<const GROUPS: usize> {
    strand: Strand,
    /// The part that it works on, or [`NO_PART`].
    part: usize,
    /// Whether its next decision is the step of `path`.
    is_waiting: bool,
    path: SymbolPath<GROUPS>,
    /// For the encoder, the branches to its symbol.
    known: Path,
}

pub struct Walk<H, const GROUPS: usize> {
    tracker: Tracker,
    pub history: H,
    parts: Parts,
    /// The first part that no strand has taken.
    next_part: usize,
    walkers: [Walker<GROUPS>; 2],
    turn: usize,
    /// 1 while both strands have work.
    alternation: usize,
    is_finished: bool,
    coded_symbols: usize,
    /// A strand takes no flag at this place or beyond.
    pub pause: usize,
}

impl<H: History, const GROUPS: usize> Walk<H, GROUPS> {
    pub fn new(run: &Run, parts: Parts, history: H) -> Result<Self, CodecError> {
        let mut walk = Self {
            tracker: Tracker::new(run, parts.history_len())?,
            history,
            parts,
            next_part: 0,
            walkers: [Walker::idle(), Walker::idle()],
            turn: 0,
            alternation: usize::from(parts.count() > 1),
            is_finished: parts.count() == 0,
            coded_symbols: 0,
            pause: usize::MAX,
        };
        for number in 0..parts.count().min(2) {
            walk.start_part(number);
        }
        Ok(walk)
    }

    fn start_part(&mut self, number: usize) {
        let walker = &mut self.walkers[number];
        walker.strand = Strand::new(number, self.parts.places(self.next_part));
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

    /// The place up to which `part` is coded.
    pub fn reached(&self, part: usize) -> usize {
        let places = self.parts.places(part);
        match self.walkers.iter().find(|walker| walker.part == part) {
            Some(walker) => walker.strand.position,
            None if part < self.next_part => places.end,
            None => places.start,
        }
    }

    /// The step that this turn starts with, if any.
    #[inline(always)]
    pub fn step(&self) -> Option<&Step<GROUPS>> {
        let walker = &self.walkers[self.turn % 2];
        self.tracker.vocabulary.trees.prefetch(walker.path.step.node.into());
        walker.is_waiting.then_some(&walker.path.step)
    }

    /// For the encoder, the branch that [`Self::step`] takes.
    #[inline(always)]
    pub fn known_branch(&self) -> usize {
        self.walkers[self.turn % 2].known.branch()
    }

    /// Goes down the `branch` that [`Self::step`] took, and on as [`Self::take_shortcuts`] does. Returns false if there
    /// is no such branch.
    #[inline(always)]
    pub fn follow<V: Vector>(
        &mut self,
        branch: usize,
        bucket_shift: u32,
        coder: &mut impl BitCoder,
        lookout: &impl Lookout<GROUPS>,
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
                lookout.expect::<V>(&walker.path.step.keys);
                if H::IS_COMPLETE {
                    walker.known = walker.known.after(branch);
                }
            }
            Child::Leaf(symbol) => self.finish_symbol::<V>(symbol, coder, lookout),
            Child::Nothing => return false,
        }
        true
    }

    #[inline(always)]
    fn finish_symbol<V: Vector>(&mut self, symbol: Symbol, coder: &mut impl BitCoder, lookout: &impl Lookout<GROUPS>) {
        let walker = &mut self.walkers[self.turn % 2];
        self.history.put(walker.strand.position, symbol);
        self.coded_symbols += 1;
        if H::IS_COMPLETE {
            self.tracker.observe(&mut walker.strand, self.history.symbols());
        } else {
            // The decoder bets that no flag will come, and looks for a match while the slots are on their way.
            self.tracker.take_in(&mut walker.strand, self.history.symbols());
            walker.aim::<V>(lookout);
            self.tracker.judge(&mut walker.strand, self.history.symbols());
        }
        if walker.strand.flag.is_none() && walker.strand.position < walker.strand.end {
            if H::IS_COMPLETE || self.tracker.hashes_the_match {
                walker.aim::<V>(lookout);
            }
            walker.start_symbol(&self.tracker, &self.history);
        } else {
            walker.is_waiting = false;
            self.take_shortcuts::<V>(coder, lookout);
        }
    }

    /// For a turn without a step: takes flags and leaps, and prepares the strand's next step if it comes to one.
    #[inline(always)]
    pub fn take_shortcuts<V: Vector>(&mut self, coder: &mut impl BitCoder, lookout: &impl Lookout<GROUPS>) {
        if self.reach_step(coder) {
            let walker = &mut self.walkers[self.turn % 2];
            walker.aim::<V>(lookout);
            walker.start_symbol(&self.tracker, &self.history);
        }
    }

    /// Takes flags and leaps. Returns whether the strand has come to a symbol that needs steps.
    #[inline(never)]
    fn reach_step(&mut self, coder: &mut impl BitCoder) -> bool {
        let Self { tracker, history, .. } = self;
        let strand = &mut self.walkers[self.turn % 2].strand;
        let mut shortcuts = 0;
        while strand.position < strand.end {
            let Some(flag) = strand.flag else { return true };
            if shortcuts == MAX_SHORTCUTS || strand.position >= self.pause {
                return false;
            }
            shortcuts += 1;
            let start = strand.position;
            let missed = if let Some(leap) = Leap::offered(tracker, strand) {
                leap.take(tracker, strand, history, coder)
            } else {
                let differs = H::IS_COMPLETE && history.symbols()[strand.position] != flag.predicted;
                let missed = coder.code(flag.miss_probability.into(), differs);
                if !missed {
                    history.put(strand.position, flag.predicted);
                    tracker.observe(strand, history.symbols());
                }
                missed
            };
            self.coded_symbols += strand.position - start;
            if missed {
                tracker.describe_miss(strand, history.symbols());
                return true;
            }
        }
        self.finish_part()
    }

    /// Gives the strand the next part, and returns whether there was one.
    #[cold]
    fn finish_part(&mut self) -> bool {
        if self.next_part < self.parts.count() {
            self.start_part(self.turn);
            return true;
        }
        let walker = &mut self.walkers[self.turn];
        walker.strand = Strand::new(0, PADDING..PADDING);
        walker.part = NO_PART;
        self.is_finished = self.alternation == 0;
        self.alternation = 0;
        self.turn ^= 1;
        false
    }

    #[inline(always)]
    pub fn end_turn(&mut self) {
        self.turn ^= self.alternation;
        let strand = &self.walkers[self.turn % 2].strand;
        self.tracker.prefetch(strand, self.history.symbols());
    }
}

impl<const GROUPS: usize> Walker<GROUPS> {
    fn idle() -> Self {
        Self {
            path: SymbolPath::new(),
            strand: Strand::new(0, PADDING..PADDING),
            part: NO_PART,
            is_waiting: false,
            known: Path::NONE,
        }
    }

    #[inline(always)]
    fn aim<V: Vector>(&mut self, lookout: &impl Lookout<GROUPS>) {
        self.path.aim::<V>(&self.strand.next);
        lookout.expect::<V>(&self.path.step.keys);
    }

    #[inline(always)]
    fn start_symbol<H: History>(&mut self, tracker: &Tracker, history: &H) {
        self.path.start(&self.strand.next);
        if H::IS_COMPLETE {
            let symbol = history.symbols()[self.strand.position];
            self.known = tracker.vocabulary.trees.path(self.strand.next.root, symbol);
            tracker.foresee(&self.strand, symbol);
        }
        self.is_waiting = true;
    }
}
