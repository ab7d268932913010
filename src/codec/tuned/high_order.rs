//! The high-order layer: contexts that reach beyond the PPM chain. Besides orders 5 to 8 they skip symbols, recall
//! what followed the last symbols before, or look a record's length back.

use super::features::Feature::*;
use super::features::{Features, extend};
use super::tree::Symbol;
use crate::codec::CodecError;
use crate::codec::table::Table;

const FOLLOWER_BITS: u32 = 16;
pub const MEMORY_BYTES: usize = 2 * (size_of::<u32>() << FOLLOWER_BITS);

pub struct HighOrder {
    /// The last two symbols that followed each hash of order 1 and of order 2.
    followers: Table<[u32; 2]>,
    follower_shift: u32,
    record_len: usize,
    previous: Symbol,
}

impl HighOrder {
    pub fn new(bucket_bits: u32, record_len: usize) -> Result<Self, CodecError> {
        let bits = bucket_bits.min(FOLLOWER_BITS);
        Ok(Self { followers: Table::zeroed(1 << bits)?, follower_shift: 32 - bits, record_len, previous: 0 })
    }

    /// Comes before the PPM layer's `observe`, since it builds on the orders as they were.
    #[inline(always)]
    pub fn observe(&mut self, features: &mut Features, symbol: Symbol) {
        let value = u32::from(symbol);
        for (order, shorter) in [(Order8, Order7), (Order7, Order6), (Order6, Order5), (Order5, Order4)] {
            features[order] = extend(features[shorter], value);
        }
        (features[Fourth], features[Third]) = (features[Third], features[Second]);
        features[Second] = std::mem::replace(&mut self.previous, symbol).into();
        features[HighNibbles] = (features[HighNibbles] << 4 | value >> 4 & 15) & 0xffff;

        let orders = [(Followers1, Order1, 0), (Followers2, Order2, features[Order1])];
        for (which, (feature, order, shorter)) in orders.into_iter().enumerate() {
            let followers = &mut self.followers.wrapped_mut((features[order] >> self.follower_shift) as usize)[which];
            *followers = *followers << 16 | value;
            features[feature] = self.followers.wrapped((extend(shorter, value) >> self.follower_shift) as usize)[which];
        }
    }

    /// `history` ends with the latest symbol.
    #[inline(always)]
    pub fn observe_records(&self, features: &mut Features, history: &[Symbol]) {
        let back =
            |distance: usize| history.get(history.len().wrapping_sub(distance)).map_or(0, |&symbol| symbol.into());
        features[Above] = back(self.record_len);
        features[AboveNext] = back(self.record_len - 1);
        features[AboveTwice] = back(2 * self.record_len);
        let phase = features[Phase] + 1;
        features[Phase] = if phase as usize == self.record_len { 0 } else { phase };
    }
}
