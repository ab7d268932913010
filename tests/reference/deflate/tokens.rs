//! deflate-tokens.md, "Reading a token" and "Misses": decodes whether each token is the predicted one, and what it is
//! if not.

use super::numbers::Description;
use super::parameters::{Parameters, Parse};
use super::planner::Planner;
use super::prediction::{Prediction, Predictor};
use super::search::{Search, agree};
use super::symbols::{LITERAL, Spelling, Token, distances_of, how_many_at_most};
use crate::notation::{Refusal, Result, damaged_unless};

pub struct Tokens<'a> {
    pub search: Search<'a>,
    predictor: Predictor,
    planner: Planner,
    odd_lengths: bool,
    /// For each of the piece's tokens so far, whether it was a miss.
    missed: Vec<bool>,
    most_work: usize,
}

fn size(n: usize) -> usize {
    how_many_at_most(&[4, 5, 6, 9, 17, 33, 65], n)
}

impl<'a> Tokens<'a> {
    pub fn new(h: &'a [u8], window: usize, parameters: Parameters, odd_lengths: bool) -> Tokens<'a> {
        Tokens {
            search: Search::new(h, window, parameters),
            predictor: Predictor::default(),
            planner: Planner::new(),
            odd_lengths,
            missed: Vec::new(),
            most_work: 256 * (h.len() - window),
        }
    }

    pub fn read(&mut self, description: &mut Description, p: usize) -> Result<(Token, Spelling)> {
        let parameters = self.search.parameters;
        let t = if parameters.parse == Parse::Optimal {
            self.read_planned(description, p)?
        } else {
            self.read_predicted(description, p)?
        };
        let is_odd = self.odd_lengths && t.length == 258 && description.bit("odd")?;
        if t.length > parameters.max_insert {
            let chains = &mut self.search.chains;
            chains.insert(p);
            let next_entered = (p + t.length - parameters.tail).min(self.search.span_end - 2);
            chains.cursor = chains.cursor.max(next_entered);
        }
        damaged_unless(self.search.visits <= self.most_work, "visits")?;
        let spelling = t.spell(self.search.h[p], is_odd);
        self.planner.counts.count(spelling);
        Ok((t, spelling))
    }

    fn read_predicted(&mut self, description: &mut Description, p: usize) -> Result<Token> {
        let predicted = self.predictor.predict(&mut self.search, p);
        let latest = |tokens: usize| &self.missed[self.missed.len().saturating_sub(tokens)..];
        let miss = if latest(512).contains(&true) {
            let last_two = latest(2).iter().fold(0, |both, &missed| 2 * both + u8::from(missed));
            description.bit(format!("missed*[{}][{last_two}]", predicted.class()))?
        } else {
            description.bit("calm*")?
        };
        self.missed.push(miss);
        if !miss {
            return Ok(predicted.token);
        }
        self.predictor.held = None;
        self.read_miss(description, p, predicted)
    }

    fn read_planned(&mut self, description: &mut Description, p: usize) -> Result<Token> {
        let c = self.planner.cheapest_choices(&mut self.search, p);
        let gap = |x| how_many_at_most(&[1, 3, 6, 10, 16, 24, 32, 48, 64, 96], x);
        let is_match = |i: usize| usize::from(c.get(i).is_some_and(|choice| choice.token.is_match()));
        for (i, choice) in c.iter().enumerate() {
            let ahead = c.get(i + 1).map_or(11, |next| gap(next.cost - choice.cost));
            let detail = match i {
                0 => 2 * is_match(0) + is_match(1),
                _ => gap(choice.cost - c[0].cost) / 3,
            };
            if !description.bit(format!("refused[{}][{ahead}][{detail}]", i.min(2)))? {
                return Ok(choice.token);
            }
        }
        self.read_miss(description, p, Prediction::of(c[0].token))
    }

    fn read_miss(&mut self, description: &mut Description, p: usize, prediction: Prediction) -> Result<Token> {
        let Prediction {
            token: predicted,
            passed,
        } = prediction;
        if predicted.is_match() && description.bit(format!("literal[{}]", size(predicted.length)))? {
            return Ok(LITERAL);
        }
        let steps = self.search.miss_search(p, self.search.parameters.miss_depth, 258);
        let saw_a_match = u8::from(predicted.is_match() || passed > 0);
        if steps.is_empty() || description.bit(format!("unlisted[{saw_a_match}]"))? {
            return self.read_unlisted(description, p);
        }

        let top = steps.len() - 1;
        let mut i = top;
        let likeness = |step| u8::from(predicted.is_match()) + u8::from(step == predicted);
        while i > 0 && description.bit(format!("lower_step[{}][{}]", likeness(steps[i]), (top - i).min(2)))? {
            i -= 1;
        }
        let mut t = steps[i];
        let least = if i == 0 { 3 } else { steps[i - 1].length + 1 };
        let k = size(3 + t.length - least);
        let j = if t == predicted {
            1
        } else {
            2 * u8::from(predicted.is_match() && i == top)
        };
        if t.length > least && description.bit(format!("shortened[{j}][{k}]"))? {
            t.length = t
                .length
                .saturating_sub(1 + description.number(&format!("shortfall[{k}]"))?);
            damaged_unless(t.length >= least, "shortfall")?;
        }

        let is_shortened = u8::from(t.length < steps[i].length);
        if t == predicted || description.bit(format!("other_distance[{is_shortened}][{}]", size(t.length)))? {
            return self.read_ranked(description, p, t.length);
        }
        Ok(t)
    }

    fn read_unlisted(&self, description: &mut Description, p: usize) -> Result<Token> {
        let y = description.tree("distance_symbol", 5)?;
        damaged_unless(y <= 29, "distance symbol")?;
        let (least, extra_bits) = distances_of(y);
        let d = least + description.raw(extra_bits)?;
        damaged_unless(d <= p, "distance")?;
        let n = self
            .search
            .longest(p, d)
            .saturating_sub(description.number("unlisted_shortfall")?);
        damaged_unless(n >= 3, "shortfall")?;
        Ok(Token::new(n, d))
    }

    fn read_ranked(&mut self, description: &mut Description, p: usize, n: usize) -> Result<Token> {
        let r = description.number(&format!("rank[{}]", u8::from(n > 4)))?;
        let search = &mut self.search;
        let candidates = search.chains.candidates(p).take(search.parameters.miss_depth);
        let q = candidates
            .take_while(|q| p - q <= 32767)
            .inspect(|_| search.visits += 1)
            .filter(|&q| agree(search.h, q, p, n) == n)
            .nth(r);
        q.map(|q| Token::new(n, p - q)).ok_or(Refusal::Damaged("rank"))
    }
}
