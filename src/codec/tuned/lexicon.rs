//! Chooses the vocabulary of a block of text and turns the text into its symbols. Only the encoder does this.

use super::layout::{Leaf, write_tree};
use super::tree::Symbol;
use super::vocabulary::{Kind, Listing, MAX_SPELLING_BYTES, Vocabulary, capitalize, is_continuation, starts_letter};
use crate::codec::CodecError;

/// A rarer word costs less spelled out than listed.
const MIN_WORD_COUNT: u32 = 8;
const MIN_CHARACTER_COUNT: u32 = 4;
const MAX_WORDS: usize = 24_000;
const MAX_CHARACTERS: usize = 4_000;
const FOLD: u32 = 1;

/// Counts strings of up to [`MAX_SPELLING_BYTES`]. Once half full, it ignores new ones.
struct Tally<'a> {
    /// An index into `entries`, plus one.
    places: Vec<u32>,
    entries: Vec<Entry<'a>>,
}

struct Entry<'a> {
    spelling: &'a [u8],
    count: u32,
    listed: bool,
    /// The entry that this one is the capitalized form of.
    small_form: Option<u32>,
    symbol: Symbol,
}

const MAX_TALLY_PLACES: usize = 1 << 20;
/// Bounds the time that colliding strings can take.
const MAX_PROBES: usize = 32;

impl<'a> Tally<'a> {
    fn new(text_len: usize) -> Self {
        Self { places: vec![0; (text_len / 4).next_power_of_two().min(MAX_TALLY_PLACES)], entries: Vec::new() }
    }

    /// The entry of `spelling`, or else the free place for it, if there is one.
    #[inline]
    fn find(&self, spelling: &[u8]) -> Result<usize, Option<usize>> {
        let hash = spelling.iter().fold(0u32, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x2f0b_4c47));
        for probe in 0..MAX_PROBES {
            let place = ((hash >> 12) as usize + probe) & (self.places.len() - 1);
            match self.places[place].checked_sub(1) {
                None => return Err(Some(place)),
                Some(index) if self.entries[index as usize].spelling == spelling => return Ok(index as usize),
                Some(_) => {}
            }
        }
        Err(None)
    }

    fn add(&mut self, spelling: &'a [u8]) {
        match self.find(spelling) {
            Ok(index) => self.entries[index].count += 1,
            Err(Some(place)) if self.entries.len() < self.places.len() / 2 => {
                self.entries.push(Entry { spelling, count: 1, listed: false, small_form: None, symbol: 0 });
                self.places[place] = self.entries.len() as u32;
            }
            Err(_) => {}
        }
    }
}

fn run_len(text: &[u8], continues: impl Fn(u8) -> bool) -> usize {
    1 + text[1..].iter().take_while(|&&byte| continues(byte)).count()
}

fn word_len(text: &[u8]) -> usize {
    run_len(text, |byte| starts_letter(byte) || is_continuation(byte))
}

fn character_len(text: &[u8]) -> usize {
    if text[0] < 0xc2 { 1 } else { run_len(&text[..text.len().min(4)], is_continuation) }
}

fn is_word(run: &[u8]) -> bool {
    run.len() <= MAX_SPELLING_BYTES && Kind::of(run) == Kind::Word
}

fn count(text: &[u8]) -> Tally<'_> {
    let mut tally = Tally::new(text.len());
    let mut rest = text;
    while let Some(&first) = rest.first() {
        let mut piece;
        (piece, rest) = rest.split_at(if starts_letter(first) { word_len(rest) } else { character_len(rest) });
        if is_word(piece) {
            tally.add(piece);
        }
        if !piece.is_ascii() {
            while !piece.is_empty() {
                let character;
                (character, piece) = piece.split_at(character_len(piece));
                if character.len() > 1 {
                    tally.add(character);
                }
            }
        }
    }
    tally
}

/// Counts each capitalized word under its small form, where that occurs too.
fn fold_capitals(tally: &mut Tally) {
    let mut capitalized = Vec::new();
    for index in 0..tally.entries.len() {
        let spelling = tally.entries[index].spelling;
        let first =
            spelling[..character_len(spelling)].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
        if FOLD > 0 && is_word(spelling) && matches!(first, Some('a'..='z' | 'à'..='þ' | 'α'..='ω' | 'а'..='я')) {
            spelling.clone_into(&mut capitalized);
            capitalize(&mut capitalized);
            if let Ok(capital) = tally.find(&capitalized) {
                tally.entries[capital].small_form = Some(index as u32);
                tally.entries[index].count += std::mem::take(&mut tally.entries[capital].count);
            }
        }
    }
}

fn choose(tally: &mut Tally) -> Vec<usize> {
    let mut chosen = Vec::new();
    for (words, min_count, limit) in [(true, MIN_WORD_COUNT, MAX_WORDS), (false, MIN_CHARACTER_COUNT, MAX_CHARACTERS)] {
        let wanted = |entry: &Entry| entry.count >= min_count && is_word(entry.spelling) == words;
        let mut indices: Vec<usize> = (0..tally.entries.len()).filter(|&index| wanted(&tally.entries[index])).collect();
        indices.sort_by_key(|&index| std::cmp::Reverse(tally.entries[index].count));
        chosen.extend(indices.into_iter().take(limit));
    }
    for (rank, &index) in chosen.iter().enumerate() {
        tally.entries[index].listed = true;
        tally.entries[index].symbol = CAPITAL + 1 + rank as Symbol;
    }
    chosen
}

const CAPITAL: Symbol = 256;

fn split(text: &[u8], tally: &Tally, symbols: &mut Vec<Symbol>) {
    let mut rest = text;
    while let Some(&first) = rest.first() {
        let mut piece;
        (piece, rest) = rest.split_at(if starts_letter(first) { word_len(rest) } else { character_len(rest) });
        if is_word(piece)
            && let Ok(index) = tally.find(piece)
        {
            let small_form = tally.entries[index].small_form;
            let entry = &tally.entries[small_form.map_or(index, |small| small as usize)];
            if entry.listed {
                symbols.extend(small_form.map(|_| CAPITAL));
                symbols.push(entry.symbol);
                if let [b' ', next, ..] = rest
                    && starts_letter(*next)
                {
                    rest = &rest[1..];
                }
                continue;
            }
        }
        while !piece.is_empty() {
            let character;
            (character, piece) = piece.split_at(character_len(piece));
            match (character.len() > 1).then(|| tally.find(character)) {
                Some(Ok(index)) if tally.entries[index].listed => symbols.push(tally.entries[index].symbol),
                _ => symbols.extend(character.iter().map(|&byte| Symbol::from(byte))),
            }
        }
    }
}

/// A block of text, ready for the model.
pub struct Parsed {
    pub listing: Vec<u8>,
    pub vocabulary: Vocabulary,
}

/// Appends the symbols of `text`, of which there are no more than it has bytes.
pub fn parse(text: &[u8], symbols: &mut Vec<Symbol>) -> Result<Parsed, CodecError> {
    let mut tally = count(text);
    fold_capitals(&mut tally);
    let chosen = choose(&mut tally);
    split(text, &tally, symbols);

    let bytes: [u8; 256] = std::array::from_fn(|byte| byte as u8);
    let spellings: Vec<&[u8]> =
        bytes.chunks(1).chain([&[][..]]).chain(chosen.iter().map(|&index| tally.entries[index].spelling)).collect();
    let is_letter: Vec<bool> = spellings.iter().map(|spelling| Kind::of(spelling) == Kind::Letter).collect();
    let mut counts = vec![[0u32; 2]; spellings.len()];
    let mut after_letter = false;
    for &symbol in symbols.iter() {
        counts[usize::from(symbol)][usize::from(after_letter)] += 1;
        after_letter = is_letter[usize::from(symbol)];
    }

    let mut listing = Listing::default();
    for tree in 0..2 {
        if tree == 1 {
            listing.start_second_tree();
        }
        let leaves =
            spellings.iter().zip(&counts).map(|(&spelling, counts)| Leaf { spelling, count: counts[tree], depth: 0 });
        write_tree(leaves.filter(|leaf| leaf.count > 0).collect(), &mut listing);
    }

    // The listing decides the symbols' final numbers.
    let vocabulary = Vocabulary::from_listing(&listing.bytes)?;
    let mut renumbered: Vec<Symbol> = (0..spellings.len() as Symbol).collect();
    for (symbol, spelling) in vocabulary.spellings().enumerate().skip(256) {
        let provisional = tally.find(spelling).map_or(CAPITAL, |index| tally.entries[index].symbol);
        renumbered[usize::from(provisional)] = symbol as Symbol;
    }
    for symbol in symbols {
        *symbol = renumbered[usize::from(*symbol)];
    }
    Ok(Parsed { listing: listing.bytes, vocabulary })
}
