//! A run's symbols, which the encoder reads and the decoder writes.

use crate::codec::table::Table;
use crate::codec::tuned::stream::tree::Symbol;

pub trait History {
    /// Whether the symbols to come are there already.
    const IS_COMPLETE: bool;

    fn symbols(&self) -> &[Symbol];

    #[inline(always)]
    fn put(&mut self, _place: usize, _symbol: Symbol) {}

    /// Copies `len` symbols one by one, so that they repeat if `source` is just before `place`.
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
