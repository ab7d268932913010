//! Any bytes come back. The first byte picks the method, and how often the rest is repeated.
#![no_main]

use midicoth_fuzz::{codec::Method, round_trip};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, part)) = input.split_first() else {
        return;
    };
    let method = [Method::Tuned, Method::Tuned, Method::Best, Method::Paper][usize::from(choice % 4)];
    round_trip(method, &part.repeat(if choice >= 0xf0 { 20 } else { 1 }));
});
