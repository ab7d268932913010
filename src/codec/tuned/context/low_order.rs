//! The features of the PPM layer: hashes of the last one to four symbols (bytes or words). Their number is the hash's
//! *order*. The model predicts a symbol from what followed the same hashes before.

use super::features::{Features, extend};
use crate::codec::tuned::feature::Feature::{Last, Order1, Order2, Order3, Order4};
use crate::codec::tuned::symbols::spelling::SymbolInfo;
use crate::codec::tuned::symbols::tree::Symbol;

#[inline(always)]
pub fn observe(features: &mut Features, symbol: Symbol, info: &SymbolInfo) {
    features[Last] = info.selector.into();
    features[Order4] = extend(features[Order3], symbol.into());
    features[Order3] = extend(features[Order2], symbol.into());
    features[Order2] = extend(features[Order1], symbol.into());
    features[Order1] = extend(0, symbol.into());
}
