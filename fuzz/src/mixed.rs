//! What the targets for mixed blocks share.

use crate::codec::Alone;
use crate::codec::recompress::{self, Care, Cost, Directory, Limits, StreamKind};
use crate::codec::tuned::{self, Preset};
use crate::forge::varint;
use std::sync::Once;

const ANY_COST: Cost = Cost {
    weight: usize::MAX,
    stream_bytes: usize::MAX,
    picture_bytes: usize::MAX,
    workspace: u64::MAX,
};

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
    let streams = recompress::find_all(plain, limits, ANY_COST);
    let block = recompress::encode(plain, &streams, Preset::Tuned, &Alone, &mut |_| Ok(())).unwrap()?;
    let decoded = recompress::decode(&block, plain.len(), plain.len(), Care::Strict, &Alone, &mut |_| Ok(()));
    assert!(decoded.unwrap() == plain);
    Some(block)
}

/// The same block with its streams of bytes stored, so that an edit changes one field and not all that follows.
pub fn with_stored_streams(block: &[u8]) -> Vec<u8> {
    let directory = Directory::read(block).unwrap();
    let mut front = [varint(directory.workspace), vec![directory.entries.len() as u8]].concat();
    let mut tails = Vec::new();
    for entry in &directory.entries {
        let (mut stream, len) = (directory.coded(entry), entry.decoded_len as usize);
        if entry.kind != StreamKind::Pixels {
            stream = tuned::store(tuned::decode(&stream, len, len, &mut |_| Ok(())).unwrap());
        }
        let (head, tail) = stream.split_at(stream.len().min(crate::codec::PARAMETER_BYTES));
        front.push(entry.kind as u8);
        front.extend([&varint(entry.decoded_len), &varint(stream.len() as u64), head].concat());
        tails.extend_from_slice(tail);
    }
    [front, tails].concat()
}
