//! Git's ignore rules along a depth-first walk.

use super::name_list::decode_text;
use crate::error::Result;
use crate::format::member::{ancestors, split_parent};
use crate::system::{Reachable, as_path, bytes_of, open_for_reading};
use crate::tally::Tally;
use gix_ignore::glob::{Pattern, pattern::Case, wildmatch::Mode};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

/// Git skips larger ones too.
const MAX_RULES_BYTES: u64 = 100 << 20;

/// The rules of one directory.
struct Level {
    /// From the top, with a final slash unless it is the top.
    directory: Vec<u8>,
    patterns: Vec<Pattern>,
    /// Rules from outside do not reach into a repository.
    is_repository: bool,
}

pub(super) struct IgnoreRules {
    top: PathBuf,
    /// The walk's root, from the top.
    root: Vec<u8>,
    levels: Vec<Level>,
}

impl IgnoreRules {
    /// Rules start at the repository around `root` or, without one, at the working directory.
    pub(super) fn new(root: &Path, working_directory: &Path) -> Self {
        let root = root.canonicalize().unwrap_or_else(|_| root.into());
        let working_directory = working_directory.join(".").canonicalize().ok();
        let top = root.ancestors().find(|directory| directory.join(".git").exists());
        let top = top.or(working_directory.as_deref().filter(|top| root.starts_with(top))).unwrap_or(&root);
        Self { root: root.strip_prefix(top).map_or(&[][..], bytes_of).to_vec(), top: top.into(), levels: Vec::new() }
    }

    /// Whether to keep a path, given from the walk's root. A directory's own rules are read as it is admitted.
    pub(super) fn admits(&mut self, relative: &[u8], is_directory: bool, tally: &mut Tally) -> bool {
        if relative.is_empty() {
            let root = self.root.clone();
            let way = [&[][..]].into_iter().chain(ancestors(&root)).chain((!root.is_empty()).then_some(&root[..]));
            way.filter(|_| is_directory).for_each(|directory| self.enter(directory, tally));
            return true;
        }
        let path = if self.root.is_empty() { relative.to_vec() } else { [&self.root, relative].join(&b'/') };
        while self.levels.pop_if(|level| !path.starts_with(&level.directory)).is_some() {}
        if split_parent(&path).1 == b".git" || self.ignores(&path, is_directory) {
            return false;
        }
        if is_directory {
            self.enter(&path, tally);
        }
        true
    }

    /// The last matching pattern of the deepest directory decides.
    fn ignores(&self, path: &[u8], is_directory: bool) -> bool {
        let outermost = self.levels.iter().rposition(|level| level.is_repository).unwrap_or(0);
        let verdict = self.levels[outermost..].iter().rev().find_map(|level| {
            let path = &path[level.directory.len()..];
            let name_start = memchr::memrchr(b'/', path).map(|slash| slash + 1);
            level.patterns.iter().rfind(|pattern| {
                let mode = Mode::NO_MATCH_SLASH_LITERAL;
                pattern.matches_repo_relative_path(path.into(), name_start, Some(is_directory), Case::Sensitive, mode)
            })
        });
        verdict.is_some_and(|pattern| !pattern.is_negative())
    }

    fn enter(&mut self, directory: &[u8], tally: &mut Tally) {
        let on_disk = self.top.join(as_path(directory));
        let is_repository = on_disk.join(".git").exists();
        let mut patterns = Vec::new();
        for file in [".git/info/exclude", ".gitignore"].map(|name| on_disk.join(name)) {
            match read_patterns(&file, tally) {
                Ok(read) => patterns.extend(read),
                Err(error) => tally.warn(bytes_of(&file), &format!("its rules are not applied: {}", error.cause())),
            }
        }
        let directory = if directory.is_empty() { Vec::new() } else { [directory, b"/"].concat() };
        self.levels.push(Level { directory, patterns, is_repository });
    }
}

fn read_patterns(path: &Path, tally: &Tally) -> Result<Vec<Pattern>> {
    let mut bytes = Vec::new();
    match open_for_reading(&Reachable::new(path.into())?, false) {
        Ok((file, _)) => file.take(MAX_RULES_BYTES).read_to_end(&mut bytes)?,
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => 0,
        Err(error) => return Err(error.into()),
    };
    let mut text = decode_text(&bytes)?.into_owned();
    if !text.contains(&b'\n') {
        text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    if str::from_utf8(&text).is_err() {
        tally.notice(bytes_of(path), "is not in UTF-8, so its rules match only names in the same encoding");
    }
    Ok(gix_ignore::parse(&text, false).map(|(pattern, ..)| pattern).collect())
}
