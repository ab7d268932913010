//! Any bytes are searched, opened and come back. The first byte picks the limits, so that streams come in pieces.
#![no_main]

#[path = "../src/unmodelled/mod.rs"]
mod codec;

use codec::recompress::Limits;
use codec::{allow_lepton_to_panic, round_trip};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    allow_lepton_to_panic();
    if let Some((&choice, plain)) = input.split_first() {
        round_trip(plain, Limits::within(1 << (10 + choice % 8)));
    }
});
