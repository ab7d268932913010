//! One pattern for paths: a literal, or a glob in which `*` stops at `/`. Either covers all below what it matches.

use crate::error::{Error, Result};
use crate::format::member::{ancestors, components};
use crate::system::as_path;
use globset::{GlobBuilder, GlobMatcher};

/// Where in a path a pattern may start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    Top,
    AnyDepth,
}

/// Drops empty and `.` components, as storing a path does.
pub(crate) fn tidy(path: &[u8]) -> Vec<u8> {
    components(path).filter(|component| !matches!(*component, b"" | b".")).collect::<Vec<_>>().join(&b'/')
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    literal: Vec<u8>,
    glob: Option<GlobMatcher>,
    anchor: Anchor,
    only_directories: bool,
}

impl Pattern {
    /// A leading `/` or `./` anchors any pattern at the top.
    pub(crate) fn new(text: &[u8], anchor: Anchor) -> Result<Self> {
        if text.is_empty() {
            return Err(Error::invalid("a pattern cannot be empty"));
        }
        let anchor = if text.starts_with(b"/") || text.starts_with(b"./") { Anchor::Top } else { anchor };
        let literal = tidy(text);
        let glob_text = str::from_utf8(&literal).ok().filter(|text| text.contains(['*', '?', '[', '{', '\\']));
        let glob = glob_text.map(|glob| compile(glob, anchor)).transpose().map_err(|error| error.at_name(text))?;
        Ok(Self { literal, glob, anchor, only_directories: text.ends_with(b"/") })
    }

    /// An exclusion matches at any depth, as tar's does.
    pub(crate) fn exclusion(text: &[u8]) -> Result<Self> {
        Self::new(text, Anchor::AnyDepth)
    }

    pub(crate) fn is_glob(&self) -> bool {
        self.glob.is_some()
    }

    fn matches(&self, path: &[u8]) -> bool {
        let starts_well =
            |before: &[u8]| before.is_empty() || self.anchor == Anchor::AnyDepth && before.ends_with(b"/");
        path.strip_suffix(&self.literal[..]).is_some_and(starts_well)
            || self.glob.as_ref().is_some_and(|glob| glob.is_match(as_path(path)))
    }

    pub(crate) fn covers(&self, path: &[u8], is_directory: bool) -> bool {
        (is_directory || !self.only_directories) && self.matches(path) || ancestors(path).any(|path| self.matches(path))
    }
}

fn compile(glob: &str, anchor: Anchor) -> Result<GlobMatcher> {
    let prefix = if anchor == Anchor::AnyDepth { "**/" } else { "" };
    let invalid = |error: globset::Error| {
        let cause = crate::text::escape(error.kind().to_string().as_bytes()).into_owned();
        Error::invalid(format!("not a valid pattern: {cause}"))
            .with_hint("a backslash makes the next character literal")
    };
    let glob = GlobBuilder::new(&format!("{prefix}{glob}")).literal_separator(true).build().map_err(invalid)?;
    // `compile_matcher` panics on a glob that is too large for its regex engine; building a set reports that.
    globset::GlobSet::new([&glob]).map_err(invalid)?;
    Ok(glob.compile_matcher())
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
            ("./build", "app/build", false),
            ("./build", "build/a", true),
            ("build/", "app/build", false),
            ("build/", "app/build/a", true),
            ("a[1]", "a[1]", true),
        ] {
            let exclusion = Pattern::exclusion(pattern.as_bytes()).unwrap();
            assert_eq!(exclusion.covers(path.as_bytes(), false), covered, "{pattern} on {path}");
        }
    }
}
