//! paper.md: "The stream", and the order in which the layers work.

mod layers;
mod shared;
mod tweedie;

use crate::coder::Coder;
use crate::notation::{Fields, Result, too_new_unless};
use layers::{Contexts, Match, Words};
use tweedie::{Decision, Tweedie};

/// How one byte was decoded, as the worked example shows it.
pub struct Trace {
    /// The byte's mass and the whole, after each of the first four layers.
    pub masses: [(f32, f32); 4],
    pub decisions: [Decision; 8],
}

pub fn decode(stream: &[u8], length: usize, watch: &mut dyn FnMut(Trace)) -> Result<Vec<u8>> {
    let mut fields = Fields(stream);
    let (context_bits, word_bits, match_bits) = (fields.u8()?, fields.u8()?, fields.u8()?);
    let in_range = matches!((context_bits, word_bits, match_bits), (14..=26, 8..=24, 8..=26));
    too_new_unless(in_range, "table size")?;
    let mut coder = Coder::start(fields.0);
    let mut contexts = Contexts::new(context_bits);
    let mut matches = Match::new(match_bits);
    let mut words = Words::new(word_bits);
    let mut tweedie = Tweedie::new();
    let mut data = Vec::new();
    while data.len() < length {
        let tallies = contexts.tallies(&data);
        let (after_ppm, order) = layers::ppm(&tallies);
        let after_match = matches.blend(after_ppm, &data);
        let after_words = words.blend(after_match);
        let after_high_orders = layers::high_orders(after_words, &tallies);
        let (x, decisions) = tweedie.decode(&mut coder, &after_high_orders, order, tallies[order].total + 128)?;
        let masses = [&after_ppm, &after_match, &after_words, &after_high_orders];
        watch(Trace {
            masses: masses.map(|masses| (masses.mass[usize::from(x)], masses.whole)),
            decisions,
        });
        contexts.learn(&data, x);
        matches.learn(&data, x);
        words.learn(x);
        data.push(x);
    }
    Ok(data)
}
