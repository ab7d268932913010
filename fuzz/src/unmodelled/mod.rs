//! The codec for the targets of mixed blocks, which include it as their `crate::codec`. It is the real `recompress`
//! over a `tuned` that only stores.
//!
//! The models would take nearly all the time: each stream of a block sets one up and runs it, in both directions, and a
//! few kilobytes may open to hundreds. Their branches would also decide which inputs the fuzzer keeps. They have
//! targets of their own.

// A target uses only a part of it.
#![allow(dead_code, unused_imports)]

#[path = "../../../src/codec/recompress/mod.rs"]
pub mod recompress;
mod tuned;

pub use midicoth_fuzz::codec::Alone;

use midicoth_fuzz::codec::{CodecError, Crew, MAX_BLOCK_BYTES, PARAMETER_BYTES, Watch, coder, detect, varint};
use recompress::{Care, Cost, Limits};
use std::sync::Once;

/// Streams past this stay closed. Each piece brings its window along, so small pieces would add up to megabytes.
const BUDGET: Cost = Cost {
    weight: usize::MAX,
    stream_bytes: 128 << 10,
    picture_bytes: usize::MAX,
    workspace: 4 << 20,
};

/// The real one is private. Here the fuzzer reports an allocation that is too large.
fn reserve<T>(capacity: usize) -> Result<Vec<T>, CodecError> {
    Ok(Vec::with_capacity(capacity))
}

/// The fuzzer aborts on any panic, even one that the codec catches.
pub fn allow_lepton_to_panic() {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic
                .location()
                .is_some_and(|place| place.file().contains("lepton_jpeg"))
            {
                abort(panic);
            }
        }));
    });
}

/// The mixed block for `plain`, which is checked to give it back.
pub fn round_trip(plain: &[u8], limits: Limits) -> Option<Vec<u8>> {
    let streams = recompress::find_all(plain, limits, BUDGET);
    let block = recompress::encode(plain, &streams, tuned::Preset::Tuned, &Alone, &mut |_| Ok(())).unwrap()?;
    let decoded = recompress::decode(&block, plain.len(), plain.len(), Care::Strict, &Alone, &mut |_| Ok(()));
    assert!(decoded.unwrap() == plain);
    Some(block)
}
