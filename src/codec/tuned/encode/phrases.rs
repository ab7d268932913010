//! Finds *phrases*, such as `<td class>`, as byte-pair encoding does: joins a symbol (a byte or a word) with the one
//! that usually follows it, round after round. A phrase is one symbol, so it takes the model fewer steps, and
//! lets a context of a few symbols reach further back.

use crate::codec::tuned::symbols::spelling::{MAX_SPELLING_BYTES, SymbolKind, capitalize, implies_space};
use crate::codec::tuned::symbols::tree::{MAX_SYMBOLS, Symbol};
use std::collections::HashMap;
use std::hint::select_unpredictable as select;

const MAX_ROUNDS: usize = 12;
/// A phrase must reach one of these. A rarer one costs more to store and to learn than it gains, the more so the less
/// surely its second symbol follows.
const THRESHOLDS: [Threshold; 2] = [
    Threshold {
        count: 60,
        rarity: 20_000,
        share: 70,
    },
    Threshold {
        count: 300,
        rarity: 5000,
        share: 33,
    },
];
/// In a long block, followers are counted in the first of every [`SAMPLING_STRIDE`] stretches of this many symbols.
const STRETCH_LEN: usize = 1 << 7;
const SAMPLING_STRIDE: usize = 4;
const MIN_SAMPLED_LEN: usize = 1 << 20;
/// The search ends with a round that joins fewer than one symbol in this many.
const MIN_GAIN_FRACTION: usize = 100;
const NO_SYMBOL: Symbol = Symbol::MAX;

struct Threshold {
    count: u32,
    /// The phrase must also be one in this many of the symbols.
    rarity: u32,
    /// The second symbol must follow this percentage of the first one's occurrences.
    share: u64,
}

/// How often a symbol occurs, and how often its usual follower comes after it.
#[derive(Clone, Copy, Default)]
struct Followers {
    /// The symbol that follows most of the time, if any does.
    usual: Symbol,
    usual_count: u32,
    count: u32,
}

/// Finds each symbol's usual follower by Boyer and Moore's majority vote.
fn count_followers(symbols: &[Symbol], symbol_count: usize) -> Vec<Followers> {
    let stride = if symbols.len() < MIN_SAMPLED_LEN {
        1
    } else {
        SAMPLING_STRIDE
    };
    let pairs = || {
        symbols
            .chunks(STRETCH_LEN)
            .step_by(stride)
            .flat_map(<[_]>::array_windows)
    };
    let mut votes = vec![(0, 0u32); symbol_count];
    pairs().for_each(|&[first, second]| {
        let (candidate, lead) = &mut votes[usize::from(first)];
        *candidate = select(*lead == 0, second, *candidate);
        *lead = lead.wrapping_add(select(*candidate == second, 1, u32::MAX));
    });
    let of_candidate = |&(usual, _)| Followers {
        usual,
        ..Followers::default()
    };
    let mut followers: Vec<_> = votes.iter().map(of_candidate).collect();
    pairs().for_each(|&[first, second]| {
        let followers = &mut followers[usize::from(first)];
        followers.count += stride as u32;
        followers.usual_count += u32::from(followers.usual == second) * stride as u32;
    });
    followers
}

/// The bytes (spelling) of the phrase for two symbols. `None` if it is too long, or would not give the same bytes in
/// every context. For example, the letters `a` and `b` joined would count as a word, and a word implies a space before
/// the next letter.
fn joined(first: &[u8], second: &[u8]) -> Option<Vec<u8>> {
    let tail = SymbolKind::of_end(first);
    let space: &[u8] = if implies_space(tail, SymbolKind::of(second)) {
        b" "
    } else {
        b""
    };
    let mut phrase = [first, space, second].concat();
    if tail == SymbolKind::Capital {
        capitalize(&mut phrase);
    }
    let ends_in_word = |spelling: &[u8]| SymbolKind::of_end(spelling) == SymbolKind::Word;
    let is_alike = !second.is_empty() && ends_in_word(&phrase) == ends_in_word(second);
    (is_alike && phrase.len() <= MAX_SPELLING_BYTES).then_some(phrase)
}

/// What one round does with a symbol: if `follower` comes next, the two become `phrase`.
#[derive(Clone, Copy)]
struct Rule {
    follower: Symbol,
    phrase: Symbol,
}

/// Chooses a round's phrases, the commonest first, so that no two can overlap. Adds their spellings.
fn choose_rules(followers: &[Followers], spellings: &mut Vec<Vec<u8>>) -> Vec<Rule> {
    let total: u32 = followers.iter().map(|followers| followers.count).sum();
    let is_steady = |&first: &usize| {
        let Followers { usual_count, count, .. } = followers[first];
        THRESHOLDS.iter().any(|least| {
            usual_count >= least.count.max(total / least.rarity)
                && 100 * u64::from(usual_count) >= least.share * u64::from(count)
        })
    };
    let mut firsts: Vec<usize> = (0..followers.len()).filter(is_steady).collect();
    firsts.sort_by_key(|&first| std::cmp::Reverse(followers[first].usual_count));
    let no_rule = Rule {
        follower: NO_SYMBOL,
        phrase: NO_SYMBOL,
    };
    let mut rules = vec![no_rule; followers.len()];
    let mut is_second = vec![false; followers.len()];
    let mut numbers: HashMap<Vec<u8>, Symbol> = spellings.iter().cloned().zip(0..).collect();
    for first in firsts {
        let follower = followers[first].usual;
        let second = usize::from(follower);
        if first == second || is_second[first] || rules[second].follower != NO_SYMBOL || spellings.len() == MAX_SYMBOLS
        {
            continue;
        }
        if let Some(spelling) = joined(&spellings[first], &spellings[second]) {
            let phrase = *numbers.entry(spelling).or_insert_with_key(|spelling| {
                spellings.push(spelling.clone());
                (spellings.len() - 1) as Symbol
            });
            rules[first] = Rule { follower, phrase };
            is_second[second] = true;
        }
    }
    rules
}

fn apply(rules: &[Rule], symbols: &mut Vec<Symbol>) {
    let Some(&first) = symbols.first() else { return };
    let (mut last, mut previous) = (0, first);
    for index in 1..symbols.len() {
        let symbol = symbols[index];
        // No symbol both ends and starts a phrase, so it does not matter whether the one before was joined.
        let rule = rules[usize::from(previous)];
        let joins = rule.follower == symbol;
        last += usize::from(!joins);
        symbols[last] = select(joins, rule.phrase, symbol);
        previous = symbol;
    }
    symbols.truncate(last + 1);
}

/// Replaces common sequences in `symbols` with phrases. The symbols are indices into `spellings`, which gains the
/// phrases.
pub fn join(symbols: &mut Vec<Symbol>, spellings: &mut Vec<Vec<u8>>) {
    for _ in 0..MAX_ROUNDS {
        let len = symbols.len();
        let rules = choose_rules(&count_followers(symbols, spellings.len()), spellings);
        apply(&rules, symbols);
        if len - symbols.len() <= len / MIN_GAIN_FRACTION {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tuned::encode::tokenizer::parse;

    #[test]
    fn a_steady_sequence_becomes_one_symbol_and_a_varying_one_does_not() {
        let text: String = (0..500).map(|row| format!("<td class>{}", row % 10)).collect();
        let mut symbols = Vec::new();
        let mut spellings = parse(text.as_bytes(), 5, true, &mut symbols).unwrap();
        join(&mut symbols, &mut spellings);
        let spelled = |index: usize| &spellings[usize::from(symbols[index])][..];
        assert_eq!([spelled(6), spelled(7)], [&b"<td class>"[..], b"3"]);
        assert_eq!(symbols.len(), 1000);
    }
}
