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
use crate::codec::simd::Vector;
use crate::codec::tuned::stream::run::{PADDING, Parts, Run};
use crate::codec::tuned::stream::tree::{Child, Path, Trees};

/// A turn has at most this many flags and leaps.
const MAX_SHORTCUTS: usize = 64;

/// A strand on its way down a code tree.
struct Walker<const GROUPS: usize> {
    strand: Strand,
    part: usize,
    /// Whether its next decision is the step of `path`.
    is_waiting: bool,
    path: SymbolPath<GROUPS>,
    /// For the encoder, the branches to its symbol.
    known: Path,
}

pub struct Walk<'a, H, const GROUPS: usize> {
    trees: &'a Trees,
    tracker: Tracker<'a>,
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

impl<'a, H: History, const GROUPS: usize> Walk<'a, H, GROUPS> {
    #[inline(always)]
    pub fn new<V: Vector>(run: Run<'a>, parts: Parts, history: H) -> Result<Self, CodecError> {
        let mut walk = Self {
            trees: &run.vocabulary.trees,
            tracker: Tracker::new(run, parts.history_len())?,
            history,
            parts,
            next_part: 0,
            walkers: [Walker::idle::<V>(), Walker::idle::<V>()],
            turn: 0,
            alternation: usize::from(parts.count() > 1),
            is_finished: parts.count() == 0,
            coded_symbols: 0,
            pause: usize::MAX,
        };
        for number in 0..parts.count().min(2) {
            walk.start_part(number);
            walk.walkers[number].start_symbol::<V, H>(walk.trees, &walk.history);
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
        self.trees.prefetch(walker.path.step.node.into());
        walker.is_waiting.then_some(&walker.path.step)
    }

    /// For the encoder, the branch that [`Self::step`] takes.
    #[inline(always)]
    pub fn known_branch(&self) -> usize {
        self.walkers[self.turn % 2].known.branch()
    }

    /// Goes down the `branch` that [`Self::step`] took. Returns false if there is none.
    #[inline(always)]
    pub fn follow<V: Vector>(&mut self, branch: usize, bucket_shift: u32) -> bool {
        let walker = &mut self.walkers[self.turn % 2];
        match self.trees.child(walker.path.step.node.into(), branch) {
            Child::Node(node) => {
                walker.path.descend::<V>(branch, node, bucket_shift);
                if H::IS_COMPLETE {
                    walker.known = walker.known.after(branch);
                }
            }
            Child::Leaf(symbol) => {
                self.history.put(walker.strand.position, symbol);
                self.tracker.observe(&mut walker.strand, self.history.symbols());
                walker.is_waiting = false;
                self.coded_symbols += 1;
            }
            Child::Nothing => return false,
        }
        true
    }

    /// Takes flags and leaps up to the strand's next step. Returns that, if the turn gets so far.
    #[inline(always)]
    pub fn take_shortcuts<V: Vector>(&mut self, coder: &mut impl BitCoder) -> Option<&Step<GROUPS>> {
        let turn = self.turn % 2;
        if !self.walkers[turn].is_waiting {
            let strand = &self.walkers[turn].strand;
            let is_due = strand.flag.is_none() && strand.position < strand.end;
            if !is_due && !self.reach_step(coder) {
                return None;
            }
            self.walkers[turn].start_symbol::<V, H>(self.trees, &self.history);
        }
        Some(&self.walkers[turn].path.step)
    }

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

    /// Returns whether there is another for the strand.
    #[cold]
    fn finish_part(&mut self) -> bool {
        if self.next_part < self.parts.count() {
            self.start_part(self.turn);
            return true;
        }
        let walker = &mut self.walkers[self.turn];
        walker.strand = Strand::new(0, PADDING..PADDING);
        walker.part = usize::MAX;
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
    #[inline(always)]
    fn idle<V: Vector>() -> Self {
        let strand = Strand::new(0, PADDING..PADDING);
        Self {
            path: SymbolPath::start::<V>(&strand.next),
            strand,
            part: usize::MAX,
            is_waiting: false,
            known: Path::NONE,
        }
    }

    #[inline(always)]
    fn start_symbol<V: Vector, H: History>(&mut self, trees: &Trees, history: &H) {
        self.path = SymbolPath::start::<V>(&self.strand.next);
        if H::IS_COMPLETE {
            self.known = trees.path(self.strand.next.root, history.symbols()[self.strand.position]);
        }
        self.is_waiting = true;
    }
}
