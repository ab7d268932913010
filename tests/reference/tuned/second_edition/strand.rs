//! tuned-second-edition.md: a strand's turn, and how it observes a symbol.

use std::ops::Range;

use super::counters::Judgement;
use super::features::StrandFeatures;
use super::leaps::Leap;
use super::{Rating, Shared};
use crate::coder::Decisions;
use crate::notation::Result;
use crate::tuned::features::{Feature, History, ZEROS};
use crate::tuned::matches::Match;
use crate::tuned::walk::Walk;
use crate::tuned::{Event, STATE_AFTER_A_MISSED_FLAG, Watch};

const FLAGS_AND_LEAPS_IN_A_TURN: usize = 64;
const SEEN_AT_THE_END_OF_A_LEAP: usize = 16;

/// A strand, for the length of one part.
pub struct Strand<'a> {
    part: Range<usize>,
    n: usize,
    features: StrandFeatures<'a>,
    current: Match,
    judgement: Option<Judgement>,
    /// There is one while the strand is waiting.
    walk: Option<Walk<'a>>,
}

impl<'a> Strand<'a> {
    pub fn new(number: u32, part: Range<usize>, shared: &Shared<'a>) -> Strand<'a> {
        let mut strand = Strand {
            n: part.start,
            part,
            features: StrandFeatures::new(number, shared.record_length, shared.vocabulary),
            current: Match::new(&shared.recipe.match_orders),
            judgement: None,
            walk: None,
        };
        strand.wait(0, shared);
        strand
    }

    pub fn is_at_the_end(&self) -> bool {
        self.n == self.part.end
    }

    pub fn take_turn(&mut self, coder: &mut dyn Decisions, shared: &mut Shared<'a>, watch: Watch) -> Result<()> {
        if let Some(walk) = &mut self.walk {
            let Some(s) = walk.step(coder, &mut shared.model, watch)? else {
                return Ok(());
            };
            self.walk = None;
            self.put(s, shared);
        }
        let mut flags_and_leaps = 0;
        while !self.is_at_the_end() {
            let Some(flag) = self.judgement.filter(|judgement| judgement.p < shared.recipe.doubt) else {
                self.wait(self.current.state(), shared);
                break;
            };
            if flags_and_leaps == FLAGS_AND_LEAPS_IN_A_TURN {
                break;
            }
            flags_and_leaps += 1;
            if self.read_leap_or_flag(flag.p, coder, shared, watch)? {
                self.wait(STATE_AFTER_A_MISSED_FLAG, shared);
                break;
            }
        }
        Ok(())
    }

    /// Returns whether the flag missed or the leap fell short.
    fn read_leap_or_flag(
        &mut self,
        p: u32,
        coder: &mut dyn Decisions,
        shared: &mut Shared,
        watch: Watch,
    ) -> Result<bool> {
        if let Some(leap) = Leap::read_if_offered(coder, &self.current, self.n..self.part.end, shared)? {
            watch(Event::Leap(leap));
            self.go_over(leap, shared);
            return Ok(leap.g < leap.size);
        }
        let missed = coder.decode(p)?;
        if !missed {
            self.put(shared.history[self.current.source], shared);
        }
        Ok(missed)
    }

    fn wait(&mut self, state: usize, shared: &Shared<'a>) {
        let (before, predicted) = (shared.history[self.n - 1], self.current.predicted(&shared.history));
        self.walk = Some(Walk::new(
            shared.vocabulary,
            &shared.recipe,
            &self.features.values,
            before,
            predicted,
            state,
        ));
    }

    fn put(&mut self, s: u32, shared: &mut Shared) {
        shared.history[self.n] = s;
        self.observe(shared);
    }

    /// Moves on by one symbol, which is in the history already, and shows it to the features.
    fn take_in(&mut self, shared: &mut Shared) {
        self.n += 1;
        let history = History(&shared.history[self.part.start - ZEROS..self.n]);
        self.features
            .take_in(history, &mut shared.followers, &mut shared.symbol_followers);
    }

    fn observe(&mut self, shared: &mut Shared) {
        self.take_in(shared);
        let hit = self.current.settle(&shared.history, shared.history[self.n - 1]);
        if let Some(judgement) = self.judgement {
            shared.counters.learn(judgement, !hit);
        }
        if shared.ratings[self.n - 1] == Rating::NoSymbol {
            shared.ratings[self.n - 1] = match self.judgement {
                _ if !hit => Rating::Missed,
                Some(judgement) if judgement.p < 30 => Rating::Sure,
                _ => Rating::Predicted,
            };
        }
        if self.current.length >= 16 {
            self.current.clear_pending();
        } else {
            self.current.look_up(&shared.history, self.n, &mut shared.places);
        }
        let rating = shared.ratings[self.current.source];
        if rating == Rating::NoSymbol {
            (self.current.source, self.current.length) = (0, 0);
        }
        let predicted = self.current.predicted(&shared.history);
        self.features.values[Feature::Predicted] = predicted.map_or(0, |symbol| symbol + 1);
        let order2 = self.features.values[Feature::Order2];
        self.judgement = predicted
            .filter(|_| self.current.length >= shared.recipe.flag_length)
            .map(|predicted| shared.counters.judge(order2, predicted, &self.current, rating));
    }

    fn go_over(&mut self, Leap { g, sure, .. }: Leap, shared: &mut Shared) {
        if g == 0 {
            return;
        }
        for i in 0..g {
            shared.history[self.n + i] = shared.history[self.current.source + i];
            shared.ratings[self.n + i] = if sure { Rating::Sure } else { Rating::Predicted };
        }
        self.judgement = None;
        let skipped = g.saturating_sub(SEEN_AT_THE_END_OF_A_LEAP);
        self.n += skipped;
        self.features.skip(skipped as u32);
        for _ in skipped..g - 1 {
            self.take_in(shared);
        }
        self.current.source += g - 1;
        self.current.length += g - 1;
        self.current.misses = 0;
        self.observe(shared);
    }
}
