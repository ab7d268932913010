//! tuned.md: "Decoding a block", for one pass by the rules of v1.

pub mod flag;
pub mod mixer;

use super::event::Watch;
use super::features::{Feature, Features, Followers, History, ZEROS};
use super::header::Header;
use super::matches::{Match, MatchTable};
use super::model::Model;
use super::recipes::{Recipe, WORD_LISTS};
use super::step::STATE_AFTER_A_MISSED_FLAG;
use super::vocabulary::Vocabulary;
use super::walk::Walk;
use crate::coder::Decisions;
use crate::notation::{Result, damaged_unless};
use flag::Flag;

pub fn decode(
    coder: &mut dyn Decisions,
    header: &Header,
    vocabulary: &Vocabulary,
    length: usize,
    watch: Watch,
) -> Result<Vec<u8>> {
    let mut pass = Pass::new(header, vocabulary);
    let mut output = Vec::new();
    while output.len() < length {
        let s = match pass.flag.offer(pass.recipe.miss_limit) {
            Some((p, predicted)) if !coder.decode(p)? => predicted,
            Some(_) => pass.walk_tree(coder, STATE_AFTER_A_MISSED_FLAG, watch)?,
            None => pass.walk_tree(coder, pass.current.state(), watch)?,
        };
        vocabulary.spell(History(&pass.history).back(1), s, &mut output);
        pass.observe(s);
        damaged_unless(
            pass.history.len() - ZEROS <= output.len() + 1,
            "more symbols than bytes",
        )?;
    }
    damaged_unless(output.len() == length, "output too long")?;
    Ok(output)
}

struct Pass<'a> {
    vocabulary: &'a Vocabulary,
    recipe: Recipe,
    is_word_list: bool,
    history: Vec<u32>,
    features: Features,
    followers: Followers,
    current: Match,
    match_table: MatchTable,
    flag: Flag,
    model: Model,
}

impl<'a> Pass<'a> {
    fn new(header: &Header, vocabulary: &'a Vocabulary) -> Pass<'a> {
        let recipe = Recipe::numbered(header.recipe);
        Pass {
            vocabulary,
            is_word_list: header.recipe == WORD_LISTS,
            history: vec![0; ZEROS],
            features: Features::new(header.record_length),
            followers: Followers::new(header.bits),
            current: Match::new(&recipe.match_orders),
            match_table: MatchTable::new(header.bits),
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
        if self.is_word_list {
            self.features.follow_entries(s);
        }

        self.current.advance(&self.history, s);
        self.current
            .look_up(&self.history, self.history.len(), &mut self.match_table);
        let predicted = self.current.predicted(&self.history);
        self.features[Feature::Predicted] = predicted.map_or(0, |symbol| symbol + 1);

        self.flag.learn(s);
        if let Some(predicted) = predicted.filter(|_| self.current.length >= self.recipe.flag_length) {
            self.flag
                .estimate(self.features[Feature::Order2], predicted, self.current.length);
        }
    }
}
