//! deflate-tokens.md, "Prediction": imitates a greedy or lazy compressor, to predict its next token.

use super::parameters::Parse;
use super::search::Search;
use super::symbols::{LITERAL, Token, log};

#[derive(Clone, Copy)]
pub struct Prediction {
    pub token: Token,
    pub passed: usize,
}

impl Prediction {
    pub fn of(token: Token) -> Prediction {
        Prediction { token, passed: 0 }
    }

    pub fn class(self) -> usize {
        match self.token.length {
            0 => self.passed.saturating_sub(2).min(3),
            length @ ..=5 => 4 + 5 * (length - 3) + log(self.token.distance).saturating_sub(6) / 2,
            6..=7 => 19,
            8..=15 => 20,
            16..=31 => 21,
            32..=257 => 22,
            _ => 23,
        }
    }
}

#[derive(Default)]
pub struct Predictor {
    /// A token and its position.
    pub held: Option<(Token, usize)>,
}

impl Predictor {
    pub fn predict(&mut self, search: &mut Search, p: usize) -> Prediction {
        let parameters = search.parameters;
        if parameters.parse == Parse::Runs {
            let n = if p == 0 || p < search.floor {
                0
            } else {
                search.longest(p, 1)
            };
            return Prediction::of(if n >= parameters.min_length {
                Token::new(n, 1)
            } else {
                LITERAL
            });
        }
        let t = match self.held {
            Some((_, position)) if position > p => LITERAL,
            Some((held, position)) if position == p => held,
            _ => search.find(p, parameters.min_length - 1, parameters.depth),
        };
        if !t.is_match() || t.length >= parameters.lazy {
            return Prediction::of(t);
        }
        match parameters.parse {
            Parse::Weighed => self.weigh(search, p, t, 1),
            Parse::WeighedTwice => self.weigh(search, p, t, 2),
            Parse::Backward => self.extend_backward(search, p, t),
            _ => self.look_ahead(search, p, t),
        }
    }

    fn look_ahead(&mut self, search: &mut Search, p: usize, t: Token) -> Prediction {
        let (depth, good) = (search.parameters.depth, search.parameters.good);
        let u = search.find(p + 1, t.length, if t.length >= good { depth / 4 } else { depth });
        if u.is_match() {
            self.pass(t, u, p + 1)
        } else {
            Prediction::of(t)
        }
    }

    fn weigh(&mut self, search: &mut Search, p: usize, t: Token, places_ahead: usize) -> Prediction {
        for k in 1..=places_ahead {
            let u = search.find(p + k, t.length - 1, search.parameters.depth >> k);
            if u.is_match() && 4 * (u.length - t.length) + log(t.distance) > log(u.distance) + 4 * k - 2 {
                return self.pass(t, u, p + k);
            }
        }
        Prediction::of(t)
    }

    fn extend_backward(&mut self, search: &mut Search, p: usize, mut t: Token) -> Prediction {
        let (h, parameters) = (search.h, search.parameters);
        while t.length <= parameters.max_insert && p + 262 < search.span_end {
            let e = p + t.length;
            let mut u = search.find(e, parameters.min_length - 1, parameters.depth);
            let mut g = 0;
            while u.is_match()
                && g < t.length
                && u.length + g < 256
                && e - g > search.floor + u.distance
                && h[e - g - 1] == h[e - g - 1 - u.distance]
            {
                g += 1;
            }
            if g < t.length - 1 {
                self.held = Some((u, e));
                break;
            }
            u.length += g;
            if g == t.length - 1 {
                return self.pass(t, u, p + 1);
            }
            t = u;
        }
        Prediction::of(t)
    }

    fn pass(&mut self, t: Token, u: Token, q: usize) -> Prediction {
        self.held = Some((u, q));
        Prediction {
            token: LITERAL,
            passed: t.length,
        }
    }
}
