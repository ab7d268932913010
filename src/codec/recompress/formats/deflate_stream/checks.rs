//! The checksums and lengths that zlib, gzip and zip keep with a deflate stream. They follow from the stream's
//! decompressed (*plain*) bytes, so they are computed again and not stored.

/// The length of the three fields that the decoder writes back into a zip header: the CRC, the compressed length and
/// the plain length.
pub const PATCH_BYTES: usize = 12;
const ZIP_DESCRIPTOR_SIGNATURE: &[u8] = b"PK\x07\x08";

/// The checksum that follows a stream, by its number in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trailer {
    Zlib = 1,
    Gzip = 2,
    /// A zip file's data descriptor, with its signature.
    Zip = 3,
}

impl Trailer {
    pub fn len(self) -> usize {
        match self {
            Self::Zlib => 4,
            Self::Gzip => 8,
            Self::Zip => ZIP_DESCRIPTOR_SIGNATURE.len() + PATCH_BYTES,
        }
    }

    pub fn bytes(self, plain: &[u8], compressed_len: usize) -> Vec<u8> {
        match self {
            Self::Zlib => simd_adler32::adler32(&plain).to_be_bytes().into(),
            Self::Gzip => [crc32fast::hash(plain), plain.len() as u32]
                .map(u32::to_le_bytes)
                .concat(),
            Self::Zip => [ZIP_DESCRIPTOR_SIGNATURE, &zip_checks(plain, compressed_len)].concat(),
        }
    }
}

pub fn zip_checks(plain: &[u8], compressed_len: usize) -> [u8; PATCH_BYTES] {
    bytemuck::cast([crc32fast::hash(plain), compressed_len as u32, plain.len() as u32].map(u32::to_le_bytes))
}

/// Whether a deflate stream ends with a stored block, so that a gzip trailer is the CRC of the bytes right before it.
pub fn ends_stored(stream: &[u8], plain: &[u8]) -> bool {
    let shared = stream.iter().rev().zip(plain.iter().rev());
    let shared_len = shared.take_while(|(coded, plain)| coded == plain).count();
    // A stored block starts with its length and the complement of that.
    (1..=shared_len.min(u16::MAX.into())).any(|len| {
        let lengths = [len as u16, !len as u16].map(u16::to_le_bytes);
        stream[..stream.len() - len].ends_with(lengths.as_flattened())
    })
}
