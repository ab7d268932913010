//! Imitates a deflate compressor, to predict which *token* (literal or match) it writes at each position. A *greedy*
//! compressor takes the best match at a position at once; a *lazy* one first looks ahead for a better one. A *span* is
//! the input between two of the compressor's flushes.

use super::super::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW_BYTES};
use super::chains::Chains;
use super::compare::match_length;
use super::parameters::{Field, Hash, Parameters, Parse};
use super::search::{Query, Searcher, Token};

/// zlib keeps this much of its window for the bytes ahead (`MIN_LOOKAHEAD`).
const MARGIN_BYTES: usize = MAX_MATCH + MIN_MATCH + 1;
/// A match is extended backwards to this length at most.
const MAX_GROWN: usize = 256;
const TRIPLE_HASH_BITS: usize = 15;

#[derive(Clone, Copy, Default)]
pub struct Prediction {
    pub token: Token,
    /// If a literal is predicted because a better match follows: the length of the match that was passed up. Otherwise
    /// 0.
    pub passed: usize,
}

impl From<Token> for Prediction {
    fn from(token: Token) -> Self {
        Self { token, passed: 0 }
    }
}

pub struct Predictor<'a> {
    pub searcher: Searcher<'a>,
    /// Finds the matches of three bytes that a hash of four cannot.
    triples: Option<Searcher<'a>>,
    parameters: Parameters,
    parse: Parse,
    /// The greatest distance of a search's first candidate.
    max_distance: usize,
    /// No match copies from before this position.
    floor: usize,
    pub span_end: usize,
    /// A match that looking ahead has found, and its position. The tokens before it are literals.
    held: Option<(usize, Token)>,
}

impl<'a> Predictor<'a> {
    pub fn new(parameters: Parameters, history: &'a [u8], window_len: usize) -> Self {
        let (parse, hash, margin) = (parameters.parse(), parameters.hash(), parameters[Field::Margin]);
        let searcher = |hash, bits, may_skip| Searcher::new(Chains::new(history, hash, bits, may_skip));
        let has_triples = hash == Hash::Snappy && parameters[Field::MinLength] == MIN_MATCH;
        let may_skip = parameters[Field::MaxInsert] < MAX_MATCH;
        Self {
            searcher: searcher(hash, parameters[Field::HashBits], may_skip),
            triples: has_triples.then(|| searcher(Hash::SnappyTriple, TRIPLE_HASH_BITS, false)),
            parameters,
            parse,
            max_distance: (1 << parameters[Field::WindowBits]) - if margin == 1 { MARGIN_BYTES } else { 1 },
            floor: margin,
            span_end: window_len,
            held: None,
        }
    }

    /// Imitates a full flush at `position`.
    pub fn forget_before(&mut self, position: usize) {
        self.floor = position + self.parameters[Field::Margin];
    }

    /// Forgets what looking ahead has found, after a misprediction.
    pub fn drop_held(&mut self) {
        self.held = None;
    }

    #[inline(always)]
    pub fn predict(&mut self, position: usize) -> Prediction {
        let token = match self.held {
            Some((held_position, _)) if held_position > position => return Token::LITERAL.into(),
            Some((held_position, token)) if held_position == position => token,
            _ if self.parse == Parse::Runs => return self.run(position).into(),
            _ => self.find_any(position),
        };
        if !token.is_match() || token.length >= self.parameters[Field::Lazy] {
            return token.into();
        }
        match self.parse {
            Parse::Backward => self.backward(position, token),
            Parse::Weighed => self.weighed(position, token, 1),
            Parse::WeighedTwice => self.weighed(position, token, 2),
            _ => self.lazy(position, token),
        }
    }

    /// Notes the match that the stream really has at `position`.
    #[inline(always)]
    pub fn observe(&mut self, position: usize, length: usize) {
        if length > self.parameters[Field::MaxInsert] {
            // The last two positions of a span cannot be hashed until the next begins, and are inserted then.
            let end = (position + length - self.parameters[Field::Tail]).min(self.span_end - 2);
            self.searcher.chains.skip(position + 1, end);
        }
    }

    /// The search that a mispredicted token is coded against. It has none of the compressor's shortcuts.
    pub fn miss_query(&self, position: usize) -> Query {
        let reach = position.min(WINDOW_BYTES - 1);
        // Runs of one byte value are skipped only if all positions are in the hash chains. Otherwise, finding the end
        // of a run would mean checking each of its links.
        let skips_runs = self.parameters[Field::MaxInsert] == MAX_MATCH;
        Query {
            position,
            end: self.span_end,
            length_to_beat: MIN_MATCH - 1,
            depth: self.parameters[Field::MissDepth],
            nice: MAX_MATCH,
            first_reach: reach,
            reach,
            rounds: false,
            skips_runs,
        }
    }

    /// The match that the compressor finds at `position` when it has none to beat.
    #[inline(always)]
    fn find_any(&mut self, position: usize) -> Token {
        let (min_length, depth) = (self.parameters[Field::MinLength], self.parameters[Field::Depth]);
        self.find(position, min_length - 1, depth)
    }

    /// The match that the compressor finds at `position`, if it is longer than `length_to_beat`.
    #[inline]
    fn find(&mut self, position: usize, length_to_beat: usize, depth: usize) -> Token {
        let parameters = &self.parameters;
        let first_reach = self.max_distance.min(position.saturating_sub(self.floor));
        let reach = first_reach.min(self.max_distance - parameters[Field::Margin]);
        let (nice, rounds) = (parameters[Field::Nice], self.parse == Parse::Probing);
        let query = Query {
            position,
            end: self.span_end,
            length_to_beat,
            depth,
            nice,
            first_reach,
            reach,
            rounds,
            skips_runs: false,
        };
        let mut found = self.searcher.search(query, |_| ());
        if let Some(triples) = &mut self.triples
            && !found.is_match()
        {
            let end = query.end.min(position + MIN_MATCH);
            found = triples.search(Query { end, depth: 1, ..query }, |_| ());
        }
        let is_far = found.length <= parameters[Field::FarLength] && found.distance > parameters[Field::Far];
        if is_far { Token::LITERAL } else { found }
    }

    /// Predicts a literal instead of `token`, and holds the `better` match for its position.
    fn pass(&mut self, token: Token, better_position: usize, better: Token) -> Prediction {
        self.held = Some((better_position, better));
        Prediction {
            token: Token::LITERAL,
            passed: token.length,
        }
    }

    /// [`Parse::Lazy`] and [`Parse::Probing`]. `token` is the match at `position`.
    #[inline(always)]
    fn lazy(&mut self, position: usize, token: Token) -> Prediction {
        let depth = self.parameters[Field::Depth];
        let is_good = token.length >= self.parameters[Field::Good];
        let depth = if is_good { depth / 4 } else { depth };
        let next = self.find(position + 1, token.length, depth);
        if next.is_match() {
            self.pass(token, position + 1, next)
        } else {
            token.into()
        }
    }

    /// [`Parse::Weighed`], looking at the next `looks` positions.
    fn weighed(&mut self, position: usize, token: Token, looks: usize) -> Prediction {
        for ahead in 1..=looks {
            let depth = self.parameters[Field::Depth] >> ahead;
            let next = self.find(position + ahead, token.length - 1, depth);
            let worth = |token: Token| 4 * token.length as i32 - token.distance.ilog2() as i32;
            if next.is_match() && worth(next) - worth(token) > 4 * ahead as i32 - 2 {
                return self.pass(token, position + ahead, next);
            }
        }
        token.into()
    }

    /// [`Parse::Backward`].
    fn backward(&mut self, position: usize, mut token: Token) -> Prediction {
        let history = self.searcher.chains.history;
        while token.length <= self.parameters[Field::MaxInsert] && position + MARGIN_BYTES < self.span_end {
            let end = position + token.length;
            let next = self.find_any(end);
            let room = usize::from(next.is_match()) * MAX_GROWN.saturating_sub(next.length);
            let grown = (position.max(self.floor + next.distance)..end)
                .rev()
                .take(room)
                .take_while(|&at| history[at] == history[at - next.distance])
                .count();
            let longer = Token {
                length: next.length + grown,
                ..next
            };
            if grown + 1 == token.length {
                return self.pass(token, position + 1, longer);
            } else if grown < token.length {
                self.held = Some((end, next));
                break;
            }
            token = longer;
        }
        token.into()
    }

    /// [`Parse::Runs`].
    fn run(&self, position: usize) -> Token {
        if position == 0 || position < self.floor {
            return Token::LITERAL;
        }
        let limit = MAX_MATCH.min(self.span_end - position);
        let length = match_length(self.searcher.chains.history, position - 1, position, limit);
        if length < self.parameters[Field::MinLength] {
            Token::LITERAL
        } else {
            Token { length, distance: 1 }
        }
    }
}
