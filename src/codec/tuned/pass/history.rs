//! The *history*: the array of all the symbols being coded, which matches refer back to. The encoder has them all from
//! the start, and the decoder fills them in. One trait covers both, so that `walk.rs` is written once.

use crate::codec::table::Table;
use crate::codec::tuned::symbols::tree::Symbol;

pub trait History {
    /// Whether the symbols to come are there already, as in the encoder.
    const IS_COMPLETE: bool;

    fn symbols(&self) -> &[Symbol];

    #[inline(always)]
    fn put(&mut self, _place: usize, _symbol: Symbol) {}

    /// Copies `len` symbols as if one by one, so that an overlapping copy repeats them, as in LZ77.
    #[inline(always)]
    fn copy(&mut self, _source: usize, _place: usize, _len: usize) {}
}

impl History for &[Symbol] {
    const IS_COMPLETE: bool = true;

    #[inline(always)]
    fn symbols(&self) -> &[Symbol] {
        self
    }
}

impl History for Table<Symbol> {
    const IS_COMPLETE: bool = false;

    #[inline(always)]
    fn symbols(&self) -> &[Symbol] {
        self
    }

    #[inline(always)]
    fn put(&mut self, place: usize, symbol: Symbol) {
        self[place] = symbol;
    }

    fn copy(&mut self, source: usize, place: usize, len: usize) {
        let mut done = 0;
        while done < len {
            // An overlapping copy repeats the symbols from `source` to `place`. What is copied so far is a whole number
            // of those repeats, and can be copied again.
            let ready = if source < place { place + done - source } else { len };
            let more = ready.min(len - done);
            self.copy_within(source..source + more, place + done);
            done += more;
        }
    }
}
