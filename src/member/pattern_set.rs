//! Tests a path against many patterns in one pass, so that a long exclusion list stays fast. A pattern *covers* a path
//! if it matches the path or a directory above it.
//!
//! Nearly every pattern has some literal text that a matching path must contain. One Aho-Corasick search finds which of
//! those texts the path has, and only their patterns are then tried. [`Pattern`] alone decides what matches.

use super::pattern::Pattern;
use super::shell_glob::as_text;
use aho_corasick::{AhoCorasick, AhoCorasickKind};
use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::sync::OnceLock;

/// A set with fewer patterns is tried pattern by pattern. `tree/scan/exclusions.rs` makes a set for each directory that
/// a list of absolute paths names, and a prefilter for each of those small sets would cost more than it saves.
const MIN_FILTERED_PATTERNS: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct PatternSet {
    patterns: Vec<Pattern>,
    /// Built on the first search; `None` inside if the set is too small to need one.
    prefilter: OnceLock<Option<Prefilter>>,
}

impl PatternSet {
    pub(crate) fn push(&mut self, pattern: Pattern) {
        self.patterns.push(pattern);
        self.prefilter.take();
    }

    pub(crate) fn covers(&self, path: &[u8], is_directory: bool) -> bool {
        self.candidates(path)
            .any(|(_, pattern)| pattern.covers(path, is_directory))
    }

    /// The patterns that may cover `path`, with their positions, in order.
    pub(crate) fn candidates(&self, path: &[u8]) -> impl Iterator<Item = (usize, &Pattern)> {
        let positions = match self.prefilter.get_or_init(|| Prefilter::new(&self.patterns)) {
            Some(prefilter) => prefilter.candidates(path),
            None => Vec::from_iter(0..self.patterns.len()),
        };
        positions
            .into_iter()
            .map(|position| (position, &self.patterns[position]))
    }
}

impl FromIterator<Pattern> for PatternSet {
    fn from_iter<I: IntoIterator<Item = Pattern>>(patterns: I) -> Self {
        Self {
            patterns: Vec::from_iter(patterns),
            prefilter: OnceLock::new(),
        }
    }
}

/// Finds the few patterns that are worth trying on a path.
#[derive(Clone, Debug)]
struct Prefilter {
    needles: AhoCorasick,
    /// For each needle (a literal text to search for), the positions of the patterns that require it.
    owners: Vec<Vec<usize>>,
    /// The positions of the patterns that have no literal text, such as `?*`, and so are tried on every path.
    always: Vec<usize>,
}

impl Prefilter {
    fn new(patterns: &[Pattern]) -> Option<Self> {
        if patterns.len() < MIN_FILTERED_PATTERNS {
            return None;
        }
        // A pattern has one list of required texts for each way in which it can match. `*.{c,h}` has three: for `*.c`,
        // for `*.h`, and for a file that is literally named so. Each list gets its own needle.
        let alternatives = || {
            (0..)
                .zip(patterns)
                .flat_map(|(at, it)| it.required_texts().map(move |texts| (at, texts)))
        };
        let mut uses = HashMap::<_, usize>::new();
        for text in alternatives().flat_map(|(_, texts)| texts) {
            *uses.entry(text).or_default() += 1;
        }
        let mut owners = BTreeMap::<String, Vec<usize>>::new();
        for (position, texts) in alternatives() {
            // The rarest text is the needle. The longest would often be a directory that all the patterns share.
            let needle = texts.iter().min_by_key(|&text| (uses[text], Reverse(text.len())));
            let needle = needle.map_or_else(String::new, |text| with_one_separator(text).into());
            owners.entry(needle).or_default().push(position);
        }
        let always = owners.remove("").unwrap_or_default();
        // The DFA that the crate would choose for a few needles takes up to a kilobyte for each of their bytes.
        let needles = AhoCorasick::builder()
            .kind(Some(AhoCorasickKind::ContiguousNFA))
            .build(owners.keys());
        Some(Self {
            needles: needles.ok()?,
            owners: owners.into_values().collect(),
            always,
        })
    }

    fn candidates(&self, path: &[u8]) -> Vec<usize> {
        let text = as_text(path);
        let text = with_one_separator(&text);
        let mut found = Vec::from_iter(self.needles.find_overlapping_iter(&*text).map(|found| found.pattern()));
        found.sort_unstable();
        found.dedup();
        let owners = found.into_iter().flat_map(|needle| &self.owners[needle]);
        let mut positions = Vec::from_iter(owners.chain(&self.always).copied());
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}

/// Turns backslashes into slashes, because on Windows the `glob` crate lets either match the other.
fn with_one_separator(text: &str) -> Cow<'_, str> {
    match text.contains('\\') {
        true => text.replace('\\', "/").into(),
        false => text.into(),
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::{Config, RngSeed};

    pub(in crate::member) fn seeded() -> Config {
        Config {
            cases: 400,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        }
    }

    fn joined(pieces: &'static [u8], most: usize) -> impl Strategy<Value = Vec<u8>> {
        let pieces = Vec::from_iter(pieces.split(|&byte| byte == b' '));
        vec(select(pieces), 1..=most).prop_map(|pieces| pieces.concat())
    }

    pub(in crate::member) fn valid_pattern() -> impl Strategy<Value = Vec<u8>> {
        const PIECES: &[u8] = b"a a b ab . / / * * ** **/ /** ? ./ ../ [ab] [!a] []a] [!]] [*/] ] ! \\* \\[ \\\\ \
            {a,b/} {,./a} {a} \xc3\xa9 \xc3 \xa9 \xf4\x80\x83\x83";
        joined(PIECES, 4).prop_filter("valid", |text| Pattern::exclusion(text).is_ok())
    }

    pub(in crate::member) fn path() -> impl Strategy<Value = Vec<u8>> {
        let name = joined(b"a a a b b ab .a * [ ] ! \\ {a} [ab] \xc3\xa9 \xc3 \xa9", 2);
        vec(name, 1..4).prop_map(|names| names.join(&b'/'))
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn no_pattern_that_covers_a_path_is_passed_over(
            texts in vec(valid_pattern(), MIN_FILTERED_PATTERNS..30),
            paths in vec((path(), any::<bool>()), 30),
        ) {
            let set = PatternSet::from_iter(texts.iter().map(|text| Pattern::exclusion(text).unwrap()));
            for (path, is_directory) in paths {
                let covers = |(_, pattern): &(usize, &Pattern)| pattern.covers(&path, is_directory);
                let in_turn = Vec::from_iter(set.patterns.iter().enumerate().filter(covers).map(|(at, _)| at));
                prop_assert_eq!(Vec::from_iter(set.candidates(&path).filter(covers).map(|(at, _)| at)), in_turn);
            }
        }
    }

    #[test]
    fn a_path_meets_only_the_patterns_whose_own_text_it_has() {
        let spellings = |number| {
            [
                format!("*.x{number}y"),
                format!("project/source/*-{number}-*"),
                format!("project/source/{number}.c"),
            ]
        };
        let texts = (0..1000).flat_map(spellings);
        let set = PatternSet::from_iter(texts.map(|text| Pattern::exclusion(text.as_bytes()).unwrap()));
        let tried = |path: &str| Vec::from_iter(set.candidates(path.as_bytes()).map(|(position, _)| position));
        assert_eq!(tried("project/source/main.c"), []);
        assert_eq!(tried("project/source/a-20-b.x10y"), [30, 61]);
    }
}
