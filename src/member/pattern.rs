//! One pattern for member paths: a literal path, or a glob in which `*` stops at `/`. A pattern that matches a
//! directory also *covers* everything below it.

use super::path::{ancestors, normalize, stored_name};
use super::shell_glob::{MATCH_OPTIONS, as_text, literal_runs, translate};
use crate::base::error::{Error, Result};
use std::borrow::Cow;

/// Where in a path a pattern may start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    Top,
    AnyDepth,
}

/// Whether a pattern starts with `/`, `./` or `../`, and so is anchored at the top of the archive.
pub(crate) fn is_spelled_as_path(text: &[u8]) -> bool {
    !stored_name(text).0.is_empty() || text.starts_with(b"./")
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    literal: Vec<u8>,
    globs: Vec<Glob>,
    anchor: Anchor,
    only_directories: bool,
}

/// One alternative of a pattern, after braces such as `{a,b}` are expanded.
#[derive(Clone, Debug)]
struct Glob {
    matcher: glob::Pattern,
    only_directories: bool,
}

impl Pattern {
    /// Parses a pattern. If it starts with `/`, `./` or `../`, that prefix is dropped as it is from a member's path,
    /// and the pattern is anchored at the top whatever `anchor` says.
    pub(crate) fn new(text: &[u8], anchor: Anchor) -> Result<Self> {
        if text.is_empty() {
            return Err(Error::invalid("a pattern cannot be empty"));
        }
        let (_, literal) = stored_name(text);
        let anchor = if is_spelled_as_path(text) { Anchor::Top } else { anchor };
        let invalid = |cause| {
            let error = Error::invalid(format!("not a valid pattern: {cause}")).at_name(text);
            error.with_hint("a backslash makes the next character literal")
        };
        let is_glob = literal.iter().any(|byte| b"*?[{\\".contains(byte));
        let globs = if is_glob {
            compile(&literal, anchor).map_err(invalid)?
        } else {
            Vec::new()
        };
        Ok(Self {
            literal,
            globs,
            anchor,
            only_directories: text.ends_with(b"/"),
        })
    }

    /// Parses an exclusion, which matches at any depth, as in tar.
    pub(crate) fn exclusion(text: &[u8]) -> Result<Self> {
        Self::new(text, Anchor::AnyDepth)
    }

    pub(crate) fn is_glob(&self) -> bool {
        !self.globs.is_empty()
    }

    /// For each alternative, the literal texts that a matching path must contain. The last alternative is the pattern
    /// taken literally, since a file may be named `a[1]`.
    pub(super) fn required_texts(&self) -> impl Iterator<Item = Vec<Cow<'_, str>>> {
        let globs = self.globs.iter().map(|glob| literal_runs(glob.matcher.as_str()));
        globs.chain([vec![as_text(&self.literal)]])
    }

    fn matches(&self, path: &[u8], is_directory: bool) -> bool {
        let starts_well =
            |before: &[u8]| before.is_empty() || self.anchor == Anchor::AnyDepth && before.ends_with(b"/");
        let is_matched_by = |glob: &Glob| {
            (is_directory || !glob.only_directories) && glob.matcher.matches_with(&as_text(path), MATCH_OPTIONS)
        };
        (is_directory || !self.only_directories)
            && (path.strip_suffix(&self.literal[..]).is_some_and(starts_well) || self.globs.iter().any(is_matched_by))
    }

    /// Whether the pattern matches `path` or one of the directories above it.
    pub(crate) fn covers(&self, path: &[u8], is_directory: bool) -> bool {
        self.matches(path, is_directory) || ancestors(path).any(|path| self.matches(path, true))
    }
}

/// Compiles one glob for each alternative in braces. Each may have its own leading `./` or trailing `/`.
fn compile(text: &[u8], anchor: Anchor) -> Result<Vec<Glob>, &'static str> {
    let compile_one = |text: &String| {
        if text.starts_with('/') || text.starts_with("../") {
            return Err("an alternative cannot start with / or ../");
        }
        let prefix = if anchor == Anchor::AnyDepth && !text.starts_with("./") {
            "**/"
        } else {
            ""
        };
        let bare = String::from_utf8_lossy(&normalize(text.as_bytes())).into_owned();
        let matcher = glob::Pattern::new(&format!("{prefix}{bare}")).map_err(|error| error.msg)?;
        Ok(Glob {
            matcher,
            only_directories: text.ends_with('/'),
        })
    };
    translate(&as_text(text))?
        .iter()
        .filter(|text| !text.is_empty())
        .map(compile_one)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exclusions_match_whole_components_at_any_depth() {
        for (pattern, path, covered) in [
            ("*.o", "src/deep/a.o", true),
            ("target", "app/target/debug/x", true),
            ("target", "app/retarget", false),
            ("src/*.rs", "app/src/a.rs", true),
            ("src/*.rs", "app/src/deep/a.rs", false),
            ("src/**/*.rs", "app/src/deep/a.rs", true),
            ("src/**", "app/src/deep/a.rs", true),
            ("./build", "app/build", false),
            ("./build", "build/a", true),
            ("../app/secret", "app/secret", true),
            ("build/", "app/build", false),
            ("build/", "app/build/a", true),
            ("a[1]", "a[1]", true),
            (r"a\*", "ab", false),
            (r"\[*", "[b", true),
            ("caf?", "app/café", true),
            ("caf[^éè]", "café", false),
            ("[],{]*", "{", true),
            ("*.{c,{h,cc}}", "a.cc", true),
            ("*.{c,{h,cc}}", "a.ch", false),
            ("{build/,dist/}", "app/dist/a", true),
            ("{build/,dist/}", "app/dist", false),
            ("{./a,./b}", "b", true),
            ("{./a,./b}", "app/b", false),
            ("[[=a=][.-.]]", "-", true),
        ] {
            let exclusion = Pattern::exclusion(pattern.as_bytes()).unwrap();
            assert_eq!(exclusion.covers(path.as_bytes(), false), covered, "{pattern} on {path}");
        }
    }

    #[test]
    fn globs_match_bytes_that_are_not_utf8() {
        let exclusion = Pattern::exclusion(b"caf\xe9*").unwrap();
        assert!(exclusion.covers(b"caf\xe9.txt", false) && !exclusion.covers(b"caf\xe8.txt", false));
    }
}
