//! Hints for a pattern that has matched nothing.

use crate::console::Console;
use crate::{platform, shell};
use midicoth::Member;
use std::cmp::Reverse;
use std::path::Path;

/// Each costs a pass over the members.
const MAX_SEARCHES: usize = 3;
const MAX_TYPOS: usize = 2;
/// In a shorter name, a typo is as likely another name.
const CHARACTERS_PER_TYPO: usize = 4;
/// Comparing two names takes the product of their lengths.
const MAX_NAME_BYTES: usize = 255;

pub fn explain(members: &[Member], console: &Console) {
    let patterns = console.unmatched_patterns();
    for pattern in patterns.iter().take(MAX_SEARCHES) {
        if let Some(member) = nearest(pattern, members) {
            let shield: &[u8] = if member.path.starts_with(b"-") { b"./" } else { b"" };
            console.hint(&format!(
                "the nearest member to {} is {}",
                shell::quote(pattern),
                shell::quote(&[shield, &member.path].concat())
            ));
        }
    }
    if !patterns.is_empty() {
        console.hint("give a member's whole path, as `mdc l` shows it, or a glob such as '*.txt'");
    }
}

/// For a verb that takes `-C`: `cp` and `unrar` take the directory as their last argument.
pub fn suggest_directory(purpose: &str, may_be_new: bool, console: &Console) {
    let patterns = console.unmatched_patterns();
    let Some(pattern) = patterns.last() else { return };
    let is_bare = |path: &Path| path.extension().is_none() && !pattern.iter().any(|byte| b"*?[{".contains(byte));
    let Some(path) = platform::path_from(pattern) else {
        return;
    };
    if path.is_dir() || may_be_new && (is_bare(&path) || pattern.ends_with(b"/")) {
        console.hint(&format!(
            "{purpose} a directory, name it with -C {}",
            shell::quote(pattern)
        ));
    }
}

fn last_name(path: &[u8]) -> Option<String> {
    let name = path.rsplit(|&byte| byte == b'/').find(|name| !name.is_empty())?;
    (name.len() <= MAX_NAME_BYTES).then(|| String::from_utf8_lossy(name).to_lowercase())
}

/// The member whose name is most alike, and among those the one whose path is.
fn nearest<'a>(pattern: &[u8], members: &'a [Member]) -> Option<&'a Member> {
    let wanted = last_name(pattern)?;
    let len = wanted.chars().count();
    let allowed = MAX_TYPOS.min(len / CHARACTERS_PER_TYPO);
    let rank = |member: &'a Member| {
        let name = last_name(&member.path).filter(|name| name.chars().count().abs_diff(len) <= allowed)?;
        let typos = Some(strsim::osa_distance(&name, &wanted)).filter(|&typos| typos <= allowed)?;
        let is_same = |(left, right): &(&u8, &u8)| left == right;
        let same_start = pattern.iter().zip(&member.path).take_while(is_same).count();
        let same_end = pattern
            .iter()
            .rev()
            .zip(member.path.iter().rev())
            .take_while(is_same)
            .count();
        Some(((typos, Reverse(same_start + same_end), member.path.len()), member))
    };
    let best = members.iter().filter_map(rank).min_by_key(|&(rank, _)| rank);
    best.map(|(_, member)| member)
}
