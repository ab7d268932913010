//! Hints for a pattern that matched no member: the member with the most similar name, and `-C` if the pattern looks
//! like a directory on disk.

use super::shell;
use crate::io::console::Console;
use crate::platform;
use midicoth::Member;
use std::cmp::Reverse;
use std::path::Path;

/// How many patterns get a search for a similar name. Each search is a pass over all members.
const MAX_SEARCHES: usize = 3;
const MAX_TYPOS: usize = 2;
/// A name may have one typo for every four characters. Short names that differ in one, such as `a.c` and `a.h`, are
/// usually different files.
const CHARACTERS_PER_TYPO: usize = 4;
/// Longer names are not compared, since counting typos takes time in proportion to the product of the two lengths.
const MAX_NAME_BYTES: usize = 255;

/// Prints hints for the patterns that matched none of `members`.
pub fn explain(members: &[Member], console: &Console) {
    let patterns = console.unmatched_patterns();
    for pattern in patterns.iter().take(MAX_SEARCHES) {
        if let Some(member) = nearest(pattern, members) {
            // Without `./`, a path that starts with a dash would be read as an option.
            let prefix: &[u8] = if member.path.starts_with(b"-") { b"./" } else { b"" };
            let (pattern, path) = (shell::quote(pattern), shell::quote(&[prefix, &member.path].concat()));
            console.hint(&format!("the nearest member to {pattern} is {path}"));
        }
    }
    if !patterns.is_empty() {
        console.hint("give a member's whole path, as `mdc l` shows it, or a glob such as '*.txt'");
    }
}

/// Suggests `-C` if the last unmatched pattern looks like a directory, since `cp` and `unrar` take the destination as
/// their last argument. Unless `may_be_new`, the directory must exist. `purpose` starts the sentence, as "to
/// compare with" does.
pub fn suggest_directory(purpose: &str, may_be_new: bool, console: &Console) {
    let patterns = console.unmatched_patterns();
    let Some(pattern) = patterns.last() else { return };
    let is_bare = |path: &Path| path.extension().is_none() && !pattern.iter().any(|byte| b"*?[{".contains(byte));
    let Some(path) = platform::path_from(pattern) else {
        return;
    };
    if path.is_dir() || may_be_new && (is_bare(&path) || pattern.ends_with(b"/")) {
        let directory = shell::quote(pattern);
        console.hint(&format!("{purpose} a directory, name it with -C {directory}"));
    }
}

fn last_name(path: &[u8]) -> Option<String> {
    let name = path.rsplit(|&byte| byte == b'/').find(|name| !name.is_empty())?;
    (name.len() <= MAX_NAME_BYTES).then(|| String::from_utf8_lossy(name).to_lowercase())
}

/// The member whose last component has the fewest typos. Among equals, the one whose path shares most with `pattern`.
fn nearest<'a>(pattern: &[u8], members: &'a [Member]) -> Option<&'a Member> {
    let wanted = last_name(pattern)?;
    let len = wanted.chars().count();
    let allowed = MAX_TYPOS.min(len / CHARACTERS_PER_TYPO);
    let rank = |member: &'a Member| {
        let name = last_name(&member.path).filter(|name| name.chars().count().abs_diff(len) <= allowed)?;
        let typos = Some(strsim::osa_distance(&name, &wanted)).filter(|&typos| typos <= allowed)?;
        let is_same = |(left, right): &(&u8, &u8)| left == right;
        let same_start = pattern.iter().zip(&member.path).take_while(is_same).count();
        let from_the_end = pattern.iter().rev().zip(member.path.iter().rev());
        let same_end = from_the_end.take_while(is_same).count();
        Some(((typos, Reverse(same_start + same_end), member.path.len()), member))
    };
    let best = members.iter().filter_map(rank).min_by_key(|&(rank, _)| rank);
    best.map(|(_, member)| member)
}
