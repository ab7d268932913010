//! The scrambled part of a Type 1 font, as PDF files from TeX have many of.

use super::found::{Cost, Form, Found};
use super::pieces::Piece;
use super::scanner::Search;
use super::view::{Miss, View, require};
use crate::codec::recompress::format::font::Keystream;
use memchr::memmem;

/// The end of `currentfile eexec`.
pub const SIGNATURE: &[u8] = b"le eexec";
/// In a PFB file these and a length come first.
const BINARY_SEGMENT: [u8; 2] = [0x80, 2];
const SEGMENT_HEADER_BYTES: usize = 6;
const OPENING_WORD: &[u8] = b"/Private";
const CLOSING_WORD: &[u8] = b"closefile";
/// The opening word lies within the first step.
const STEP_BYTES: usize = 512;
const MAX_SECTION_BYTES: usize = 2 << 20;

pub fn probe(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let mut start = SIGNATURE.len() + if view.array(SIGNATURE.len())? == *b"\r\n" { 2 } else { 1 };
    if view.array(start)? == BINARY_SEGMENT {
        start += SEGMENT_HEADER_BYTES;
    }
    Ok(probe_section(view.skip(start)?, search)?.moved_by(start))
}

pub fn probe_section(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let len = section_len(view.within(MAX_SECTION_BYTES), search)?;
    Ok(Piece::whole(Found {
        range: 0..len,
        cost: Cost {
            workspace: 2 * len as u64,
            ..Cost::of_plain(len)
        },
        form: Form::Font,
    }))
}

fn section_len(view: View<'_>, search: &mut Search<'_>) -> Result<usize, Miss> {
    let mut keystream = Keystream::for_section();
    let mut clear = Vec::new();
    for step in view.bytes.chunks(STEP_BYTES) {
        if step.len() < STEP_BYTES && view.may_grow {
            break;
        }
        search.credit.spend(step.len(), 0);
        let step_start = clear.len();
        clear.extend_from_slice(step);
        keystream.unscramble(&mut clear[step_start..]);
        require(step_start > 0 || memmem::find(&clear, OPENING_WORD).is_some())?;
        let unsearched = step_start.saturating_sub(CLOSING_WORD.len());
        if let Some(at) = memmem::find(&clear[unsearched..], CLOSING_WORD) {
            return Ok(unsearched + at + CLOSING_WORD.len());
        }
    }
    Err(view.shortfall())
}
