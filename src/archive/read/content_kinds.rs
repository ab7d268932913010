//! Adds up how much room each kind of content takes in an archive, for `mdc info`.

use crate::base::error::Result;
use crate::codec::recompress::StreamKind;
use crate::format::packed::Packed;
use std::collections::BTreeMap;
use std::fmt;

/// What a part of the data is coded as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ContentKind {
    /// Prose, source code and markup.
    Text,
    /// Text in rows of fields.
    Table,
    /// Any other bytes that a model can shrink, and all that the methods `paper` and `fast` code.
    Binary,
    /// Machine code for x86 and x86-64.
    X86,
    /// Machine code for ARM64.
    Arm64,
    /// Samples of sound.
    Audio,
    /// The pixels of PNG files and of pictures in PDF files.
    Pixels,
    /// JPEG pictures.
    Jpeg,
    /// The data that rebuilds recompressed files: their headers, and the choices that their compressors made.
    Containers,
    /// Bytes that are kept as they are.
    Stored,
}

/// The name that `mdc info` shows.
impl fmt::Display for ContentKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Text => "text",
            Self::Table => "table",
            Self::Binary => "binary",
            Self::X86 => "x86",
            Self::Arm64 => "arm64",
            Self::Audio => "audio",
            Self::Pixels => "pixels",
            Self::Jpeg => "jpeg",
            Self::Containers => "containers",
            Self::Stored => "stored",
        })
    }
}

/// One kind of content in a [`Summary`](crate::Summary).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ContentSummary {
    /// What it is coded as.
    pub kind: ContentKind,
    /// Its length before coding: inflated, if it was found in a compressed file. For JPEG pictures, which are coded
    /// apart, it is the length after coding.
    pub opened_bytes: u64,
    /// What it takes in the archive.
    pub stored_bytes: u64,
}

/// Adds up the contents of blocks.
#[derive(Default)]
pub(crate) struct ContentTally(BTreeMap<ContentKind, (u64, u64)>);

impl ContentTally {
    /// Counts one block. `head` is parsed from its first bytes, and its coded data has `stream_len` bytes.
    pub(crate) fn add(&mut self, head: &Packed<'_>, stream_len: u64) -> Result<()> {
        let Some(directory) = head.directory()? else {
            self.count(kind_of_stream(head.plain_kind()), head.decoded_len as u64, stream_len);
            return Ok(());
        };
        for entry in directory.entries {
            self.count(kind_of_stream(entry.kind), entry.decoded_len, entry.coded_len as u64);
        }
        Ok(())
    }

    fn count(&mut self, kind: ContentKind, opened_bytes: u64, stored_bytes: u64) {
        let (opened, stored) = self.0.entry(kind).or_default();
        *opened = opened.saturating_add(opened_bytes);
        *stored = stored.saturating_add(stored_bytes);
    }

    pub(crate) fn into_summaries(self) -> Vec<ContentSummary> {
        let summary = |(kind, (opened_bytes, stored_bytes))| ContentSummary {
            kind,
            opened_bytes,
            stored_bytes,
        };
        self.0.into_iter().map(summary).collect()
    }
}

fn kind_of_stream(kind: StreamKind) -> ContentKind {
    match kind {
        StreamKind::Structure | StreamKind::Headers | StreamKind::Corrections | StreamKind::Filters => {
            ContentKind::Containers
        }
        StreamKind::Text => ContentKind::Text,
        StreamKind::Table => ContentKind::Table,
        StreamKind::Binary => ContentKind::Binary,
        StreamKind::X86 => ContentKind::X86,
        StreamKind::Arm64 => ContentKind::Arm64,
        StreamKind::Audio => ContentKind::Audio,
        StreamKind::Noise => ContentKind::Stored,
        StreamKind::Jpeg => ContentKind::Jpeg,
        StreamKind::Pixels => ContentKind::Pixels,
    }
}
