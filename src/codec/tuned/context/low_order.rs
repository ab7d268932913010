//! The contexts of the PPM layer: hashes of the last one to four symbols.

use super::features::{Features, extend};
use crate::codec::tuned::stream::feature::Feature::{Last, Order1, Order2, Order3, Order4};
use crate::codec::tuned::stream::spelling::Traits;
use crate::codec::tuned::stream::tree::Symbol;

#[inline(always)]
pub fn observe(features: &mut Features, symbol: Symbol, traits: &Traits) {
    features[Last] = traits.view.into();
    features[Order4] = extend(features[Order3], symbol.into());
    features[Order3] = extend(features[Order2], symbol.into());
    features[Order2] = extend(features[Order1], symbol.into());
    features[Order1] = extend(0, symbol.into());
}
