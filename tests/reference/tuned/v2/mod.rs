//! tuned-v2.md: "Parts and cursors".

mod counters;
mod cursor;
mod features;
pub mod match_run;
pub mod mixer;
mod shared;

use super::event::Watch;
use super::features::{Followers, ZEROS};
use super::header::Header;
use super::matches::MatchTable;
use super::model::Model;
use super::recipes::Recipe;
use super::vocabulary::Vocabulary;
use crate::coder::Decisions;
use crate::notation::{Result, damaged_unless};
use counters::{Counters, Outcome};
use cursor::Cursor;
use shared::Shared;

/// The symbols of all parts, in order.
pub fn decode(coder: &mut dyn Decisions, header: &Header, vocabulary: &Vocabulary, watch: Watch) -> Result<Vec<u32>> {
    let count = header.symbol_count;
    let part_length = header.part_length.unwrap_or(count.max(1));
    let parts = (0..count.div_ceil(part_length)).map(|p| {
        let start = ZEROS * (p + 1) + p * part_length;
        start..start + part_length.min(count - p * part_length)
    });
    let indices = count + ZEROS * (parts.len() + 1);
    let recipe = Recipe::numbered(header.recipe);
    let mut shared = Shared {
        vocabulary,
        record_length: header.record_length,
        history: vec![0; indices],
        outcomes: vec![Outcome::NoSymbol; indices],
        followers: Followers::new(header.bits),
        symbol_followers: vec![0; 1 << 15],
        match_table: MatchTable::new(header.bits),
        counters: Counters::new(header.bits),
        model: Model::new(header.bits, recipe.model),
        recipe,
    };

    let mut untaken = parts.clone();
    let mut cursors = [0, 1].map(|number| untaken.next().map(|part| Cursor::new(number, part, &shared)));
    while cursors.iter().any(Option::is_some) {
        for (number, place) in (0..).zip(&mut cursors) {
            let Some(cursor) = place else { continue };
            cursor.take_turn(coder, &mut shared, watch)?;
            if cursor.is_at_the_end() {
                *place = untaken.next().map(|part| Cursor::new(number, part, &shared));
            }
        }
    }
    Ok(parts.flat_map(|part| &shared.history[part]).copied().collect())
}

pub fn spell(symbols: &[u32], vocabulary: &Vocabulary, length: usize) -> Result<Vec<u8>> {
    let (mut output, mut before) = (Vec::new(), 0);
    for (k, &s) in (1..).zip(symbols) {
        damaged_unless(output.len() < length, "symbols left over")?;
        vocabulary.spell(before, s, &mut output);
        damaged_unless(output.len() >= k - 1, "more symbols than bytes")?;
        before = s;
    }
    damaged_unless(output.len() == length, "spelled length")?;
    Ok(output)
}
