//! That the kept archives have each thing that the spec numbers, so that none can change unnoticed.

use std::collections::BTreeSet;

use super::{archives_in, in_repository};
use crate::container::{ARCHIVE_MAGIC, BLOCK, Record, read_header, read_record};
use crate::format2::records::REQUIRED;
use crate::mixed::directory::{Directory, PIXELS, STRUCTURE};
use crate::mixed::structure::{self, List, Segment};
use crate::notation::Fields;

/// The method, the decoded length and the CRC of packed bytes.
const BYTES_AHEAD_OF_THE_STREAM: usize = 9;

#[derive(Default)]
struct Found {
    /// The version and the required features.
    headers: BTreeSet<(u16, u16)>,
    record_types: BTreeSet<u8>,
    methods: BTreeSet<u8>,
    stream_kinds: BTreeSet<u8>,
    segments: BTreeSet<&'static str>,
    trailers: BTreeSet<usize>,
}

impl Found {
    fn archive(&mut self, bytes: &[u8]) {
        let mut fields = Fields(bytes);
        let (version, features) = read_header(&mut fields, ARCHIVE_MAGIC).unwrap();
        self.headers.insert((version, features));
        while !fields.is_used_up() {
            let offset = bytes.len() - fields.0.len();
            let Record { kind, payload, .. } = read_record(&mut fields, offset, REQUIRED).unwrap();
            self.record_types.insert(kind);
            if (version, kind) == (1, BLOCK) {
                self.block(payload);
            }
        }
    }

    fn block(&mut self, packed: &[u8]) {
        self.methods.insert(packed[0]);
        if matches!(packed[0], 4 | 5) {
            let directory = Directory::read(&packed[BYTES_AHEAD_OF_THE_STREAM..]).unwrap();
            self.stream_kinds.extend(directory.entries.keys());
            self.list(&structure::read(&directory.decode(STRUCTURE).unwrap()).unwrap());
        }
    }

    fn list(&mut self, list: &List) {
        for segment in &list.segments {
            let (name, inner) = match segment {
                Segment::Take(_) => ("Take", None),
                Segment::Deflate(deflate) => {
                    self.trailers.insert(deflate.trailer);
                    ("Deflate", Some(&deflate.list))
                }
                Segment::Chunks(_, inner) => ("Chunks", Some(inner)),
                Segment::Picture(_) => ("Picture", None),
                Segment::Jpeg(_) => ("JPEG", None),
                Segment::ZipDirectory { .. } => ("Zip directory", None),
                Segment::Repeat { .. } => ("Repeat", None),
                Segment::Font(inner) => ("Font", Some(inner)),
            };
            self.segments.insert(name);
            if let Some(inner) = inner {
                self.list(inner);
            }
        }
    }
}

#[test]
fn kept_archives_have_every_header_record_method_and_segment() {
    let mut found = Found::default();
    for path in archives_in(&in_repository("tests/kept")) {
        let bytes = std::fs::read(path).unwrap();
        if bytes.starts_with(ARCHIVE_MAGIC) {
            found.archive(&bytes);
        }
    }
    assert_eq!(found.headers, [(1, 0), (2, 1), (2, 2), (2, 3)].into());
    assert_eq!(
        found.record_types,
        [1, 2, 3, 4, 5, 6, 0x80, 0x82, 0x84, 0x85, 0x86].into()
    );
    assert_eq!(found.methods, (0..=6).collect());
    assert_eq!(found.stream_kinds, (STRUCTURE..=PIXELS).collect());
    let segments = [
        "Take",
        "Deflate",
        "Chunks",
        "Picture",
        "JPEG",
        "Zip directory",
        "Repeat",
        "Font",
    ];
    assert_eq!(found.segments, segments.into());
    assert_eq!(found.trailers, (0..=3).collect());
}
