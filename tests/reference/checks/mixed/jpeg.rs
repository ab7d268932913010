//! JPEG segments, around a blank picture.

use std::io::{Cursor, Read};

use flate2::read::ZlibDecoder;
use lepton_jpeg::{DEFAULT_THREAD_POOL, EnabledFeatures, encode_lepton};

use super::limits::assert_workspace;
use super::{Block, repeat, tagged};
use crate::mixed::directory::{HEADERS, JPEG};
use crate::notation::Refusal::Damaged;

fn marker_segment(marker: u8, content: &[u8]) -> Vec<u8> {
    [&[0xFF, marker], &(content.len() as u16 + 2).to_be_bytes(), content].concat()
}

/// 8 by 8 grey blocks, without the file's first two bytes. Both Huffman tables have one code, for the symbol 0.
fn picture() -> Vec<u8> {
    let huffman_table = |class: u8| marker_segment(0xC4, &[&[class, 1][..], &[0; 16]].concat());
    [
        marker_segment(0xFE, b"a comment"),
        marker_segment(0xDB, &[&[0][..], &[1; 64]].concat()),
        marker_segment(0xC0, &[8, 0, 64, 0, 64, 1, 1, 0x11, 0]),
        huffman_table(0x00),
        huffman_table(0x10),
        marker_segment(0xDA, &[1, 1, 0, 0, 63, 0]),
        vec![0; 2 * 64 / 8],
        vec![0xFF, 0xD9],
    ]
    .concat()
}

/// The same picture in this many scans. All but the first say that each block has nothing more.
fn progressive_picture(scans: usize) -> Vec<u8> {
    // The one code stands for a run of 64 empty blocks and more, with 6 bits to say how many more.
    let runs = marker_segment(0xC4, &[&[0x10, 1][..], &[0; 15], &[0x60]].concat());
    let later_scan = [marker_segment(0xDA, &[1, 1, 0, 1, 63, 0]), vec![1]].concat();
    [
        marker_segment(0xDB, &[&[0][..], &[1; 64]].concat()),
        marker_segment(0xC2, &[8, 0, 64, 0, 64, 1, 1, 0x11, 0]),
        marker_segment(0xC4, &[&[0, 1][..], &[0; 16]].concat()),
        runs,
        marker_segment(0xDA, &[1, 1, 0, 0, 0, 0]),
        vec![0; 64 / 8],
        later_scan.repeat(scans - 1),
        vec![0xFF, 0xD9],
    ]
    .concat()
}

#[derive(Clone)]
struct Parts {
    n: usize,
    blocks: usize,
    header: Vec<u8>,
    body: Vec<u8>,
}

impl Parts {
    fn of(picture: &[u8]) -> Parts {
        let features = EnabledFeatures {
            max_partitions: 1,
            ..EnabledFeatures::compat_lepton_vector_write()
        };
        let (mut jpeg, mut file) = (Cursor::new([b"\xFF\xD8", picture].concat()), Cursor::new(Vec::new()));
        encode_lepton(&mut jpeg, &mut file, &features, &DEFAULT_THREAD_POOL).unwrap();
        let file = file.into_inner();
        let (mut zlib, mut header) = (ZlibDecoder::new(&file[28..]), Vec::new());
        zlib.read_to_end(&mut header).unwrap();
        let body = file[28 + zlib.total_in() as usize + 3..file.len() - 4].to_vec();
        Parts {
            n: picture.len(),
            blocks: 64,
            header,
            body,
        }
    }

    fn segment(&self) -> Vec<u8> {
        tagged(19, &[self.n, self.blocks, self.header.len(), self.body.len()])
    }

    fn block(&self, further_segments: &[Vec<u8>]) -> Block {
        let block = Block::of(&[&[self.segment()], further_segments].concat());
        block.stored(HEADERS, &self.header).stored(JPEG, &self.body)
    }

    fn find(&self, bytes: &[u8]) -> usize {
        self.header
            .windows(bytes.len())
            .position(|window| window == bytes)
            .unwrap()
    }

    /// Sets the header's byte that is `offset` after the first `bytes` start.
    fn set(&mut self, bytes: &[u8], offset: usize, value: u8) {
        let at = self.find(bytes) + offset;
        self.header[at] = value;
    }
}

#[track_caller]
fn assert_damaged(rule: &'static str, change: impl Fn(&mut Parts)) {
    let mut bytes = picture();
    let mut parts = Parts::of(&bytes);
    change(&mut parts);
    bytes.resize(parts.n, 0);
    parts
        .block(&[])
        .with_workspace(1 << 26)
        .is_refused(&bytes, Damaged(rule));
}

#[test]
fn a_jpeg_is_held_and_numbered() {
    for bytes in [picture(), [&picture()[..], b"and garbage"].concat()] {
        let parts = Parts::of(&bytes);
        let held = 128 * 64 + 4 * (parts.n + parts.header.len() + parts.body.len());
        assert_workspace(parts.block(&[repeat(0)]), &bytes.repeat(2), held + parts.n);
    }
}

#[test]
fn lengths() {
    assert_damaged("Lepton file", |parts| parts.n += 1);
    assert_damaged("number of JPEG blocks", |parts| parts.blocks = 63);
    assert_damaged("number of JPEG blocks", |parts| parts.blocks = 65);
    assert_damaged("number of JPEG blocks", |parts| parts.blocks = 32 * parts.n + (1 << 15));
    assert_damaged("inner bytes", |parts| parts.blocks = 32 * parts.n + (1 << 15) + 1);
}

#[test]
fn sections() {
    assert_damaged("Lepton section", |parts| parts.header[0] = b'h');
    assert_damaged("Lepton section", |parts| parts.header.extend(b"PGR\0\0\0\0"));
    assert_damaged("Lepton section", |parts| parts.set(b"HH\x01", 2, 2));
    assert_damaged("cut short", |parts| parts.header.extend(b"GR"));
    for section in [b"CRS", b"FRS", b"GRB"] {
        assert_damaged("cut short", |parts| {
            parts.header.extend([&section[..], &[0xFF; 4]].concat())
        });
    }
    assert_damaged("partition's size", |parts| {
        parts.set(b"HH\x01", 3 + 2, parts.n as u8 + 3)
    });
    assert_damaged("number of partitions", |parts| {
        let at = parts.find(b"HH\x01");
        parts.header.drain(at..at + 19);
    });
    assert_damaged("number of partitions", |parts| {
        let at = parts.find(b"HH\x01");
        parts.header.extend_from_within(at..at + 19);
    });
}

#[test]
fn marker_segments() {
    assert_damaged("marker segment", |parts| parts.set(b"\xFF\xFE", 0, 0));
    assert_damaged("marker segment", |parts| parts.set(b"\xFF\xFE", 3, 1));
    assert_damaged("scan before the frame", |parts| parts.set(b"\xFF\xFE", 1, 0xDA));
    assert_damaged("scan before the frame", |parts| parts.set(b"\xFF\xC0", 1, 0xC3));
    assert_damaged("precision", |parts| parts.set(b"\xFF\xC0", 4, 12));
    assert_damaged("components", |parts| parts.set(b"\xFF\xC0", 9, 0));
    assert_damaged("components", |parts| parts.set(b"\xFF\xC0", 9, 4));
    assert_damaged("number of JPEG blocks", |parts| parts.set(b"\xFF\xC0", 8, 65));
    assert_damaged("number of JPEG blocks", |parts| parts.set(b"\xFF\xC0", 11, 0x31));
    assert_damaged("Lepton file", |parts| parts.set(b"\xFF\xDB", 5, 0));
}

#[test]
fn scans() {
    let bytes = progressive_picture(64);
    let parts = Parts::of(&bytes);
    let held = 128 * 64 + 4 * (parts.n + parts.header.len() + parts.body.len());
    assert_workspace(parts.block(&[]), &bytes, held);

    let bytes = progressive_picture(65);
    let block = Parts::of(&bytes).block(&[]).with_workspace(1 << 26);
    block.is_refused(&bytes, Damaged("number of scans"));
}
