//! The array of a pass's symbols, behind one trait so that the walk is written once: the encoder has them all from the
//! start, and the decoder fills them in.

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
            // All that has been copied so far is a whole number of periods, and can be copied again.
            let ready = if source < place { place + done - source } else { len };
            let more = ready.min(len - done);
            self.copy_within(source..source + more, place + done);
            done += more;
        }
    }
}
