//! Mixed blocks that are damaged, or hold values that only a newer version knows.

use super::*;
use crate::codec::recompress::segments::CodedStream;
use crate::codec::tuned;

/// The block with each stream of bytes passed through `edit`, and then stored.
pub fn edited(block: &[u8], mut edit: impl FnMut(StreamKind, Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let directory = Directory::read(block).unwrap();
    let streams = directory.entries.iter().map(|entry| {
        let (mut bytes, mut decoded_len) = (directory.coded(entry), entry.decoded_len);
        if entry.kind != StreamKind::Pixels {
            let len = decoded_len as usize;
            let plain = edit(entry.kind, tuned::decode(&bytes, len, len, &mut |_| Ok(())).unwrap());
            decoded_len = plain.len() as u64;
            bytes = tuned::store(plain);
        }
        CodedStream {
            kind: entry.kind,
            decoded_len,
            bytes,
        }
    });
    Directory::write(directory.workspace, streams.collect())
}

#[test]
fn any_damage_is_an_error_or_the_right_number_of_bytes() {
    let bytes = ["document.zip", "streamed.zip", "indexed.png", "object.zlib"]
        .map(source)
        .concat();
    let block = edited(&round_trip(&bytes, Limits::WIDEST).unwrap(), |_, plain| plain);
    let mut random = Random(11);
    let mut refusals = 0;
    for round in 0..200 {
        let victim = [StreamKind::Structure, StreamKind::Headers, StreamKind::Jpeg][round % 3];
        let damaged = match round % 4 {
            0 => mutated(block.clone(), &mut random),
            _ => edited(&block, |kind, plain| {
                if kind == victim {
                    mutated(plain, &mut random)
                } else {
                    plain
                }
            }),
        };
        if decode_memory(&damaged, bytes.len()).is_ok_and(|memory| memory < 1 << 28) {
            let strictness = [Strictness::Strict, Strictness::Salvage][random.below(2)];
            match decode(
                &damaged,
                bytes.len(),
                bytes.len(),
                strictness,
                &NoSpareCores,
                &mut |_| Ok(()),
            ) {
                Ok(decoded) => assert_eq!(decoded.len(), bytes.len()),
                Err(_) => refusals += 1,
            }
        }
    }
    assert!(refusals > 50, "{refusals}");
}

#[test]
fn salvage_goes_on_past_a_part_that_cannot_be_rebuilt() {
    let (picture, text) = (source("gray.jpg"), source("zlib-9.gz"));
    let bytes = [&picture[..], &text].concat();
    let damaged = edited(&round_trip(&bytes, Limits::WIDEST).unwrap(), |_, mut plain| {
        if let Some(at) = memchr::memmem::find(&plain, b"HDR") {
            plain[at] = 0;
        }
        plain
    });
    let [strict, salvaged] = [Strictness::Strict, Strictness::Salvage].map(|strictness| {
        decode(
            &damaged,
            bytes.len(),
            bytes.len(),
            strictness,
            &NoSpareCores,
            &mut |_| Ok(()),
        )
    });
    assert!(strict.is_err());
    assert!(salvaged.unwrap()[picture.len()..] == text);
}

#[test]
fn unknown_values_need_a_newer_version_but_salvage_passes_over_a_preset() {
    let (first, second) = (source("photo.png"), source("zlib-9.gz"));
    let bytes = [&first[..], &second].concat();
    let block = round_trip(&bytes, Limits::WIDEST).unwrap();
    let decode = |block: &[u8], strictness| {
        decode(block, bytes.len(), bytes.len(), strictness, &NoSpareCores, &mut |_| {
            Ok(())
        })
    };
    // Two tags of segments, a flag of a deflate segment, and a tag of a frame.
    for unknown in [&[12, 0][..], &[200], &[16, 0x10], &[17, 4]] {
        let block = edited(&block, |kind, plain| match kind {
            StreamKind::Structure => [unknown, &plain].concat(),
            _ => plain,
        });
        assert!(
            matches!(decode(&block, Strictness::Strict), Err(CodecError::Unsupported(_))),
            "{unknown:?}"
        );
    }

    // A deflate segment of no bytes comes first. Its description decodes to the highest number of a preset.
    let block = edited(&block, |kind, plain| match kind {
        StreamKind::Structure => [&[16, 0, 1, 20, 0, 0], &plain[..]].concat(),
        StreamKind::Headers => [&[0; 20], &plain[..]].concat(),
        _ => plain,
    });
    let unknown_preset = CodecError::Unsupported("a deflate stream has an unknown preset");
    assert_eq!(decode(&block, Strictness::Strict), Err(unknown_preset));
    assert!(decode(&block, Strictness::Salvage).unwrap() == bytes);
}
