//! tuned-v2.md: the state that "belongs to both" cursors.

use super::counters::{Counters, Outcome};
use crate::tuned::features::Followers;
use crate::tuned::matches::MatchTable;
use crate::tuned::model::Model;
use crate::tuned::recipes::Recipe;
use crate::tuned::vocabulary::Vocabulary;

pub struct Shared<'a> {
    pub vocabulary: &'a Vocabulary,
    pub recipe: Recipe,
    pub record_length: usize,
    pub history: Vec<u32>,
    pub outcomes: Vec<Outcome>,
    pub followers: Followers,
    /// Takes the place of the table `T` for `k = 1`.
    pub symbol_followers: Vec<u64>,
    pub match_table: MatchTable,
    pub counters: Counters,
    pub model: Model,
}
