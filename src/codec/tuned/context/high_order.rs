//! The high-order layer: the features (32-bit summaries of the symbols so far) that reach further back than the last
//! four symbols. It has hashes of the last 5 to 8; sparse features, which skip symbols; indirect ones, which recall
//! what followed the same symbols before; and those that look back by the length of a *record*, in data made of
//! fixed-size records or rows.

use super::features::{Features, extend};
use super::neighbours;
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::{Table, mapped_bytes};
use crate::codec::tuned::feature::Feature::*;
use crate::codec::tuned::feature::FeatureSet;
use crate::codec::tuned::recipe::Version;
use crate::codec::tuned::symbols::parts::PADDING;
use crate::codec::tuned::symbols::tree::{MAX_SYMBOLS, Symbol};

const MAX_FOLLOWER_BITS: u32 = 18;

/// A class for each byte: zero, small numbers, text and the rest, with the prefixes and commonest opcodes of x86 set
/// apart.
static BYTE_CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte {
            0 => 0,
            0x40..0x50 => 1,
            0x0f | 0xe8 | 0xff => 2,
            0x80..0x90 => 3,
            0x01..0x20 => 4,
            0xc0.. => 5,
            0x20..0x40 => 6,
            _ => 7,
        };
        byte += 1;
    }
    classes
};

pub struct HighOrder {
    /// The last four symbols that followed each hash of orders 1, 2 and 3, the latest lowest.
    followers: [Table<u64>; 3],
    record_len: usize,
}

impl HighOrder {
    fn follower_len(bucket_bits: u32) -> usize {
        1 << bucket_bits.min(MAX_FOLLOWER_BITS)
    }

    pub fn memory_bytes(bucket_bits: u32) -> usize {
        3 * mapped_bytes(Self::follower_len(bucket_bits) * size_of::<u64>()) + MAX_SYMBOLS * size_of::<u64>()
    }

    pub fn new(bucket_bits: u32, record_len: usize, needs: FeatureSet, version: Version) -> Result<Self, CodecError> {
        let table = |needed| {
            if needed {
                Table::resident(Self::follower_len(bucket_bits))
            } else {
                Table::zeroed(0)
            }
        };
        let followers = [
            match version {
                Version::V1 => table(needs.any([Followers1]))?,
                Version::V2 => Table::zeroed(MAX_SYMBOLS)?,
            },
            table(needs.any([Trail2]))?,
            table(needs.any([Followers3, Trail3]))?,
        ];
        Ok(Self { followers, record_len })
    }

    /// Notes that `symbol` has followed the contexts in `features`. `latest` is the symbol that was observed before. A
    /// match run (a long repeat, coded at once) skips symbols, so that is not always the one before in the history.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn learn(&mut self, features: &Features, latest: Symbol, needs: FeatureSet, version: Version, symbol: Symbol) {
        let mut note = |which: usize, context: u32| {
            let followers = self.followers[which].wrapped_mut(context as usize);
            *followers = *followers << 16 | u64::from(symbol);
        };
        if needs.any([Followers1]) {
            // v2 indexes by the symbol itself and not its hash, so that the common symbols share a few cache lines.
            note(
                0,
                if version == Version::V2 {
                    latest.into()
                } else {
                    features[Order1]
                },
            );
        }
        if needs.any([Trail2]) {
            note(1, features[Order2]);
        }
        if needs.any([Followers3, Trail3]) {
            note(2, features[Order3]);
        }
    }

    /// Updates this layer's features, those in `needs`, with the last symbol of `history`: the symbols of this cursor's
    /// part so far, after their padding of zeros. It must run after [`Self::learn`], and before `low_order::observe`,
    /// since it builds on orders 1 to 4 as they were before this symbol.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&self, features: &mut Features, needs: FeatureSet, version: Version, history: &[Symbol]) {
        let back = |distance: usize| {
            history
                .get(history.len().wrapping_sub(distance))
                .map_or(0, |&symbol| u32::from(symbol))
        };
        let symbol = back(1);
        if needs.any([Order7, Order8]) {
            features[Order8] = extend(features[Order7], symbol);
            features[Order7] = extend(features[Order6], symbol);
        }
        if needs.any([Order5, Order6, Order7, Order8]) {
            features[Order6] = extend(features[Order5], symbol);
            features[Order5] = extend(features[Order4], symbol);
        }
        if needs.any([Second, Third, Fourth]) {
            features[Second] = back(2);
            features[Third] = back(3);
            features[Fourth] = back(4);
        }
        if needs.any([HighNibbles]) {
            features[HighNibbles] = (features[HighNibbles] << 4 | symbol >> 4 & 15) & 0xffff;
        }
        if needs.any([Classes]) {
            features[Classes] = (features[Classes] << 3 | u32::from(BYTE_CLASSES[symbol as usize % 256])) & 0x3_ffff;
        }
        if needs.any([Followers1]) && version == Version::V2 {
            features[Followers1] = *self.followers[0].wrapped(symbol as usize) as u32;
        } else if needs.any([Followers1]) {
            (features[Followers1], _) = self.recall(0, 0, symbol);
        }
        if needs.any([Trail2]) {
            (_, features[Trail2]) = self.recall(1, features[Order1], symbol);
        }
        if needs.any([Followers3, Trail3]) {
            (features[Followers3], features[Trail3]) = self.recall(2, features[Order2], symbol);
        }
        if needs.any([Half, ByPlane, ByMean, ByBlend, BySlope, Activity]) {
            neighbours::observe(features, history.len() - PADDING, back, self.record_len);
        }
        if needs.any([Above, AboveNext, AboveTwice, Phase]) {
            features[Above] = back(self.record_len);
            features[AboveNext] = back(self.record_len - 1);
            features[AboveTwice] = back(2 * self.record_len);
            let phase = features[Phase] + 1;
            features[Phase] = if phase as usize == self.record_len { 0 } else { phase };
        }
    }

    /// Prefetches what observing `symbol` will read.
    #[inline(always)]
    pub fn prefetch(&self, features: &Features, symbol: Symbol) {
        prefetch(self.followers[0].wrapped(symbol.into()));
        for (followers, shorter) in self.followers[1..].iter().zip([Order1, Order2]) {
            prefetch(followers.wrapped(extend(features[shorter], symbol.into()) as usize));
        }
    }

    /// Advances the position within the record over `count` symbols that a match run skips.
    pub fn skip(&self, features: &mut Features, count: usize) {
        features[Phase] = ((features[Phase] as usize + count) % self.record_len) as u32;
    }

    /// The last two and the last three symbols to have followed the context that is `shorter` and then `symbol`.
    #[inline(always)]
    fn recall(&self, which: usize, shorter: u32, symbol: u32) -> (u32, u32) {
        let followers = *self.followers[which].wrapped(extend(shorter, symbol) as usize);
        (
            followers as u32,
            extend(extend(0, (followers >> 32) as u32 & 0xffff), followers as u32),
        )
    }
}
