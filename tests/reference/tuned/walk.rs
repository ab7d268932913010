//! The steps from a root to a symbol, and tuned-model.md: "The situation".

use super::event::{Event, Watch};
use super::features::Features;
use super::model::Model;
use super::recipes::Recipe;
use super::step::Situation;
use super::symbol::Kind;
use super::vocabulary::{Branch, Vocabulary};
use crate::coder::Decisions;
use crate::notation::{Refusal, Result};

pub struct Walk<'a> {
    vocabulary: &'a Vocabulary,
    hashes: Vec<u32>,
    selectors: Vec<usize>,
    state: usize,
    predicted_path: &'a [usize],
    /// From the root to the node of the next step.
    nodes: Vec<usize>,
    branches: Vec<usize>,
}

impl<'a> Walk<'a> {
    pub fn new(
        vocabulary: &'a Vocabulary,
        recipe: &Recipe,
        features: &Features,
        before: u32,
        predicted: Option<u32>,
        state: usize,
    ) -> Walk<'a> {
        let root = usize::from(vocabulary.has_second_tree && vocabulary.symbol(before).tail == Kind::Letter);
        Walk {
            vocabulary,
            hashes: recipe.hashes(features),
            selectors: recipe.selectors(features),
            state,
            predicted_path: predicted.map_or(&[], |s| &vocabulary.symbol(s).paths[root]),
            nodes: vec![root],
            branches: Vec::new(),
        }
    }

    /// Returns the symbol, if this step leads to one.
    pub fn step(&mut self, coder: &mut dyn Decisions, model: &mut Model, watch: Watch) -> Result<Option<u32>> {
        let depth = self.branches.len();
        let (root, node) = (self.nodes[0], self.nodes[depth]);
        let predicted_branch = self
            .predicted_path
            .strip_prefix(&self.branches[..])
            .and_then(|rest| rest.first().copied());
        let situation = Situation {
            node,
            step_before: (depth % 2 == 1).then(|| (self.nodes[depth - 1], self.branches[depth - 1])),
            stage: if root == 0 { depth.min(3) } else { 4 + depth.min(1) },
            coarse: 2 * root + depth.min(1),
            grade: predicted_branch.map_or(0, |_| 1 + usize::from((self.state - 1) % 8 >= 5)),
            state: self.state,
            predicted_branch,
            hashes: &self.hashes,
            selectors: &self.selectors,
        };
        let trace = model.step(coder, &situation)?;
        watch(Event::Step(trace));
        match self.vocabulary.nodes[node][trace.branch] {
            Branch::Node(next) => {
                self.nodes.push(next);
                self.branches.push(trace.branch);
                Ok(None)
            }
            Branch::Symbol(s) => Ok(Some(s)),
            Branch::Nothing => Err(Refusal::Damaged("branch to nothing")),
        }
    }
}
