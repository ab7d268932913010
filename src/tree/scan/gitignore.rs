//! Applies git's ignore rules, for `--gitignore`. The rules of the directories above the last path stay loaded, so it
//! is quickest if the paths in one directory come together.

use super::git_repository::{Repository, read_small_file};
use crate::base::encoding::decode_text;
use crate::base::error::{Result, describe};
use crate::member::path::{ancestors, join, split_parent};
use crate::member::tally::Tally;
use crate::platform::{as_path, bytes_of, with_slashes};
use gix_ignore::glob::{Pattern, pattern::Case, wildmatch::Mode};
use std::path::{Path, PathBuf};

/// The rules of one directory.
struct DirectoryRules {
    /// The directory's path from `IgnoreRules::top`, with a final slash unless it is empty.
    directory: Vec<u8>,
    patterns: Vec<Pattern>,
    /// Set if a repository starts here, to say whether it ignores case. Rules from outside a repository do not apply
    /// within it.
    repository_case: Option<Case>,
}

pub(crate) struct IgnoreRules {
    top: PathBuf,
    /// The path of the walk's root from `top`, the outermost directory whose rules apply.
    root: Vec<u8>,
    levels: Vec<DirectoryRules>,
}

impl IgnoreRules {
    /// Rules start at the repository around `root` or, without one, at the working directory.
    pub(crate) fn new(root: &Path, working_directory: &Path, tally: &mut Tally) -> Self {
        let mut resolve = |path: &Path| {
            path.canonicalize().unwrap_or_else(|error| {
                tally.warn(
                    bytes_of(path),
                    &format!("the rules above it are not applied: {}", describe(&error)),
                );
                path.into()
            })
        };
        let root = resolve(root);
        let working_directory = resolve(&working_directory.join("."));
        // A repository that cannot be read counts as one too. It is reported when its rules are loaded.
        let repository = root
            .ancestors()
            .find(|directory| !matches!(Repository::at(directory), Ok(None)));
        let top = repository.unwrap_or(if root.starts_with(&working_directory) {
            &working_directory
        } else {
            &root
        });
        Self {
            root: root.strip_prefix(top).map(with_slashes).unwrap_or_default().into(),
            top: top.into(),
            levels: Vec::new(),
        }
    }

    /// Whether git ignores the path `relative`, which is from the walk's root. The last matching pattern of the deepest
    /// directory decides.
    pub(crate) fn ignores(&mut self, relative: &[u8], is_directory: bool, tally: &mut Tally) -> bool {
        let path = join(&self.root, relative);
        while self
            .levels
            .pop_if(|level| !path.starts_with(&level.directory))
            .is_some()
        {}
        for directory in [&[][..]].into_iter().chain(ancestors(&path)).skip(self.levels.len()) {
            self.enter(directory, tally);
        }
        let outermost = self
            .levels
            .iter()
            .rposition(|level| level.repository_case.is_some())
            .unwrap_or(0);
        let case = self.levels[outermost].repository_case.unwrap_or(Case::Sensitive);
        let verdict = self.levels[outermost..].iter().rev().find_map(|level| {
            let path = &path[level.directory.len()..];
            let name_start = memchr::memrchr(b'/', path).map(|slash| slash + 1);
            level.patterns.iter().rfind(|pattern| {
                let mode = Mode::NO_MATCH_SLASH_LITERAL;
                pattern.matches_repo_relative_path(path.into(), name_start, Some(is_directory), case, mode)
            })
        });
        split_parent(&path).1 == b".git" || verdict.is_some_and(|pattern| !pattern.is_negative())
    }

    fn enter(&mut self, directory: &[u8], tally: &mut Tally) {
        let on_disk = self.top.join(as_path(directory));
        let repository = Repository::at(&on_disk).unwrap_or_else(|error| {
            tally.warn(
                bytes_of(&on_disk.join(".git")),
                &format!("its rules are not applied: {}", describe(&error)),
            );
            None
        });
        // Git follows a symlink to one of its own files, but not a `.gitignore` that is a symlink.
        let own_files = repository
            .iter()
            .flat_map(|repository| &repository.rule_files)
            .map(|file| (file.clone(), true));
        let mut patterns = Vec::new();
        for (file, follow) in own_files.chain([(on_disk.join(".gitignore"), false)]) {
            match read_patterns(&file, follow, tally) {
                Ok(read) => patterns.extend(read),
                Err(error) => tally.warn(
                    bytes_of(&file),
                    &format!("its rules are not applied: {}", error.cause()),
                ),
            }
        }
        self.levels.push(DirectoryRules {
            directory: if directory.is_empty() {
                Vec::new()
            } else {
                [directory, b"/"].concat()
            },
            patterns,
            repository_case: repository.map(|found| {
                if found.ignores_case {
                    Case::Fold
                } else {
                    Case::Sensitive
                }
            }),
        });
    }
}

fn read_patterns(path: &Path, follow: bool, tally: &Tally) -> Result<Vec<Pattern>> {
    let bytes = read_small_file(path, follow)?.unwrap_or_default();
    let mut text = decode_text(&bytes)?.into_owned();
    if !text.contains(&b'\n') {
        text.iter_mut()
            .filter(|byte| **byte == b'\r')
            .for_each(|byte| *byte = b'\n');
    }
    if str::from_utf8(&text).is_err() {
        tally.notice(
            bytes_of(path),
            "is not in UTF-8, so its rules match only names in the same encoding",
        );
    }
    Ok(gix_ignore::parse(&text, false).map(|(pattern, ..)| pattern).collect())
}
