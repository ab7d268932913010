//! Chooses how to code a block: stored; *plain*, as one stream of its method; or *mixed*, with the compressed files in
//! it *opened* (decompressed) and each kind of content coded apart. A block that would grow is stored, unless it is for `fast`.

use crate::codec::detect::Classifier;
use crate::codec::recompress::{self, Estimate, Found, Models};
use crate::codec::{CodecError, Layout, MAX_BLOCK_BYTES, Method, Result, SpareCores, Watch, fast};

/// A shorter block is coded without asking whether it is compressible, since asking would save no time.
const MIN_CLASSIFIED_BYTES: usize = 16 << 10;
/// In a shorter block, coding each kind of content apart may cost more than it gains, so it is also coded as a plain
/// block, and the smaller result is kept.
const MIN_TRUSTED_MIXED_BYTES: usize = 16 << 10;

/// A block's coded bytes, and the method and the layout that were chosen for it.
pub struct Encoded {
    pub method: Method,
    pub layout: Layout,
    pub stream: Vec<u8>,
}

/// `method`, or [`Method::Store`] if `plain` looks incompressible.
pub fn method_for(plain: &[u8], method: Method) -> Method {
    let is_stored =
        method == Method::Store || (plain.len() >= MIN_CLASSIFIED_BYTES && !Classifier::new().is_worth_coding(plain));
    if is_stored { Method::Store } else { method }
}

/// Codes file data as one stream, or stores it at once if it looks incompressible.
pub fn encode_plain(plain: Vec<u8>, method: Method, watch: Watch) -> Result<Encoded> {
    // A long block stays one of `fast` even if that adds a few bytes, which tells a repack that no model has tried it.
    if method == Method::Fast && (MIN_CLASSIFIED_BYTES..MAX_BLOCK_BYTES / 2).contains(&plain.len()) {
        let (layout, stream) = (Layout::Plain, fast::encode(&plain, watch)?);
        return Ok(Encoded { method, layout, stream });
    }
    let method = method_for(&plain, method);
    Ok(coded_or_stored(method, method.encode(&plain, watch)?, plain))
}

/// Codes `plain` as one stream that release 1 (mdc 1.0) can read. That is for lists of members, and for the blocks of
/// an old archive, which must stay readable by it.
pub fn encode_for_release_1(plain: Vec<u8>, method: Method, watch: Watch) -> Result<Encoded> {
    let stream = method.encode_for_release_1(&plain, watch)?;
    Ok(coded_or_stored(method, stream, plain))
}

/// Like [`encode_plain`], but opens `streams` and codes each kind of content apart, if the method can and that pays.
pub fn encode_mixed(
    plain: Vec<u8>,
    streams: Vec<Found>,
    method: Method,
    cores: &dyn SpareCores,
    watch: Watch,
) -> Result<Encoded> {
    let Some(preset) = method.preset() else {
        return encode_plain(plain, method, watch);
    };
    if streams.is_empty() && method_for(&plain, method) == Method::Store {
        return encode_plain(plain, Method::Store, watch);
    }
    let mixed = match recompress::encode(&plain, &streams, Models::of(preset), cores, watch) {
        // A picture did not come back exactly. That shows only as its pixels are coded, when it is too late to leave
        // that one picture out. So the whole block is coded as a plain one.
        Err(CodecError::Corrupt(_)) => None,
        outcome => outcome?,
    };
    drop(streams);
    let Some(stream) = mixed.filter(|mixed| mixed.len() < plain.len()) else {
        return encode_plain(plain, method, watch);
    };
    let mixed = Encoded {
        method,
        layout: Layout::Mixed,
        stream,
    };
    if plain.len() >= MIN_TRUSTED_MIXED_BYTES {
        return Ok(mixed);
    }
    let plain = encode_plain(plain, method, watch)?;
    Ok(std::cmp::min_by_key(plain, mixed, |encoded| encoded.stream.len()))
}

/// An upper bound on what [`encode_mixed`] allocates for `plain_len` bytes with this estimate, besides those bytes.
pub fn mixed_memory(estimate: Estimate, plain_len: usize, method: Method) -> u64 {
    let mixed_memory = |preset| recompress::encode_memory(estimate, preset);
    method
        .encode_memory(plain_len)
        .max(method.preset().map_or(0, mixed_memory))
}

/// Stores `plain` unless the method has made it smaller.
fn coded_or_stored(method: Method, stream: Option<Vec<u8>>, plain: Vec<u8>) -> Encoded {
    let (method, stream) = match stream {
        Some(stream) if stream.len() < plain.len() => (method, stream),
        _ => (Method::Store, plain),
    };
    Encoded {
        method,
        layout: Layout::Plain,
        stream,
    }
}
