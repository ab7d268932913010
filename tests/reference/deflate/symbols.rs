//! Tokens, and the symbols that RFC 1951 gives them.

pub const END_OF_BLOCK: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub struct Token {
    pub length: usize,
    pub distance: usize,
}

pub const LITERAL: Token = Token { length: 0, distance: 0 };

impl Token {
    pub fn new(length: usize, distance: usize) -> Token {
        Token { length, distance }
    }

    pub fn is_match(self) -> bool {
        self.length > 0
    }

    /// `byte` is the one at the token's position.
    pub fn spell(self, byte: u8, is_odd: bool) -> Spelling {
        let litlen = match self.length {
            0 => Symbol::bare(byte.into()),
            258 if !is_odd => Symbol::bare(285),
            length => Symbol::ranged(257, length - 3, 2),
        };
        Spelling {
            litlen,
            distance: self.is_match().then(|| Symbol::ranged(0, self.distance - 1, 1)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Symbol {
    pub number: usize,
    pub extra_bits: usize,
    pub extra: usize,
}

impl Symbol {
    pub fn bare(number: usize) -> Symbol {
        Symbol {
            number,
            extra_bits: 0,
            extra: 0,
        }
    }

    /// Lengths and distances both have `2^kept_bits` symbols for each number of extra bits, and twice that for none.
    fn ranged(first: usize, value: usize, kept_bits: usize) -> Symbol {
        let extra_bits = log(value.max(1)).saturating_sub(kept_bits);
        Symbol {
            number: first + (extra_bits << kept_bits) + (value >> extra_bits),
            extra_bits,
            extra: value % (1 << extra_bits),
        }
    }
}

/// The least distance of symbol `y`, and the number of its extra bits.
pub fn distances_of(y: usize) -> (usize, usize) {
    let extra_bits = (y / 2).saturating_sub(1);
    (1 + ((y - 2 * extra_bits) << extra_bits), extra_bits)
}

#[derive(Clone, Copy)]
pub struct Spelling {
    pub litlen: Symbol,
    pub distance: Option<Symbol>,
}

/// A number for each literal/length symbol and each distance symbol.
pub struct BySymbol {
    pub litlen: Vec<usize>,
    pub distance: Vec<usize>,
}

impl BySymbol {
    pub fn zeros() -> BySymbol {
        BySymbol {
            litlen: vec![0; 286],
            distance: vec![0; 30],
        }
    }

    pub fn count(&mut self, spelling: Spelling) {
        self.litlen[spelling.litlen.number] += 1;
        if let Some(distance) = spelling.distance {
            self.distance[distance.number] += 1;
        }
    }
}

pub fn log(x: usize) -> usize {
    x.ilog2() as usize
}

pub fn how_many_at_most(bounds: &[usize], x: usize) -> usize {
    bounds.iter().filter(|&&bound| bound <= x).count()
}
