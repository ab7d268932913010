//! tuned.md: the header and the order of decoding.

mod blend;
pub mod features;
mod filters;
pub mod matches;
mod recipes;
pub mod step;
mod tweedie;
pub mod units;
pub mod vocabulary;

use crate::coder::Coder;
use crate::container::stored;
use crate::notation::{Fields, Refusal, Result, damaged_unless, too_new_unless};
use features::{Feature, Features, History};
use matches::{Flag, MatchLayer};
use recipes::{LISTINGS, Recipe};
pub use step::Trace;
use step::{Model, Situation};
use units::Units;
use vocabulary::{Branch, Kind, Vocabulary};

pub const RECIPES: u8 = 11;
pub const RECIPES_IN_MIXED_BLOCKS: u8 = 15;

const DEFAULT_RECORD_LENGTH: usize = 4;
pub const STATE_AFTER_A_MISSED_FLAG: usize = 33;

pub fn decode(stream: &[u8], length: usize, recipes: u8, watch: &mut dyn FnMut(Trace)) -> Result<Vec<u8>> {
    let mut fields = Fields(stream);
    let recipe = fields.u8()?;
    if recipe == 0 {
        return stored(fields.0, length);
    }
    too_new_unless(recipe <= recipes, "recipe")?;
    let options = fields.u8()?;
    let bits = u32::from(options & 31);
    too_new_unless(options & 0x80 == 0 && (8..=23).contains(&bits), "options")?;
    let listing_length = if options & 0x20 != 0 {
        Some(fields.little_endian(3)? as usize)
    } else {
        None
    };
    damaged_unless(
        listing_length.is_none_or(|length| (1..=1 << 20).contains(&length)),
        "listing length",
    )?;
    let record_length = if options & 0x40 != 0 {
        fields.u16()?.into()
    } else {
        DEFAULT_RECORD_LENGTH
    };
    damaged_unless(record_length >= 2, "record length")?;

    let mut coder = Coder::start(fields.0);
    let mut vocabulary = Vocabulary::plain();
    if let Some(listing_length) = listing_length {
        let b = listing_length.next_power_of_two().ilog2();
        let bits = b.saturating_sub(1).max((b + 2).min(18)).max(8);
        let run = Run::new(&vocabulary, Recipe::numbered(LISTINGS), bits, DEFAULT_RECORD_LENGTH);
        vocabulary = Vocabulary::from_listing(&run.decode(&mut coder, listing_length, watch)?)?;
    }
    let run = Run::new(&vocabulary, Recipe::numbered(recipe), bits, record_length);
    let mut block = run.decode(&mut coder, length, watch)?;
    filters::undo(recipe, &mut block);
    Ok(block)
}

struct Run<'a> {
    vocabulary: &'a Vocabulary,
    recipe: Recipe,
    history: History,
    features: Features,
    units: Units,
    matches: MatchLayer,
    flag: Flag,
    model: Model,
}

impl<'a> Run<'a> {
    fn new(vocabulary: &'a Vocabulary, recipe: Recipe, bits: u32, record_length: usize) -> Run<'a> {
        Run {
            vocabulary,
            history: History::new(),
            features: Features::new(bits, record_length, recipe.number == LISTINGS),
            units: Units::default(),
            matches: MatchLayer::new(bits, recipe.match_orders),
            flag: Flag::new(bits),
            model: Model::new(bits, recipe.model()),
            recipe,
        }
    }

    fn decode(mut self, coder: &mut Coder, length: usize, watch: &mut dyn FnMut(Trace)) -> Result<Vec<u8>> {
        let mut output = Vec::new();
        let mut symbols = 0;
        while output.len() < length {
            let s = match self.flag.offer(self.recipe.doubt) {
                Some((p, predicted)) if !coder.decode(p)? => predicted,
                Some(_) => self.walk_tree(coder, STATE_AFTER_A_MISSED_FLAG, watch)?,
                None => self.walk_tree(coder, self.matches.state(), watch)?,
            };
            let spaced = self.vocabulary.spell(self.history.back(1), s, &mut output);
            symbols += 1;
            damaged_unless(symbols <= output.len() + 1, "more symbols than bytes")?;
            self.observe(s, spaced);
        }
        damaged_unless(output.len() == length, "output too long")?;
        Ok(output)
    }

    fn walk_tree(&mut self, coder: &mut Coder, state: usize, watch: &mut dyn FnMut(Trace)) -> Result<u32> {
        let after_letter = self.vocabulary.symbol(self.history.back(1)).kind == Kind::Letter;
        let root = usize::from(self.vocabulary.has_second_tree && after_letter);
        let hashes = self.recipe.hashes(&self.features);
        let views: Vec<_> = self
            .recipe
            .views
            .iter()
            .map(|&view| self.features[view] as usize % 256)
            .collect();
        let predicted = self.matches.predicted(&self.history);
        let predicted_path = predicted.map_or(&[][..], |s| &self.vocabulary.symbol(s).paths[root]);
        let mut taken = Vec::new();
        let mut node = root;
        loop {
            let predicted_branch = predicted_path
                .strip_prefix(&taken[..])
                .and_then(|rest| rest.first().copied());
            let depth = taken.len();
            let situation = Situation {
                node,
                depth,
                stage: if root == 0 { depth.min(3) } else { 4 + depth.min(1) },
                coarse: 2 * root + depth.min(1),
                grade: predicted_branch.map_or(0, |_| 1 + usize::from((state - 1) % 8 >= 5)),
                state,
                predicted_branch,
                hashes: &hashes,
                views: &views,
            };
            let trace = self.model.step(coder, &situation)?;
            watch(trace);
            taken.push(trace.branch);
            match self.vocabulary.nodes[node][trace.branch] {
                Branch::Node(next) => node = next,
                Branch::Symbol(s) => return Ok(s),
                Branch::Nothing => return Err(Refusal::Damaged("branch to nothing")),
            }
        }
    }

    fn observe(&mut self, s: u32, spaced: bool) {
        self.history.0.push(s);
        self.features.observe(&self.history, self.vocabulary, spaced);
        self.units.observe(s, &mut self.features);
        self.matches.observe(&self.history);
        let predicted = self.matches.predicted(&self.history);
        self.features[Feature::Predicted] = predicted.map_or(0, |symbol| symbol + 1);
        self.flag.learn(s);
        if let Some(predicted) = predicted.filter(|_| self.matches.length >= self.recipe.flag_length) {
            self.flag
                .judge(self.features[Feature::Order2], predicted, self.matches.length);
        }
    }
}
