//! As much of the input as is deflate must come back exactly from its descriptions, piece by piece. The input is also
//! tried as a description. Its first byte sets the length of the pieces.
#![no_main]

use midicoth_fuzz::codec::recompress::deflate::{End, Inflater, describe, rebuild};

const MAX_PIECES: usize = 8;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, mut stream)) = input.split_first() else {
        return;
    };
    let mut rebuilt = Vec::new();
    if rebuild(stream, input, 0, choice.into(), &mut rebuilt).is_ok() {
        assert_eq!(rebuilt.len(), usize::from(choice));
    }
    let mut inflater = Inflater::new();
    for _ in 0..MAX_PIECES {
        let (start, mut history) = (inflater.clone(), inflater.window().to_vec());
        let piece = inflater.inflate(stream, &mut history, 32 * usize::from(choice));
        let compressed = stream.split_off(..piece.consumed).unwrap();
        let window_len = start.window().len();
        let description = describe(&start, compressed, &history, history.len() - window_len).unwrap();
        rebuilt.clear();
        rebuild(&description, &history, window_len, compressed.len(), &mut rebuilt).unwrap();
        assert_eq!(rebuilt, compressed);
        if piece.end != End::OutOfRoom {
            break;
        }
    }
});
