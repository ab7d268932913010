//! What the targets for mixed blocks share. They run the real `recompress`, over a back end that only stores bytes.
//!
//! The models for bytes would take nearly all the time: each content stream sets one up and runs it, in both directions,
//! and a few kilobytes may open to hundreds. Those models have targets of their own.

use crate::codec::recompress::{self, Estimate, Limits, MixedDecoder, Models, Strictness};
use crate::codec::tuned::{self, Preset};
use crate::codec::{CodecError, NoSpareCores};
use std::sync::Once;

const STORING: Models = Models {
    preset: Preset::Tuned,
    encode: |_, bytes, _, _| Ok(tuned::store(bytes.to_vec())),
};

/// Streams past this are not opened. Each piece carries its window, so small pieces would add up to megabytes.
const BUDGET: Estimate = Estimate {
    work: usize::MAX,
    stream_bytes: 128 << 10,
    picture_bytes: usize::MAX,
    workspace: 4 << 20,
};

/// Keeps a panic in Lepton, which the codec catches, from aborting the fuzzer as any other panic does.
pub fn allow_lepton_to_panic() {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let is_in_lepton = panic.location().is_some_and(|at| at.file().contains("lepton_jpeg"));
            if !is_in_lepton {
                abort(panic);
            }
        }));
    });
}

/// Decodes a block of `len` bytes. Unless it is salvaged, the decoder pauses halfway.
pub fn decode(block: &[u8], len: usize, strictness: Strictness) -> Result<Vec<u8>, CodecError> {
    let mut decoder = MixedDecoder::new(len);
    if strictness == Strictness::Strict {
        decoder.decode_to(block, len / 2, &NoSpareCores, &mut |_| Ok(()))?;
    }
    let decoded = decoder.finish(block, len, strictness, &NoSpareCores, &mut |_| Ok(()))?;
    Ok(decoded.plain)
}

/// The mixed block for `plain`, if one is made. Asserts that it decodes to `plain`.
pub fn round_trip(plain: &[u8], limits: Limits) -> Option<Vec<u8>> {
    let streams = recompress::find_all(plain, limits, BUDGET);
    let block = recompress::encode(plain, &streams, STORING, &NoSpareCores, &mut |_| Ok(())).unwrap()?;
    assert!(decode(&block, plain.len(), Strictness::Strict).unwrap() == plain);
    Some(block)
}
