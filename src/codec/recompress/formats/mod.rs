//! The file formats that mdc *opens*, that is, decompresses so as to code their content better; and the table of them
//! all.
//!
//! Each format is one file or folder that finds its streams, opens them and rebuilds them. To add a format, implement
//! [`Format`] in a new file and list it here; no other code names a format.

mod chunks;
mod deflate_stream;
mod font;
mod format;
mod gzip;
mod jpeg;
mod pdf;
mod png;
mod zip;
mod zlib;

pub use format::FileKind;

use super::search::{Opened, Probe, RowCursor, Signatures};
use super::segments::StructureReader;
use format::Format;
use std::sync::{Arc, LazyLock};

pub const FORMATS: &[&dyn Format] = &[
    &deflate_stream::RawDeflate,
    &gzip::Gzip,
    &zlib::Zlib,
    &zip::Zip,
    &pdf::Pdf,
    &png::Png,
    &jpeg::Jpeg,
    &font::Font,
];

pub static SIGNATURES: LazyLock<Signatures> = LazyLock::new(|| {
    let (mut signatures, mut start_probes) = (Vec::new(), Vec::<Probe>::new());
    for &format in FORMATS {
        let probe: Probe = Arc::new(|input, search| format.probe(input, search));
        signatures.extend(format.signatures().iter().map(|&bytes| (bytes, probe.clone())));
        start_probes.push(Arc::new(|input, search| format.probe_start(input, search)));
    }
    Signatures::new(signatures, start_probes)
});

fn format_of(tag: u8) -> Option<&'static dyn Format> {
    let defines_tag = |format: &&dyn Format| format.segment().is_some_and(|(own, _)| own == tag);
    FORMATS.iter().copied().find(defines_tag)
}

/// Parses a mixed block's rebuilding instructions, its *segments*, with the parsers of all formats.
pub fn read_structure(structure: &[u8]) -> StructureReader<'_> {
    StructureReader::new(structure, |tag| Some(format_of(tag)?.segment()?.1))
}

/// [`Format::probe_again`] of the format that defines `tag`.
pub fn probe_again(tag: u8, rows: Option<RowCursor>) -> Option<Probe> {
    format_of(tag)?.probe_again(rows)
}

/// [`Format::find_index`] of the first format that finds one.
pub fn find_index(bytes: &[u8], from: usize, reach_start: &mut usize) -> Option<(usize, Opened)> {
    FORMATS
        .iter()
        .find_map(|format| format.find_index(bytes, from, reach_start))
}

impl FileKind {
    /// The kind of a file of `len` bytes that begins with `start`. `None` if no format claims it.
    pub fn of(start: &[u8], len: u64) -> Option<Self> {
        // Pictures that are longer than this cap are not opened, and it keeps the estimates from overflowing.
        let len = len.min(u32::MAX.into()) as usize;
        FORMATS.iter().find_map(|format| format.file_kind(start, len))
    }
}
