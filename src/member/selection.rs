//! Which members an operation is about.

use super::path::{is_within, stored_name, tidy, tree_order};
use super::pattern::{Anchor, Pattern};
use super::tally::Tally;
use super::types::{Kind, Member};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::event::Cause;
use crate::base::text::format_size;
use std::ops::Range;

/// Members chosen by patterns.
///
/// A pattern is a path, a directory with all below it, or a glob; a literal match wins. In a glob `*` stops at `/` and
/// `**` does not, and a glob without `/` matches names at any depth. A pattern that matches nothing is a warning.
///
/// ```
/// let sources = midicoth::Selection::all().include("project/src").exclude("*.o")?;
/// # Ok::<(), midicoth::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Selection {
    patterns: Vec<Vec<u8>>,
    exclusions: Vec<Pattern>,
    max_size: Option<u64>,
}

impl Selection {
    /// Every member, until patterns narrow it.
    pub fn all() -> Self {
        Self::default()
    }

    /// Selects what `pattern` matches, along with what earlier patterns do.
    #[must_use]
    pub fn include(mut self, pattern: impl Into<Vec<u8>>) -> Self {
        self.patterns.push(pattern.into());
        self
    }

    /// Leaves out what `glob` matches, at any depth unless it starts with `./`.
    pub fn exclude(mut self, glob: impl AsRef<[u8]>) -> Result<Self> {
        self.exclusions.push(Pattern::exclusion(glob.as_ref())?);
        Ok(self)
    }

    /// Makes an operation fail before it starts if the selected members, holes included, add up to more than this.
    #[must_use]
    pub fn max_size(self, bytes: u64) -> Self {
        Self {
            max_size: Some(bytes),
            ..self
        }
    }

    /// The patterns, taken as paths.
    pub(crate) fn literals(&self) -> impl Iterator<Item = Vec<u8>> {
        self.patterns.iter().map(|pattern| stored_name(pattern).1)
    }

    pub(crate) fn excludes(&self, member: &Member) -> bool {
        self.exclusions.iter().any(|exclusion| covers(exclusion, member))
    }

    pub(crate) fn in_tree_order<'a>(&self, members: &'a [Member], tally: &mut Tally) -> Result<Vec<&'a Member>> {
        let mut indices = self.indices(members, tally)?;
        indices.sort_unstable();
        Ok(indices.into_iter().map(|index| &members[index]).collect())
    }

    pub(crate) fn in_pattern_order<'a>(&self, members: &'a [Member], tally: &mut Tally) -> Result<Vec<&'a Member>> {
        Ok(self
            .indices(members, tally)?
            .into_iter()
            .map(|index| &members[index])
            .collect())
    }

    /// Each selected member once. `members` are in tree order.
    fn indices(&self, members: &[Member], tally: &mut Tally) -> Result<Vec<usize>> {
        let mut indices: Vec<usize> = if self.patterns.is_empty() {
            (0..members.len()).collect()
        } else {
            Vec::new()
        };
        let mut taken = vec![false; members.len()];
        for pattern in &self.patterns {
            let matched = matching(pattern, members)?;
            if matched.is_empty() {
                tally.warn_because(Cause::NoMatch, pattern, "matches nothing in the archive");
            }
            indices.extend(
                matched
                    .into_iter()
                    .filter(|&index| !std::mem::replace(&mut taken[index], true)),
            );
        }
        indices.retain(|&index| !self.excludes(&members[index]));
        let size = total_size(indices.iter().map(|&index| &members[index]));
        check_size(size, self.max_size)?;
        Ok(indices)
    }
}

pub(crate) fn total_size<'a>(members: impl IntoIterator<Item = &'a Member>) -> u64 {
    members.into_iter().map(Member::size).fold(0, u64::saturating_add)
}

fn check_size(size: u64, limit: Option<u64>) -> Result<()> {
    let Some(limit) = limit.filter(|&limit| size > limit) else {
        return Ok(());
    };
    let cause = format!(
        "the members add up to {}, but the limit is {}",
        format_size(size),
        format_size(limit)
    );
    Err(Error::new(ErrorKind::OverLimit, cause))
}

fn covers(pattern: &Pattern, member: &Member) -> bool {
    pattern.covers(&member.path, member.kind == Kind::Directory)
}

/// `members` are in tree order.
pub(crate) fn member_at<'a>(members: &'a [Member], path: &[u8]) -> Option<&'a Member> {
    let index = members.binary_search_by(|member| tree_order(&member.path, path)).ok()?;
    Some(&members[index])
}

/// The member at `path`, if any, and those below it.
pub(crate) fn subtree(members: &[Member], path: &[u8]) -> Range<usize> {
    let start = members.partition_point(|member| tree_order(&member.path, path).is_lt());
    start..start + members[start..].partition_point(|member| is_within(&member.path, path))
}

fn matching(text: &[u8], members: &[Member]) -> Result<Vec<usize>> {
    let tidied = tidy(text);
    if tidied.is_empty() && text.starts_with(b".") {
        return Ok((0..members.len()).collect());
    }
    let (_, as_stored) = stored_name(text);
    let literals = [text, &tidied, &as_stored].into_iter().filter(|path| !path.is_empty());
    if let Some(found) = literals
        .map(|path| subtree(members, path))
        .find(|found| !found.is_empty())
    {
        return Ok(found.collect());
    }
    let pattern = Pattern::new(
        text,
        if tidied.contains(&b'/') {
            Anchor::Top
        } else {
            Anchor::AnyDepth
        },
    )?;
    Ok((0..members.len())
        .filter(|&index| pattern.is_glob() && covers(&pattern, &members[index]))
        .collect())
}
