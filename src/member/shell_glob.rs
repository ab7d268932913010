//! Translates a shell glob into globs for the `glob` crate. The crate does the matching, but lacks braces (`{a,b}`,
//! `{1..9}`), backslash escapes and named classes (`[[:digit:]]`), so those are expanded here.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

pub(super) const MATCH_OPTIONS: glob::MatchOptions = glob::MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: false,
};

/// The most globs that one pattern may expand to. Braces multiply: ten of `{a,b}` make this many.
const MAX_ALTERNATIVES: usize = 1024;
/// Bounds the depth of the parser's recursion.
const MAX_BRACES: usize = 256;
const TOO_MANY: &str = "it has too many alternatives";
/// The crate matches characters, so each byte that is not UTF-8 is mapped into this private-use plane, in both globs
/// and paths.
const STRAY_BYTE_BASE: u32 = 0x10_0000;

/// The error says what is wrong with the glob.
type Parsed<T> = Result<T, &'static str>;

/// Converts a path or a glob to text; see [`STRAY_BYTE_BASE`].
pub(super) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        let stand_in = |&byte| char::from_u32(STRAY_BYTE_BASE + u32::from(byte));
        text.extend(chunk.invalid().iter().filter_map(stand_in));
    }
    text.into()
}

/// Translates a shell glob into one of the crate's globs for each alternative.
pub(super) fn translate(mut text: &str) -> Parsed<Vec<String>> {
    if text.matches('{').count() > MAX_BRACES {
        return Err(TOO_MANY);
    }
    let globs = sequence(&mut text, &[])?;
    Ok(globs.iter().map(|glob| with_plain_stars(glob)).collect())
}

/// The literal texts between the wildcards of a translated glob.
pub(super) fn literal_runs(mut glob: &str) -> Vec<Cow<'_, str>> {
    let mut runs = Vec::new();
    while !glob.is_empty() {
        let len = glob.find(['*', '?', '[']).unwrap_or(glob.len());
        runs.extend((len > 0).then(|| glob[..len].into()));
        glob = &glob[len..];
        if take_prefix(&mut glob, "[!") || take_prefix(&mut glob, "[") {
            // The first character belongs to the set even if it is `]`.
            take_character(&mut glob);
            glob = glob.split_once(']').map_or("", |(_, rest)| rest);
        } else if !take_prefix(&mut glob, "**/") {
            take_character(&mut glob);
        }
    }
    runs
}

fn take_character(text: &mut &str) -> Option<char> {
    let character = text.chars().next()?;
    *text = &text[character.len_utf8()..];
    Some(character)
}

fn take_prefix(text: &mut &str, prefix: &str) -> bool {
    text.strip_prefix(prefix).map(|rest| *text = rest).is_some()
}

/// Parses `text` to its end or to one of `ends`, and returns the alternatives.
fn sequence(text: &mut &str, ends: &[char]) -> Parsed<Vec<String>> {
    let mut globs = vec![String::new()];
    while !text.starts_with(ends)
        && let Some(character) = take_character(text)
    {
        let alternatives = match character {
            '{' => braces(text)?,
            '[' => vec![brackets(text)?],
            '\\' => vec![glob::Pattern::escape(
                &take_character(text).ok_or("it ends in a backslash")?.to_string(),
            )],
            _ => vec![character.to_string()],
        };
        if globs.len() * alternatives.len() > MAX_ALTERNATIVES {
            return Err(TOO_MANY);
        }
        globs = globs
            .iter()
            .flat_map(|start| alternatives.iter().map(move |end| format!("{start}{end}")))
            .collect();
    }
    Ok(globs)
}

/// Parses a brace expression, from after its `{`.
fn braces(text: &mut &str) -> Parsed<Vec<String>> {
    if let Some((body, rest)) = text.split_once('}')
        && let Some(values) = expand_range(body)
    {
        *text = rest;
        return Ok(values);
    }
    let mut alternatives = sequence(text, &[',', '}'])?;
    // Without a comma, braces are ordinary characters.
    if take_prefix(text, "}") {
        return Ok(alternatives.iter().map(|inner| format!("{{{inner}}}")).collect());
    }
    while take_prefix(text, ",") && alternatives.len() <= MAX_ALTERNATIVES {
        alternatives.extend(sequence(text, &[',', '}'])?);
    }
    if alternatives.len() > MAX_ALTERNATIVES {
        return Err(TOO_MANY);
    }
    if take_prefix(text, "}") {
        Ok(alternatives)
    } else {
        Err("a { is not closed")
    }
}

/// Expands a range such as `1..9`, `01..10..3` or `a..f`. It stops one value past `MAX_ALTERNATIVES`, so that the
/// caller sees that there are too many.
fn expand_range(body: &str) -> Option<Vec<String>> {
    let (first, last, step) = match body.split("..").collect::<Vec<_>>()[..] {
        [first, last] => (first, last, 1),
        [first, last, step] => (first, last, step.parse::<isize>().ok()?.unsigned_abs().max(1)),
        _ => return None,
    };
    let count = |first: i64, last: i64| {
        let distances = (0..=first.abs_diff(last)).step_by(step).take(MAX_ALTERNATIVES + 1);
        distances.map(move |distance| match first <= last {
            true => first.wrapping_add_unsigned(distance),
            false => first.wrapping_sub_unsigned(distance),
        })
    };
    if let (&[first], &[last]) = (first.as_bytes(), last.as_bytes())
        && first.is_ascii_alphabetic()
        && last.is_ascii_alphabetic()
    {
        let letter = |code: i64| glob::Pattern::escape(&char::from(code as u8).to_string());
        return Some(count(first.into(), last.into()).map(letter).collect());
    }
    let is_padded = [first, last]
        .iter()
        .any(|end| end.len() > 1 && end.trim_start_matches('-').starts_with('0'));
    let width = if is_padded { first.len().max(last.len()) } else { 0 };
    let numbers = count(first.parse().ok()?, last.parse().ok()?);
    Some(numbers.map(|number| format!("{number:0width$}")).collect())
}

/// Parses a character set, from after its `[`.
fn brackets(text: &mut &str) -> Parsed<String> {
    const NOT_CLOSED: &str = "a [ is not closed";
    let is_negated = take_prefix(text, "!") || take_prefix(text, "^");
    let take_literal = |text: &mut &str| {
        // An equivalence class or a collating symbol of one character is that character.
        if let ['[', open @ ('=' | '.'), character, close, ']'] = text.chars().take(5).collect::<Vec<_>>()[..]
            && open == close
        {
            *text = &text[4 + character.len_utf8()..];
            return Ok(character);
        }
        take_prefix(text, "\\");
        take_character(text).ok_or(NOT_CLOSED)
    };
    let mut ranges = Vec::new();
    // A `]` that comes first is an ordinary character.
    while ranges.is_empty() || !take_prefix(text, "]") {
        if let Some((name, rest)) = text.strip_prefix("[:").and_then(|class| class.split_once(":]")) {
            ranges.extend(named_class(name)?);
            *text = rest;
            continue;
        }
        let first = take_literal(text)?;
        let is_range = !text.starts_with("-]") && take_prefix(text, "-");
        ranges.push(first..=if is_range { take_literal(text)? } else { first });
    }
    Ok(spell_set(&ranges, is_negated))
}

fn named_class(name: &str) -> Parsed<Vec<RangeInclusive<char>>> {
    let contains: fn(char) -> bool = match name {
        "alnum" => |it| it.is_alphabetic() || it.is_ascii_digit(),
        "alpha" => char::is_alphabetic,
        "blank" => |it| it == ' ' || it == '\t',
        "cntrl" => char::is_control,
        "digit" => |it| it.is_ascii_digit(),
        "graph" => |it| !it.is_control() && !it.is_whitespace(),
        "lower" => char::is_lowercase,
        "print" => |it| !it.is_control(),
        "punct" => |it| !it.is_control() && !it.is_whitespace() && !it.is_alphanumeric(),
        "space" => char::is_whitespace,
        "upper" => char::is_uppercase,
        "word" => |it| it.is_alphabetic() || it.is_ascii_digit() || it == '_',
        "xdigit" => |it| it.is_ascii_hexdigit(),
        _ => return Err("it names an unknown class of characters"),
    };
    // The ranges are cached: scanning all of Unicode takes milliseconds, and a list may name a class on every line.
    static KNOWN: Mutex<BTreeMap<String, Vec<RangeInclusive<char>>>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let ranges = known.entry(name.into()).or_default();
    if ranges.is_empty() {
        for character in ('\0'..=char::MAX).filter(|&character| contains(character)) {
            let extended = ranges.pop_if(|last| u32::from(*last.end()) + 1 == u32::from(character));
            ranges.push(extended.map_or(character, |last| *last.start())..=character);
        }
    }
    Ok(ranges.clone())
}

/// Writes a character set in the crate's syntax, which has no escapes: `]` is literal only if it comes first, and `!`
/// only if it does not. So a `]` is moved to the front, and then comes a range of just NUL, which no path holds, so
/// that no `!` is first. Every other character is written as a range, in which it is literal.
fn spell_set(ranges: &[RangeInclusive<char>], is_negated: bool) -> String {
    let mut set = String::from(if is_negated { "[!" } else { "[" });
    if ranges.iter().any(|range| range.contains(&']')) {
        set.push(']');
    }
    set.push_str("\0-\0");
    for range in ranges {
        let first = if *range.start() == ']' { '^' } else { *range.start() };
        let last = if *range.end() == ']' { '\\' } else { *range.end() };
        set.extend([first, '-', last]);
    }
    set + "]"
}

/// Collapses `**` to `*` unless it is a whole component, as the shell does. The crate would refuse it.
fn with_plain_stars(glob: &str) -> String {
    let plain = |component: &str| {
        let mut characters: Vec<char> = component.chars().collect();
        if component != "**" {
            characters.dedup_by(|next, kept| *next == '*' && *kept == '*');
        }
        String::from_iter(characters)
    };
    glob.split('/').map(plain).collect::<Vec<_>>().join("/")
}
