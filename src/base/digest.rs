//! A *digest* is a second checksum, for files whose CRC-32 can stay the same when they change (`spec/container.md`).
//!
//! Bytes that are followed by their own CRC-32 always add the same amount to the CRC-32 of a file. So all gzip files of
//! one length that hold incompressible data have one CRC-32, and the same goes for firmware and for database pages.

use std::hash::Hasher;
use std::io;
use twox_hash::XxHash64;

/// The CRC-32 of any file that ends in the CRC-32 of its other bytes.
const CRC_RESIDUE: u32 = 0x2144_df1c;
/// A longer gzip file always gets a digest: a few more bytes matter too little there to be worth inspecting it.
const MAX_INSPECTED_GZIP_BYTES: usize = 16 << 10;
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b\x08";
const GZIP_HEADER_BYTES: usize = 10;
const GZIP_HAS_NAME: u8 = 0x08;

/// The low 32 bits of the XXH64 of a file's data, without its holes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Digest(pub(crate) [u8; 4]);

#[derive(Default)]
pub(crate) struct DigestHasher(XxHash64);

impl DigestHasher {
    pub(crate) fn add(&mut self, data: &[u8]) {
        self.0.write(data);
    }

    pub(crate) fn digest(&self) -> Digest {
        Digest((self.0.finish() as u32).to_le_bytes())
    }
}

/// Computes a file's digest, and finds out whether it needs one. Text and small gzip files do not: neither has room for
/// a CRC-32 of its own bytes, and they are so many that their digests would show in the size of an archive.
#[derive(Default)]
pub(crate) struct Digester {
    hasher: DigestHasher,
    is_binary: bool,
    /// The start of a UTF-8 character that the next bytes have to complete.
    split_character: Vec<u8>,
    len: usize,
    /// All the data, as long as it may be a small gzip file.
    gzip: Vec<u8>,
}

impl Digester {
    pub(crate) fn add(&mut self, data: &[u8]) {
        self.hasher.add(data);
        self.is_binary = self.is_binary || !self.continues_text(data);
        let is_all_kept = self.gzip.len() == self.len;
        self.len = self.len.saturating_add(data.len());
        let may_be_gzip = self.gzip.first().or(data.first()) == GZIP_SIGNATURE.first();
        if is_all_kept && may_be_gzip && self.len <= MAX_INSPECTED_GZIP_BYTES {
            self.gzip.extend_from_slice(data);
        }
    }

    /// The file's digest, or `None` if its CRC-32, `crc32`, is enough.
    pub(crate) fn finish(&self, crc32: u32) -> Option<Digest> {
        let is_text = !self.is_binary && self.split_character.is_empty();
        let is_small_gzip = || self.gzip.len() == self.len && is_one_huffman_block(&self.gzip);
        (crc32 == CRC_RESIDUE || !is_text && !is_small_gzip()).then(|| self.hasher.digest())
    }

    /// Text is UTF-8 without control characters, other than white space.
    fn continues_text(&mut self, mut data: &[u8]) -> bool {
        while let Some((&byte, rest)) = data.split_first().filter(|_| !self.split_character.is_empty()) {
            self.split_character.push(byte);
            data = rest;
            match str::from_utf8(&self.split_character) {
                Ok(_) => self.split_character.clear(),
                Err(error) if error.error_len().is_some() => return false,
                Err(_) => {}
            }
        }
        match str::from_utf8(data) {
            Ok(_) => {}
            Err(error) if error.error_len().is_some() => return false,
            Err(error) => self.split_character.extend_from_slice(&data[error.valid_up_to()..]),
        }
        // Without an early exit, the compiler makes vector instructions of this.
        let is_control = |byte: u8| (byte < b' ') & !(b'\t'..=b'\r').contains(&byte);
        !data.iter().fold(false, |found, &byte| found | is_control(byte))
    }
}

/// Whether `file` is one gzip stream with a single block, which is not stored. Its CRC-32 is then of other bytes than
/// those in the file.
fn is_one_huffman_block(file: &[u8]) -> bool {
    let Some((header, rest)) = file.split_at_checked(GZIP_HEADER_BYTES) else {
        return false;
    };
    let name_len = match header.strip_prefix(GZIP_SIGNATURE) {
        Some([0, ..]) => 0,
        Some([GZIP_HAS_NAME, ..]) => memchr::memchr(0, rest).map_or(rest.len(), |end| end + 1),
        _ => return false,
    };
    // The lowest bit marks the last block, and the next two are its type, which is 0 for a stored one.
    let is_last_and_coded = rest.get(name_len).is_some_and(|bits| bits & 1 == 1 && bits & 6 != 0);
    let mut decoder = flate2::bufread::GzDecoder::new(file);
    is_last_and_coded && io::copy(&mut decoder, &mut io::sink()).is_ok() && decoder.into_inner().is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;
    use flate2::Compression;
    use std::io::Read;

    /// The file's digest, which must not depend on how the file is cut into pieces.
    fn digest_of(file: &[u8]) -> Option<Digest> {
        let digests = [1, 2, 5, usize::MAX].map(|piece_len| {
            let mut digester = Digester::default();
            file.chunks(piece_len).for_each(|piece| digester.add(piece));
            digester.finish(crc32fast::hash(file))
        });
        assert_eq!(digests, [digests[0]; 4]);
        digests[0]
    }

    fn gzip(plain: &[u8], level: Compression) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = flate2::GzBuilder::new().filename("name").read(plain, level);
        encoder.read_to_end(&mut file).unwrap();
        file
    }

    #[test]
    fn only_text_and_small_gzip_files_go_without_a_digest() {
        let text = "Grüße aus 東京 🗼\r\n\t".repeat(9).into_bytes();
        let (coded, stored) = (gzip(&text, Compression::best()), gzip(&text, Compression::none()));
        for file in [&text[..], b"", &coded] {
            assert_eq!(digest_of(file), None);
        }
        let joined = [&coded[..], &stored].concat();
        for file in [
            &text[..3],
            b"caf\xe9 ",
            b"a\0b",
            b"\x1f",
            &stored,
            &joined,
            &coded[..30],
        ] {
            assert!(digest_of(file).is_some(), "{file:?}");
        }
    }

    #[test]
    fn text_that_ends_in_its_own_crc_has_a_digest() {
        let with_crc = |number: u32| {
            let body = number.to_string().into_bytes();
            [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat()
        };
        let printable = (0..).map(with_crc).find(|file| file.iter().all(u8::is_ascii_graphic));
        assert!(digest_of(&printable.unwrap()).is_some());
    }
}
