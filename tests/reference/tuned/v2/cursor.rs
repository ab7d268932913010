//! tuned-v2.md: a cursor's turn, and how it observes a symbol.

use std::ops::Range;

use super::counters::{Estimate, Outcome};
use super::features::CursorFeatures;
use super::match_run::MatchRun;
use super::shared::Shared;
use crate::coder::Decisions;
use crate::notation::Result;
use crate::tuned::event::{Event, Watch};
use crate::tuned::features::{Feature, History, ZEROS};
use crate::tuned::matches::Match;
use crate::tuned::step::STATE_AFTER_A_MISSED_FLAG;
use crate::tuned::walk::Walk;

const FLAGS_AND_RUNS_IN_A_TURN: usize = 64;
const SEEN_AT_THE_END_OF_A_RUN: usize = 16;

/// A cursor, for the length of one part.
pub struct Cursor<'a> {
    part: Range<usize>,
    n: usize,
    features: CursorFeatures<'a>,
    current: Match,
    estimate: Option<Estimate>,
    /// The way down the code tree, while the cursor is waiting.
    walk: Option<Walk<'a>>,
}

impl<'a> Cursor<'a> {
    pub fn new(number: u32, part: Range<usize>, shared: &Shared<'a>) -> Cursor<'a> {
        let mut cursor = Cursor {
            n: part.start,
            part,
            features: CursorFeatures::new(number, shared.record_length, shared.vocabulary),
            current: Match::new(&shared.recipe.match_orders),
            estimate: None,
            walk: None,
        };
        cursor.wait(0, shared);
        cursor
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
        let mut flags_and_runs = 0;
        while !self.is_at_the_end() {
            let Some(flag) = self.estimate.filter(|estimate| estimate.p < shared.recipe.miss_limit) else {
                self.wait(self.current.state(), shared);
                break;
            };
            if flags_and_runs == FLAGS_AND_RUNS_IN_A_TURN {
                break;
            }
            flags_and_runs += 1;
            if self.read_run_or_flag(flag.p, coder, shared, watch)? {
                self.wait(STATE_AFTER_A_MISSED_FLAG, shared);
                break;
            }
        }
        Ok(())
    }

    /// Returns whether the flag missed or the match run fell short.
    fn read_run_or_flag(
        &mut self,
        p: u32,
        coder: &mut dyn Decisions,
        shared: &mut Shared,
        watch: Watch,
    ) -> Result<bool> {
        if let Some(match_run) = MatchRun::read_if_offered(coder, &self.current, self.n..self.part.end, shared)? {
            watch(Event::MatchRun(match_run));
            self.copy_run(match_run, shared);
            return Ok(match_run.g < match_run.size);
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
    fn update_features(&mut self, shared: &mut Shared) {
        self.n += 1;
        let history = History(&shared.history[self.part.start - ZEROS..self.n]);
        self.features
            .update_features(history, &mut shared.followers, &mut shared.symbol_followers);
    }

    fn observe(&mut self, shared: &mut Shared) {
        self.update_features(shared);
        let hit = self.current.advance(&shared.history, shared.history[self.n - 1]);
        if let Some(estimate) = self.estimate {
            shared.counters.learn(estimate, !hit);
        }
        if shared.outcomes[self.n - 1] == Outcome::NoSymbol {
            shared.outcomes[self.n - 1] = match self.estimate {
                _ if !hit => Outcome::Missed,
                Some(estimate) if estimate.p < 30 => Outcome::Sure,
                _ => Outcome::Predicted,
            };
        }
        if self.current.length >= 16 {
            self.current.clear_pending();
        } else {
            self.current.look_up(&shared.history, self.n, &mut shared.match_table);
        }
        let outcome = shared.outcomes[self.current.source];
        if outcome == Outcome::NoSymbol {
            (self.current.source, self.current.length) = (0, 0);
        }
        let predicted = self.current.predicted(&shared.history);
        self.features.values[Feature::Predicted] = predicted.map_or(0, |symbol| symbol + 1);
        let order2 = self.features.values[Feature::Order2];
        self.estimate = predicted
            .filter(|_| self.current.length >= shared.recipe.flag_length)
            .map(|predicted| shared.counters.estimate(order2, predicted, &self.current, outcome));
    }

    fn copy_run(&mut self, MatchRun { g, sure, .. }: MatchRun, shared: &mut Shared) {
        if g == 0 {
            return;
        }
        for i in 0..g {
            shared.history[self.n + i] = shared.history[self.current.source + i];
            shared.outcomes[self.n + i] = if sure { Outcome::Sure } else { Outcome::Predicted };
        }
        self.estimate = None;
        let skipped = g.saturating_sub(SEEN_AT_THE_END_OF_A_RUN);
        self.n += skipped;
        self.features.skip(skipped as u32);
        for _ in skipped..g - 1 {
            self.update_features(shared);
        }
        self.current.source += g - 1;
        self.current.length += g - 1;
        self.current.misses = 0;
        self.observe(shared);
    }
}
