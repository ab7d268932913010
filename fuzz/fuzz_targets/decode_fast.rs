//! Arbitrary streams for the decoder of `fast`.
#![no_main]

use midicoth_fuzz::{codec::Method, decode};

libfuzzer_sys::fuzz_target!(|input: &[u8]| decode(Method::Fast, input));
