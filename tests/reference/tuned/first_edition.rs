//! tuned.md: a run of the first edition.

use super::features::{Feature, Features, Followers, History, ZEROS};
use super::flag::Flag;
use super::header::Header;
use super::matches::{Match, Places};
use super::recipes::{LISTINGS, Recipe};
use super::step::Model;
use super::vocabulary::Vocabulary;
use super::walk::Walk;
use super::{STATE_AFTER_A_MISSED_FLAG, Watch};
use crate::coder::Decisions;
use crate::notation::{Result, damaged_unless};

pub fn decode(
    coder: &mut dyn Decisions,
    header: &Header,
    vocabulary: &Vocabulary,
    length: usize,
    watch: Watch,
) -> Result<Vec<u8>> {
    let mut run = Run::new(header, vocabulary);
    let mut output = Vec::new();
    while output.len() < length {
        let s = match run.flag.offer(run.recipe.doubt) {
            Some((p, predicted)) if !coder.decode(p)? => predicted,
            Some(_) => run.walk_tree(coder, STATE_AFTER_A_MISSED_FLAG, watch)?,
            None => run.walk_tree(coder, run.current.state(), watch)?,
        };
        vocabulary.spell(History(&run.history).back(1), s, &mut output);
        run.observe(s);
        damaged_unless(run.history.len() - ZEROS <= output.len() + 1, "more symbols than bytes")?;
    }
    damaged_unless(output.len() == length, "output too long")?;
    Ok(output)
}

struct Run<'a> {
    vocabulary: &'a Vocabulary,
    recipe: Recipe,
    is_listing: bool,
    history: Vec<u32>,
    features: Features,
    followers: Followers,
    current: Match,
    places: Places,
    flag: Flag,
    model: Model,
}

impl<'a> Run<'a> {
    fn new(header: &Header, vocabulary: &'a Vocabulary) -> Run<'a> {
        let recipe = Recipe::numbered(header.recipe);
        Run {
            vocabulary,
            is_listing: header.recipe == LISTINGS,
            history: vec![0; ZEROS],
            features: Features::new(header.record_length),
            followers: Followers::new(header.bits),
            current: Match::new(&recipe.match_orders),
            places: Places::new(header.bits),
            flag: Flag::new(header.bits),
            model: Model::new(header.bits, recipe.model),
            recipe,
        }
    }

    fn walk_tree(&mut self, coder: &mut dyn Decisions, state: usize, watch: Watch) -> Result<u32> {
        let (before, predicted) = (History(&self.history).back(1), self.current.predicted(&self.history));
        let mut walk = Walk::new(self.vocabulary, &self.recipe, &self.features, before, predicted, state);
        loop {
            if let Some(s) = walk.step(coder, &mut self.model, watch)? {
                return Ok(s);
            }
        }
    }

    fn observe(&mut self, s: u32) {
        self.history.push(s);
        let (history, symbol) = (History(&self.history), self.vocabulary.symbol(s));
        self.features.observe(history, symbol, &mut self.followers);
        self.features
            .follow_lines(s, symbol, self.vocabulary.symbol(history.back(2)));
        if self.is_listing {
            self.features.follow_entries(s);
        }

        self.current.settle(&self.history, s);
        self.current
            .look_up(&self.history, self.history.len(), &mut self.places);
        let predicted = self.current.predicted(&self.history);
        self.features[Feature::Predicted] = predicted.map_or(0, |symbol| symbol + 1);

        self.flag.learn(s);
        if let Some(predicted) = predicted.filter(|_| self.current.length >= self.recipe.flag_length) {
            self.flag
                .judge(self.features[Feature::Order2], predicted, self.current.length);
        }
    }
}
