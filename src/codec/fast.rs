//! The method `fast`: a block is one Zstandard frame (RFC 8878), written and read by the `zstd` crate.

use super::stream_decoder::{OUTPUT_SLACK_BYTES, Resumable, StreamDecoder};
use super::{CodecError, MAX_BLOCK_BYTES, Result, Watch, corrupt_if, reserve};
use zstd::zstd_safe::{self, CCtx, CParameter, DCtx, DParameter, InBuffer, OutBuffer};

/// Zstandard's default level, with a window and a search that find repeats anywhere in a block of up to 128 MiB. Like
/// files lie side by side in a block, so such repeats are common. The library's own threads stay off, since they would
/// change the bytes.
const SETTINGS: [CParameter; 4] = [
    CParameter::CompressionLevel(3),
    CParameter::WindowLog(27),
    CParameter::EnableLongDistanceMatching(true),
    // Looking up one position in 512 finds most long repeats, in a third of the time that the default takes.
    CParameter::LdmHashRateLog(9),
];
/// An upper bound on the encoder's tables, besides those for long repeats.
const ENCODER_BYTES: u64 = 3 << 20;
/// The tables for long repeats take less than the block's length divided by this.
const BLOCK_BYTES_PER_TABLE_BYTE: u64 = 4;
/// An upper bound on the decoder's tables and its buffer for input.
const DECODER_BYTES: u64 = 1 << 20;
const FRAME_MAGIC: [u8; 4] = 0xFD2F_B528_u32.to_le_bytes();

pub fn encode(input: &[u8], watch: Watch) -> Result<Vec<u8>> {
    watch(0)?;
    // The settings are valid and the output has room for any input, so only a lack of memory can fail a call.
    let refused = CodecError::OutOfMemory(encode_memory(input.len()));
    let mut context = CCtx::try_create().ok_or(refused)?;
    for setting in SETTINGS {
        context.set_parameter(setting).map_err(|_| refused)?;
    }
    let mut frame = reserve(zstd_safe::compress_bound(input.len()))?;
    context.compress2(&mut frame, input).map_err(|_| refused)?;
    Ok(frame)
}

pub fn encode_memory(len: usize) -> u64 {
    zstd_safe::compress_bound(len) as u64 + len as u64 / BLOCK_BYTES_PER_TABLE_BYTE + ENCODER_BYTES
}

pub fn decode_memory(decoded_len: usize) -> u64 {
    (decoded_len + OUTPUT_SLACK_BYTES) as u64 + DECODER_BYTES
}

pub fn decoder(stream: &[u8], decoded_len: usize) -> Result<StreamDecoder> {
    StreamDecoder::new(decoded_len, || {
        let stated_len = zstd_safe::get_frame_content_size(stream).ok().flatten();
        corrupt_if(
            !stream.starts_with(&FRAME_MAGIC) || stated_len != Some(decoded_len as u64),
            "it is no Zstandard frame of the block's length",
        )?;
        let refused = CodecError::OutOfMemory(DECODER_BYTES);
        let mut context = DCtx::try_create().ok_or(refused)?;
        // With a stable buffer, the output serves as the window, and no second copy of it is kept.
        for setting in [
            DParameter::StableOutBuffer(true),
            DParameter::WindowLogMax(MAX_BLOCK_BYTES.ilog2()),
        ] {
            context.set_parameter(setting).map_err(|_| refused)?;
        }
        Ok(Box::new(FrameDecoder {
            context,
            decoded_len,
            read_len: 0,
            asked_len: FRAME_MAGIC.len(),
        }))
    })
}

struct FrameDecoder {
    context: DCtx<'static>,
    decoded_len: usize,
    read_len: usize,
    /// How many bytes the library wants next, or 0 at the frame's end. It is given no more, so that it decodes at most
    /// 128 KiB beyond what is wanted, and does not run into damage further on.
    asked_len: usize,
}

impl Resumable for FrameDecoder {
    fn resume(&mut self, stream: &[u8], output: &mut Vec<u8>, wanted: usize, watch: Watch) -> Result<usize> {
        while output.len() < wanted || output.len() == self.decoded_len && self.asked_len > 0 {
            watch(output.len())?;
            let next = stream.get(self.read_len..self.read_len + self.asked_len);
            let next = next.filter(|next| !next.is_empty());
            let mut input = InBuffer::around(next.ok_or(CodecError::Corrupt("the Zstandard frame ends too soon"))?);
            let done = output.len();
            let asked = self
                .context
                .decompress_stream(&mut OutBuffer::around_pos(output, done), &mut input);
            self.asked_len = asked.map_err(|code| CodecError::Corrupt(zstd_safe::get_error_name(code)))?;
            self.read_len += input.pos();
            corrupt_if(
                input.pos() == 0 || output.len() > self.decoded_len,
                "the Zstandard frame is longer than it says",
            )?;
        }
        Ok(output.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::{Random, table};

    fn decode(frame: &[u8], len: usize, wanted: usize) -> Result<Vec<u8>> {
        decoder(frame, len)?.finish(frame, wanted, &mut |_| Ok(()))
    }

    #[test]
    fn a_prefix_needs_only_the_front_of_the_frame() {
        let plain = [table(400_000), Random(1).bytes(400_000)].concat();
        let frame = encode(&plain, &mut |_| Ok(())).unwrap();
        let mut paused = decoder(&frame, plain.len()).unwrap();
        for wanted in [0, 1, 131_072, 131_073, plain.len() - 1, plain.len()] {
            paused.decode_to(&frame, wanted, &mut |_| Ok(())).unwrap();
            assert!(plain.starts_with(paused.decoded()));
            assert!((wanted..=wanted + (128 << 10)).contains(&paused.decoded().len()));
        }
        let front = &frame[..frame.len() - 1];
        assert!(decode(front, plain.len(), 400_000).unwrap() == plain[..400_000]);
        assert!(decode(front, plain.len(), plain.len()).is_err());
    }

    #[test]
    fn a_frame_of_another_length_or_kind_is_refused() {
        let frame = encode(&[7; 1000], &mut |_| Ok(())).unwrap();
        assert_eq!(decode(&frame, 1000, 1000).unwrap(), [7; 1000]);
        let skippable = [0x50, 0x2a, 0x4d, 0x18, 0, 0, 0, 0];
        for (stream, len) in [(&frame[..], 999), (&frame, 1001), (&skippable, 0), (&[], 0)] {
            assert!(matches!(decode(stream, len, len), Err(CodecError::Corrupt(_))));
        }
    }

    #[test]
    fn the_encoder_keeps_within_its_stated_memory() {
        for len in [1000, 200_000, (1 << 20) + 1, (16 << 20) + 1] {
            let mut context = CCtx::create();
            for setting in SETTINGS {
                context.set_parameter(setting).unwrap();
            }
            let mut frame = Vec::with_capacity(zstd_safe::compress_bound(len));
            context.compress2(&mut frame, &vec![0; len]).unwrap();
            assert!(
                (context.sizeof() + frame.capacity()) as u64 <= encode_memory(len),
                "{len}"
            );
        }
    }
}
