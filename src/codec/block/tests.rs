//! The choice of a block's coding, and decoding that pauses and resumes.

use super::*;
use crate::codec::recompress::{Estimate, Finder, Limits, Next, Strictness, find_all};
use crate::codec::test_data::{Random, prose, x86};
use crate::codec::{CodecError, Layout, Method, NoSpareCores};

const PNG: &[u8] = include_bytes!("../../../tests/kept/sources/photo.png");
const ZIP: &[u8] = include_bytes!("../../../tests/kept/sources/document.zip");

fn coded_block(encoded: &Encoded, decoded_len: usize) -> CodedBlock<'_> {
    CodedBlock {
        method: encoded.method,
        layout: encoded.layout,
        decoded_len,
        stream: &encoded.stream,
    }
}

#[test]
fn a_block_that_fails_its_verification_is_coded_plain() {
    let Next::Stream(found) = Finder::new(Limits::WIDEST).next(PNG, false) else {
        panic!("the picture is not found");
    };
    let mut failure = Some(CodecError::Corrupt("on purpose"));
    let fail_once = &mut |_| failure.take().map_or(Ok(()), Err);
    let encoded = encode_mixed(PNG.to_vec(), vec![found], Method::Tuned, &NoSpareCores, fail_once).unwrap();
    assert_eq!(encoded.layout, Layout::Plain);
    let decoded = coded_block(&encoded, PNG.len()).decode(PNG.len(), &NoSpareCores, &mut |_| Ok(()));
    assert!(decoded.unwrap() == PNG);
}

#[test]
fn every_method_and_layout_resumes_on_any_thread_with_the_same_bytes() {
    let plain = [&prose(20_000), ZIP, PNG, &x86(5000), ZIP].concat();
    let budget = Estimate {
        work: 0,
        stream_bytes: 1 << 30,
        picture_bytes: 1 << 30,
        workspace: 1 << 30,
    };
    let mut random = Random(21);
    let mut layouts = Vec::new();
    for method in [Method::Store, Method::Paper, Method::Tuned, Method::Best] {
        let streams = find_all(&plain, Limits::WIDEST, budget);
        let mixed = encode_mixed(plain.clone(), streams, method, &NoSpareCores, &mut |_| Ok(()));
        let whole = method
            .preset()
            .map(|_| encode_plain(plain.clone(), method, &mut |_| Ok(())));
        for encoded in whole.into_iter().chain([mixed]).map(Result::unwrap) {
            layouts.push((encoded.method == method).then_some(encoded.layout));
            let block = coded_block(&encoded, plain.len());
            assert!(block.memory(true).unwrap() >= block.decode_memory().unwrap());
            let (mut decoder, mut wanted) = (block.decoder().unwrap(), 0);
            while wanted < plain.len() * 9 / 10 {
                wanted = plain.len().min(wanted + random.skewed(8000));
                let resume = || decoder.decode_to(block.stream, wanted, &NoSpareCores, &mut |_| Ok(()));
                std::thread::scope(|scope| scope.spawn(resume).join()).unwrap().unwrap();
                assert!(decoder.decoded().len() >= wanted && plain.starts_with(decoder.decoded()));
            }
            let all = decoder.finish(block.stream, usize::MAX, Strictness::Strict, &NoSpareCores, &mut |_| {
                Ok(())
            });
            assert!(all.unwrap().plain == plain, "{method} {:?}", block.layout);
        }
    }
    let (plain, mixed) = (Some(Layout::Plain), Some(Layout::Mixed));
    assert_eq!(layouts, [plain, plain, plain, mixed, plain, mixed]);
}
