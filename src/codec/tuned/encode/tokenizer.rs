//! Chooses the *vocabulary* of a block of text, the strings that the model codes as one symbol each, and turns the text
//! into those symbols.
//!
//! The text is cut into *pieces*: words, runs of one punctuation mark, and single characters. A piece that is common
//! enough becomes a symbol, and any other is spelled out in characters or bytes.

use super::string_counts::StringCounts;
use crate::codec::tuned::symbols::spelling::{
    MAX_SPELLING_BYTES, SymbolKind, capitalize, is_continuation, starts_letter,
};
use crate::codec::tuned::symbols::tree::Symbol;
use crate::codec::{CodecError, reserve};

// A rarer piece costs less spelled out than stored in the stream's list of words. The three maxima keep a vocabulary
// within the format's 32,768 symbols.
const MIN_CHARACTER_COUNT: u32 = 4;
const MIN_RUN_COUNT: u32 = 32;
const MAX_WORDS: usize = 24_000;
const MAX_CHARACTERS: usize = 4_000;
const MAX_RUNS: usize = 1_000;

/// The symbol that gives the next word a capital, so that `The` and `the` share their statistics. The tokenizer numbers
/// its symbols provisionally: the 256 bytes, this one, and then the chosen pieces. `huffman.rs` renumbers them.
const CAPITAL: Symbol = 256;
const SPACE: u16 = b' ' as u16;

// Flags for the kinds of piece that a byte can be part of.
const STARTS_WORD: u8 = 1;
const CONTINUES_WORD: u8 = 2;
const REPEATS: u8 = 4;
static ROLES: [u8; 256] = {
    let mut roles = [0; 256];
    let mut index = 0;
    while index < 256 {
        let byte = index as u8;
        roles[index] = match byte {
            _ if starts_letter(byte) => STARTS_WORD | CONTINUES_WORD,
            _ if is_continuation(byte) => CONTINUES_WORD,
            b'0'..=b'9' | b'\n' | 0x80.. => 0,
            _ => REPEATS,
        };
        index += 1;
    }
    roles
};

#[inline(always)]
fn word_len(text: &[u8]) -> usize {
    1 + text[1..]
        .iter()
        .take_while(|&&byte| ROLES[usize::from(byte)] & CONTINUES_WORD != 0)
        .count()
}

fn character_len(text: &[u8]) -> usize {
    if text[0] < 0xc2 {
        1
    } else {
        1 + text[1..]
            .iter()
            .take(3)
            .take_while(|&&byte| is_continuation(byte))
            .count()
    }
}

#[inline(always)]
fn piece_len(text: &[u8], joins_runs: bool) -> usize {
    let role = ROLES[usize::from(text[0])];
    if role & STARTS_WORD != 0 {
        word_len(text)
    } else if role & REPEATS == 0 || !joins_runs {
        character_len(text)
    } else if text.starts_with(b"\r\n") {
        2
    } else {
        text.iter()
            .take(MAX_SPELLING_BYTES)
            .take_while(|&&byte| byte == text[0])
            .count()
    }
}

/// An entry's index as two numbers, of which the first is above 255 to tell it from a byte.
fn entry_numbers(index: usize) -> [u16; 2] {
    [(index >> 16) as u16 + 256, index as u16]
}

/// Counts the pieces of `text`. Returns the counts, and the pieces in order: a single byte as itself, and a longer
/// piece as the [`entry_numbers`] of its entry in the counts.
fn cut<'a>(text: &'a [u8], joins_runs: bool) -> Result<(StringCounts<'a>, Vec<u16>), CodecError> {
    let mut counts = StringCounts::new(text);
    let mut pieces: Vec<u16> = reserve(text.len())?;
    let mut start = 0;
    while start < text.len() {
        let len = piece_len(&text[start..], joins_runs);
        if len == 1 {
            pieces.push(text[start].into());
        } else if let Some(index) = counts.add(start, len, 1) {
            pieces.extend(entry_numbers(index));
        } else {
            // This piece is too long for a symbol, as a line of Chinese is. Its characters may still become symbols.
            let end = start + len;
            while start < end {
                let len = character_len(&text[start..]);
                match (len > 1).then(|| counts.add(start, len, 1)).flatten() {
                    Some(index) => pieces.extend(entry_numbers(index)),
                    None => pieces.extend(text[start..][..len].iter().map(|&byte| u16::from(byte))),
                }
                start += len;
            }
            continue;
        }
        start += len;
    }
    Ok((counts, pieces))
}

/// How a counted string is coded.
#[derive(Clone, Copy, Default)]
struct PieceCoding {
    /// Its provisional symbol, or zero if it is spelled out.
    symbol: Symbol,
    is_word: bool,
    /// The entry that this one is the capitalized form of.
    small_form: Option<u32>,
}

/// Counts each capitalized word under its small form, where that occurs too.
fn fold_capitals(counts: &mut StringCounts, codings: &mut [PieceCoding]) {
    let mut capitalized = Vec::new();
    for index in 0..counts.entries.len() {
        let spelling = counts.spelling(index);
        let first = str::from_utf8(&spelling[..character_len(spelling)])
            .ok()
            .and_then(|first| first.chars().next());
        if SymbolKind::of(spelling) == SymbolKind::Word
            && matches!(first, Some('a'..='z' | 'à'..='þ' | 'α'..='ω' | 'а'..='я'))
        {
            spelling.clone_into(&mut capitalized);
            capitalize(&mut capitalized);
            if let Some(capital) = counts.find(&capitalized) {
                codings[capital].small_form = Some(index as u32);
                counts.entries[index].count += std::mem::take(&mut counts.entries[capital].count);
            }
        }
    }
}

/// Up to `limit` entries, the commonest first, among those that `suits` accepts and that occur `min_count` times.
fn commonest(counts: &StringCounts, min_count: u32, limit: usize, suits: impl Fn(&[u8]) -> bool) -> Vec<usize> {
    let wanted = |&index: &usize| counts.entries[index].count >= min_count && suits(counts.spelling(index));
    let mut indices: Vec<usize> = (0..counts.entries.len()).filter(wanted).collect();
    indices.sort_by_key(|&index| std::cmp::Reverse(counts.entries[index].count));
    indices.truncate(limit);
    indices
}

/// Decides which entries become symbols. Returns those, and the coding of every entry.
fn choose(counts: &mut StringCounts, min_word_count: u32) -> (Vec<usize>, Vec<PieceCoding>) {
    let mut codings = vec![PieceCoding::default(); counts.entries.len()];
    fold_capitals(counts, &mut codings);
    let mut chosen = commonest(counts, min_word_count, MAX_WORDS, |spelling| {
        SymbolKind::of(spelling) == SymbolKind::Word
    });
    for &index in &chosen {
        codings[index].is_word = true;
    }
    for (index, coding) in codings.iter().enumerate() {
        let spelling = counts.spelling(index);
        if !coding.is_word && !spelling.is_ascii() && SymbolKind::of(spelling) == SymbolKind::Word {
            let mut offset = 0;
            while offset < spelling.len() {
                let len = character_len(&spelling[offset..]);
                if len > 1 {
                    counts.add(counts.start(index) + offset, len, counts.entries[index].count);
                }
                offset += len;
            }
        }
    }
    codings.resize(counts.entries.len(), PieceCoding::default());
    chosen.extend(commonest(counts, MIN_CHARACTER_COUNT, MAX_CHARACTERS, |spelling| {
        character_len(spelling) == spelling.len()
    }));
    chosen.extend(commonest(counts, MIN_RUN_COUNT, MAX_RUNS, |spelling| {
        ROLES[usize::from(spelling[0])] == REPEATS
    }));
    for (rank, &index) in chosen.iter().enumerate() {
        codings[index].symbol = CAPITAL + 1 + rank as Symbol;
    }
    for index in 0..codings.len() {
        if let Some(small) = codings[index].small_form {
            codings[index] = PieceCoding {
                small_form: Some(small),
                ..codings[small as usize]
            };
        }
    }
    (chosen, codings)
}

/// Appends the provisional symbols of `pieces`.
fn spell(mut pieces: &[u16], counts: &StringCounts, codings: &[PieceCoding], symbols: &mut Vec<Symbol>) {
    let entry = |high: u16, low: u16| usize::from(high - 256) << 16 | usize::from(low);
    loop {
        let index = match *pieces {
            [byte @ 0..256, ref rest @ ..] => {
                symbols.push(byte);
                pieces = rest;
                continue;
            }
            [high, low, ref rest @ ..] => {
                pieces = rest;
                entry(high, low)
            }
            _ => return,
        };
        let coding = codings[index];
        if coding.symbol == 0 {
            spell_out(counts.spelling(index), counts, codings, symbols);
            continue;
        }
        if coding.small_form.is_some() {
            symbols.push(CAPITAL);
        }
        symbols.push(coding.symbol);
        // The space between a word and a letter is not coded: the decoder puts it back.
        let first_after_space = match *pieces {
            [SPACE, byte @ 0..256, ..] => byte as u8,
            [SPACE, high, low, ..] => counts.first_byte(entry(high, low)),
            _ => 0,
        };
        pieces = &pieces[usize::from(coding.is_word & starts_letter(first_after_space))..];
    }
}

fn spell_out(mut spelling: &[u8], counts: &StringCounts, codings: &[PieceCoding], symbols: &mut Vec<Symbol>) {
    while !spelling.is_empty() {
        let character;
        (character, spelling) = spelling.split_at(character_len(spelling));
        match (character.len() > 1)
            .then(|| counts.find(character))
            .flatten()
            .map(|index| codings[index].symbol)
        {
            Some(symbol @ 1..) => symbols.push(symbol),
            _ => symbols.extend(character.iter().map(|&byte| Symbol::from(byte))),
        }
    }
}

/// Appends the symbols of `text` to `symbols`, at most one for each byte, and returns the spelling of each symbol.
/// Without `joins_runs`, each punctuation mark stays a symbol of its own.
pub fn parse(
    text: &[u8],
    min_word_count: u32,
    joins_runs: bool,
    symbols: &mut Vec<Symbol>,
) -> Result<Vec<Vec<u8>>, CodecError> {
    let (mut counts, pieces) = cut(text, joins_runs)?;
    let (chosen, codings) = choose(&mut counts, min_word_count);
    spell(&pieces, &counts, &codings, symbols);
    let bytes = (0..=u8::MAX).map(|byte| vec![byte]);
    let pieces = chosen.iter().map(|&index| counts.spelling(index).to_vec());
    Ok(bytes.chain([Vec::new()]).chain(pieces).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tuned::encode::{huffman, phrases};
    use crate::codec::tuned::recipe::Version;
    use crate::codec::tuned::symbols::detokenizer::Detokenizer;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Fragments that are awkward to join: broken UTF-8, capitals, and runs beyond the longest spelling.
    const FRAGMENTS: [&[u8]; 18] = [
        b" ",
        b" ",
        b"go",
        b"Go",
        b"a",
        b"\r\n",
        b"\r",
        b"--",
        b"7",
        b"\xd1\x80",
        b"\xd0\xa0",
        b"\xe2\x80\x94",
        b"\xe2",
        b"\x80",
        b"\xc2\xa0",
        b"\xff",
        &[b'z'; 31],
        &[b' '; 31],
    ];

    #[test]
    fn a_common_word_and_its_space_become_one_symbol() {
        let mut symbols = Vec::new();
        parse(b"to be To be, or", 2, true, &mut symbols).unwrap();
        assert_eq!(
            symbols.len(),
            ["to", "be", "capital", "to", "be", ",", " ", "o", "r"].len()
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn symbols_spell_the_text(
            fragments in prop::collection::vec(prop::sample::select(&FRAGMENTS[..]), 0..400),
            min_count in 1u32..4,
            repeated in 0usize..12,
            version in prop::sample::select(&[Version::V1, Version::V2][..]),
        ) {
            let mut text = fragments.concat();
            // Enough repeats to make phrases.
            text.extend(fragments[..repeated.min(fragments.len())].concat().repeat(300));
            let mut symbols = Vec::new();
            let mut spellings = parse(&text, min_count, true, &mut symbols).unwrap();
            if version == Version::V2 {
                phrases::join(&mut symbols, &mut spellings);
            }
            prop_assert!(symbols.len() <= text.len());
            let (vocabulary, _) = huffman::list(&spellings, &mut symbols, usize::MAX, version).unwrap();
            let mut output = Vec::new();
            Detokenizer::default().append(&vocabulary, &symbols, &mut output, text.len()).unwrap();
            prop_assert_eq!(output, text);
        }
    }
}
