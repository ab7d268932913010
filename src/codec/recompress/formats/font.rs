//! Type 1 fonts, of which PDF files from TeX have many. A font's private section is scrambled (`eexec`), and each
//! *charstring* in it, the program that draws one glyph, is scrambled again. The keys are published constants, so this
//! hides nothing; but it makes a font look like noise. Opening a font unscrambles it.

use super::format::Format;
use crate::codec::Result;
use crate::codec::recompress::estimate::Estimate;
use crate::codec::recompress::search::{
    ContentKind, Found, Hit, Input, Miss, Opened, Opener, Probe, RowCursor, Search, require,
};
use crate::codec::recompress::segments::{Footprint, ReadTransform, StreamKind, Transform};
use memchr::{memchr_iter, memmem};
use std::ops::Range;
use std::sync::Arc;

const TAG: u8 = 22;

/// The end of `currentfile eexec`, after which the private section starts. A signature may have only 8 bytes.
const SIGNATURE: &[u8] = b"le eexec";
/// In a PFB file, these bytes and a length come before the private section.
const BINARY_SEGMENT: [u8; 2] = [0x80, 2];
const SEGMENT_HEADER_BYTES: usize = 6;
const OPENING_WORD: &[u8] = b"/Private";
const CLOSING_WORD: &[u8] = b"closefile";
/// The section is unscrambled in steps of this many bytes. [`OPENING_WORD`] must lie in the first.
const STEP_BYTES: usize = 512;
const MAX_SECTION_BYTES: usize = 2 << 20;

const SECTION_KEY: u16 = 55665;
const CHARSTRING_KEY: u16 = 4330;
const MULTIPLIER: u16 = 52845;
const INCREMENT: u16 = 22719;
/// A charstring follows its length, in decimal, and one of these.
const CHARSTRING_OPERATORS: [&[u8]; 2] = [b" RD ", b" -| "];
const MAX_LENGTH_DIGITS: usize = 5;

/// One type serves as the `Format` that finds fonts, the `Opener` that unscrambles one, and the `Transform` by which
/// the decoder scrambles it again. None of them needs any fields.
#[derive(PartialEq)]
pub struct Font;

impl Format for Font {
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[SIGNATURE]
    }

    fn probe(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let mut start = input.after_line_break(SIGNATURE.len())?;
        if input.array(start)? == BINARY_SEGMENT {
            start += SEGMENT_HEADER_BYTES;
        }
        Ok(probe_section(input.skip(start)?, search)?.moved_by(start))
    }

    fn segment(&self) -> Option<(u8, ReadTransform)> {
        Some((TAG, |_| Ok(Box::new(Font))))
    }

    /// When an old block is coded again, the section's start is known, but the signature before it may be gone.
    fn probe_again(&self, _rows: Option<RowCursor>) -> Option<Probe> {
        Some(Arc::new(probe_section))
    }
}

fn probe_section(input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
    let len = section_len(input.within(MAX_SECTION_BYTES), search)?;
    let mut estimate = Estimate::of_plain(len);
    // Opening holds the unscrambled section, and a copy that is scrambled again to verify it.
    estimate.workspace = 2 * len as u64;
    Ok(Hit::whole(Found::new(len, estimate, Font)))
}

/// Unscrambles the private section until its last word shows.
fn section_len(input: Input<'_>, search: &mut Search<'_>) -> Result<usize, Miss> {
    let mut keystream = Keystream(SECTION_KEY);
    let mut clear = Vec::new();
    for step in input.bytes.chunks(STEP_BYTES) {
        if step.len() < STEP_BYTES && input.may_grow {
            break;
        }
        // Charges the search for the bytes read, so that a file full of false signatures cannot make it slow.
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
    Err(input.shortfall())
}

impl Opener for Font {
    fn open(&self, bytes: &[u8]) -> Option<Opened> {
        let (mut section, mut rebuilt) = (bytes.to_vec(), Vec::new());
        Keystream(SECTION_KEY).unscramble(&mut section);
        for_each_charstring(&mut section, Keystream::unscramble);
        self.rebuild([&[]; 2], &section, &mut rebuilt).ok()?;
        let kind = ContentKind::Known(StreamKind::Binary);
        (rebuilt == bytes).then(|| Opened::new(Font, Default::default(), section, kind))
    }
}

impl Transform for Font {
    fn tag(&self) -> u8 {
        TAG
    }

    fn has_inner_list(&self) -> bool {
        true
    }

    fn write(&self, _out: &mut Vec<u8>) {}

    fn footprint(&self, inner_len: usize) -> Footprint {
        Footprint::wrapping(inner_len, inner_len)
    }

    fn rebuild(&self, _taken: [&[u8]; 2], section: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        out.extend_from_slice(section);
        for_each_charstring(&mut out[start..], Keystream::scramble);
        Keystream(SECTION_KEY).scramble(&mut out[start..]);
        Ok(())
    }
}

/// The state of the Type 1 cipher, which each scrambled byte feeds back into.
struct Keystream(u16);

impl Keystream {
    fn mask(&self) -> u8 {
        (self.0 >> 8) as u8
    }

    fn absorb(&mut self, scrambled: u8) {
        let sum = self.0.wrapping_add(scrambled.into());
        self.0 = sum.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
    }

    fn scramble(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            *byte ^= self.mask();
            self.absorb(*byte);
        }
    }

    fn unscramble(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            let scrambled = *byte;
            *byte ^= self.mask();
            self.absorb(scrambled);
        }
    }
}

/// The first charstring in `bytes`. Only the bytes before it tell where it lies, so scrambling and unscrambling find
/// the same one.
fn first_charstring(bytes: &[u8]) -> Option<Range<usize>> {
    memchr_iter(b' ', bytes).find_map(|at| {
        let is_here = |operator: &&[u8]| bytes[at..].starts_with(operator);
        let operator = CHARSTRING_OPERATORS.into_iter().find(is_here)?;
        let before = bytes[..at].iter().rev().take(MAX_LENGTH_DIGITS);
        let digits = before.take_while(|byte| byte.is_ascii_digit());
        let len: usize = str::from_utf8(&bytes[at - digits.count()..at]).ok()?.parse().ok()?;
        let start = at + operator.len();
        Some(start..bytes.len().min(start + len))
    })
}

fn for_each_charstring(mut section: &mut [u8], change: fn(&mut Keystream, &mut [u8])) {
    while let Some(charstring) = first_charstring(section) {
        change(&mut Keystream(CHARSTRING_KEY), &mut section[charstring.clone()]);
        section = &mut section[charstring.end..];
    }
}
