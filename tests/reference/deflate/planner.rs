//! deflate-tokens.md, "The planner": imitates an optimal parser, to rank the tokens that may come at a position.

use std::collections::HashMap;

use super::search::Search;
use super::symbols::{BySymbol, LITERAL, Symbol, Token, log};

pub struct Choice {
    pub token: Token,
    pub cost: usize,
}

pub struct Planner {
    pub counts: BySymbol,
    prices: BySymbol,
    expiry: usize,
    /// The steps of each position.
    steps: HashMap<usize, Vec<Token>>,
    /// The least cost of the rest, for each position; 0 from the plan's end on.
    rest: HashMap<usize, usize>,
}

fn prices(counts: &[usize]) -> Vec<usize> {
    let lg = |x: usize| 16 * log(x) + ((16 * x) >> log(x));
    let total = counts.iter().map(|count| 2 * count + 1).sum();
    counts.iter().map(|count| lg(total) - lg(2 * count + 1)).collect()
}

impl Planner {
    pub fn new() -> Planner {
        Planner {
            counts: BySymbol::zeros(),
            prices: BySymbol::zeros(),
            expiry: 0,
            steps: HashMap::new(),
            rest: HashMap::new(),
        }
    }

    pub fn cheapest_choices(&mut self, search: &mut Search, p: usize) -> Vec<Choice> {
        if p >= self.expiry {
            self.plan(search, p);
        }
        let mut choices = self.choices(search, p);
        choices.sort_by_key(|choice| choice.cost);
        choices.truncate(6);
        choices
    }

    fn plan(&mut self, search: &mut Search, p: usize) {
        let BySymbol { litlen, distance } = &mut self.counts;
        if litlen.iter().sum::<usize>() > 2048 {
            litlen
                .iter_mut()
                .chain(distance.iter_mut())
                .for_each(|count| *count /= 2);
        }
        self.prices = BySymbol {
            litlen: prices(litlen),
            distance: prices(distance),
        };
        let e = search.span_end.min(p + 832);
        self.expiry = e.min(p + 512);
        for q in p..e {
            if !self.steps.contains_key(&q) {
                self.steps.insert(q, self.steps_for(search, q));
            }
        }
        self.rest.clear();
        for q in (p..e).rev() {
            let least = self.choices(search, q).iter().map(|choice| choice.cost).min();
            self.rest.insert(q, least.expect("the literal is always a choice"));
        }
    }

    fn steps_for(&self, search: &mut Search, q: usize) -> Vec<Token> {
        let (depth, nice) = (search.parameters.depth, search.parameters.nice);
        match q.checked_sub(1).and_then(|before| self.steps.get(&before)?.last()) {
            Some(u) if u.length >= nice.max(4) => vec![Token::new(search.longest(q, u.distance), u.distance)],
            _ => search.miss_search(q, depth, nice),
        }
    }

    fn choices(&self, search: &Search, q: usize) -> Vec<Choice> {
        let (mut tokens, mut least) = (vec![LITERAL], 3);
        for step in &self.steps[&q] {
            let shortest = if step.length >= search.parameters.nice {
                step.length
            } else {
                least
            };
            tokens.extend((shortest..=step.length).map(|length| Token::new(length, step.distance)));
            least = step.length + 1;
        }
        let choice = |token: Token| {
            let rest = self.rest.get(&(q + token.length.max(1))).unwrap_or(&0);
            Choice {
                token,
                cost: self.price(token, search.h[q]) + rest,
            }
        };
        tokens.into_iter().map(choice).collect()
    }

    fn price(&self, token: Token, byte: u8) -> usize {
        let price = |prices: &[usize], symbol: Symbol| prices[symbol.number] + 16 * symbol.extra_bits;
        let spelling = token.spell(byte, false);
        let of_the_distance = spelling
            .distance
            .map_or(0, |symbol| price(&self.prices.distance, symbol));
        price(&self.prices.litlen, spelling.litlen) + of_the_distance
    }
}
