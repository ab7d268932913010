//! Any bytes must come back from a mixed block, with whatever is found in them opened. The first byte picks the limits,
//! so that streams are cut into pieces.
#![no_main]

use midicoth_fuzz::codec::recompress::Limits;
use midicoth_fuzz::mixed::{allow_lepton_to_panic, round_trip};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    allow_lepton_to_panic();
    if let Some((&choice, plain)) = input.split_first() {
        round_trip(plain, Limits::within(1 << (10 + choice % 8)));
    }
});
