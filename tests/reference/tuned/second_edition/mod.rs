//! tuned-second-edition.md: "Parts and strands".

mod counters;
mod features;
mod leaps;
mod mixer;
mod strand;

use super::Watch;
use super::features::{Followers, ZEROS};
use super::header::Header;
use super::matches::Places;
use super::recipes::Recipe;
use super::step::Model;
use super::vocabulary::Vocabulary;
use crate::coder::Decisions;
use crate::notation::{Result, damaged_unless};
use counters::Counters;
pub use leaps::Leap;
pub use mixer::{LeanMixer, stretch};
use strand::Strand;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rating {
    NoSymbol,
    Missed,
    Predicted,
    Sure,
}

/// What belongs to both strands.
struct Shared<'a> {
    vocabulary: &'a Vocabulary,
    recipe: Recipe,
    record_length: usize,
    history: Vec<u32>,
    ratings: Vec<Rating>,
    followers: Followers,
    /// Takes the place of the table for `k = 1`.
    symbol_followers: Vec<u64>,
    places: Places,
    counters: Counters,
    model: Model,
}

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
        ratings: vec![Rating::NoSymbol; indices],
        followers: Followers::new(header.bits),
        symbol_followers: vec![0; 1 << 15],
        places: Places::new(header.bits),
        counters: Counters::new(header.bits),
        model: Model::new(header.bits, recipe.model),
        recipe,
    };

    let mut untaken = parts.clone();
    let mut strands = [0, 1].map(|number| untaken.next().map(|part| Strand::new(number, part, &shared)));
    while strands.iter().any(Option::is_some) {
        for (number, place) in (0..).zip(&mut strands) {
            let Some(strand) = place else { continue };
            strand.take_turn(coder, &mut shared, watch)?;
            if strand.is_at_the_end() {
                *place = untaken.next().map(|part| Strand::new(number, part, &shared));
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
