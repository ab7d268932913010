//! [`Selection`]: the patterns, paths and exclusions that choose the members for an operation. Lists of members are in
//! *tree order*: sorted by path, with each directory just before its contents, so a subtree is one range.

use super::path::{is_within, normalize, stored_name, tree_order};
use super::pattern::{Anchor, Pattern};
use super::pattern_set::PatternSet;
use super::tally::Tally;
use super::types::{Kind, Member};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::event::Cause;
use crate::base::text::format_size;
use std::ops::Range;

/// The members that an operation works on, chosen by patterns.
///
/// A pattern is a path or a glob; a directory includes everything below it. If a member has exactly the pattern as its
/// path, the pattern is not read as a glob. In a glob, `*` stops at `/` and `**` does not, and a glob without `/`
/// matches names at any depth. A pattern that matches nothing is a warning.
///
/// ```
/// use midicoth::Selection;
///
/// let sources = Selection::all().include("project/src").exclude("*.o")?;
/// let listed = ["notes [old].txt", "*"].into_iter().fold(Selection::none(), Selection::include_path);
/// # Ok::<(), midicoth::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// `None` selects every member.
    included: Option<Vec<Inclusion>>,
    exclusions: PatternSet,
    max_size: Option<u64>,
}

#[derive(Clone, Debug)]
struct Inclusion {
    text: Vec<u8>,
    /// Whether `text` may be a glob. Otherwise it is an exact path, from `include_path`.
    is_pattern: bool,
}

impl Selection {
    /// Every member, until patterns narrow it.
    pub fn all() -> Self {
        Self::default()
    }

    /// No member, until patterns or paths add some. Start here to select from a list that may be empty.
    pub fn none() -> Self {
        Self {
            included: Some(Vec::new()),
            ..Self::default()
        }
    }

    /// Also selects the members that `pattern` matches. The first call on [`Selection::all`] narrows it to those.
    #[must_use]
    pub fn include(self, pattern: impl Into<Vec<u8>>) -> Self {
        self.with(pattern.into(), true)
    }

    /// Selects the member with exactly this [path](Member::path), and all below it. It is never taken as a glob.
    #[must_use]
    pub fn include_path(self, path: impl Into<Vec<u8>>) -> Self {
        self.with(path.into(), false)
    }

    fn with(mut self, text: Vec<u8>, is_pattern: bool) -> Self {
        self.included
            .get_or_insert_default()
            .push(Inclusion { text, is_pattern });
        self
    }

    /// Leaves out the members that `glob` matches, at any depth unless it starts with `./`.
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

    /// Whether any pattern or path was included. Exclusions do not count.
    pub(crate) fn names_members(&self) -> bool {
        self.included.iter().flatten().next().is_some()
    }

    /// The included patterns and paths, all read as literal member paths.
    pub(crate) fn literals(&self) -> impl Iterator<Item = Vec<u8>> {
        self.included.iter().flatten().map(|it| match it.is_pattern {
            true => stored_name(&it.text).1,
            false => it.text.clone(),
        })
    }

    pub(crate) fn excludes(&self, member: &Member) -> bool {
        self.exclusions.covers(&member.path, member.kind == Kind::Directory)
    }

    pub(crate) fn in_tree_order<'a>(&self, members: &'a [Member], tally: &mut Tally) -> Result<Vec<&'a Member>> {
        let mut indices = self.indices(members, tally)?;
        indices.sort_unstable();
        Ok(indices.into_iter().map(|index| &members[index]).collect())
    }

    pub(crate) fn in_pattern_order<'a>(&self, members: &'a [Member], tally: &mut Tally) -> Result<Vec<&'a Member>> {
        let indices = self.indices(members, tally)?;
        Ok(indices.into_iter().map(|index| &members[index]).collect())
    }

    /// The indices of the selected members, each once, in the order of the patterns. `members` must be in tree order.
    fn indices(&self, members: &[Member], tally: &mut Tally) -> Result<Vec<usize>> {
        let mut indices = match &self.included {
            Some(included) => matching(included, members, tally)?,
            None => Vec::from_iter(0..members.len()),
        };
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
    let (size, limit) = (format_size(size), format_size(limit));
    let cause = format!("the members add up to {size}, but the limit is {limit}");
    Err(Error::new(ErrorKind::OverLimit, cause))
}

fn covers(pattern: &Pattern, member: &Member) -> bool {
    pattern.covers(&member.path, member.kind == Kind::Directory)
}

/// Finds the member with this path. `members` must be in tree order.
pub(crate) fn member_at<'a>(members: &'a [Member], path: &[u8]) -> Option<&'a Member> {
    let index = members.binary_search_by(|member| tree_order(&member.path, path)).ok()?;
    Some(&members[index])
}

/// The index range of the member at `path`, if there is one, and of all members below it.
pub(crate) fn subtree(members: &[Member], path: &[u8]) -> Range<usize> {
    let start = members.partition_point(|member| tree_order(&member.path, path).is_lt());
    start..start + members[start..].partition_point(|member| is_within(&member.path, path))
}

/// The indices of the members that `included` matches, ordered by the first inclusion that matches each. Warns of every
/// inclusion that matches nothing.
fn matching(included: &[Inclusion], members: &[Member], tally: &mut Tally) -> Result<Vec<usize>> {
    const UNMATCHED: usize = usize::MAX;
    let mut first_match = vec![UNMATCHED; members.len()];
    let mut has_matched = vec![false; included.len()];
    let (mut globs, mut glob_positions) = (PatternSet::default(), Vec::new());
    for (position, inclusion) in included.iter().enumerate() {
        if let Some(found) = inclusion.literal_match(members) {
            has_matched[position] = !found.is_empty();
            first_match[found]
                .iter_mut()
                .for_each(|first| *first = position.min(*first));
        } else if let Some(glob) = inclusion.glob()? {
            globs.push(glob);
            glob_positions.push(position);
        }
    }
    for (member, first) in members.iter().zip(&mut first_match) {
        for (index, glob) in globs.candidates(&member.path) {
            let position = glob_positions[index];
            if (position < *first || !has_matched[position]) && covers(glob, member) {
                has_matched[position] = true;
                *first = position.min(*first);
            }
        }
    }
    for (inclusion, _) in included.iter().zip(has_matched).filter(|(_, has_matched)| !has_matched) {
        tally.warn_because(Cause::NoMatch, &inclusion.text, "matches nothing in the archive");
    }
    let mut indices = Vec::from_iter((0..members.len()).filter(|&index| first_match[index] != UNMATCHED));
    indices.sort_by_key(|&index| first_match[index]);
    Ok(indices)
}

impl Inclusion {
    /// The members at and below this text, taken as a literal path. `None` if there are none; the caller then tries the
    /// text as a glob.
    fn literal_match(&self, members: &[Member]) -> Option<Range<usize>> {
        let find = |path: &[u8]| Some(subtree(members, path)).filter(|found| !path.is_empty() && !found.is_empty());
        if !self.is_pattern {
            return find(&self.text);
        }
        let normalized = normalize(&self.text);
        if normalized.is_empty() && self.text.starts_with(b".") {
            return Some(0..members.len());
        }
        [&self.text[..], &normalized, &stored_name(&self.text).1]
            .into_iter()
            .find_map(find)
    }

    fn glob(&self) -> Result<Option<Pattern>> {
        if !self.is_pattern {
            return Ok(None);
        }
        let has_directory = normalize(&self.text).contains(&b'/');
        let anchor = if has_directory { Anchor::Top } else { Anchor::AnyDepth };
        Ok(Some(Pattern::new(&self.text, anchor)?).filter(Pattern::is_glob))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::control::Control;
    use crate::member::pattern_set::tests::{path, seeded, valid_pattern};
    use proptest::collection::vec;
    use proptest::prelude::*;

    fn files(paths: impl IntoIterator<Item = impl Into<Vec<u8>>>) -> Vec<Member> {
        let mut members = Vec::from_iter(paths.into_iter().map(|path| Member::new(path.into(), Kind::File)));
        members.sort_by(|left, right| tree_order(&left.path, &right.path));
        members
    }

    /// The selected indices, and the number of warnings.
    fn selected(selection: &Selection, members: &[Member]) -> (Vec<usize>, u64) {
        let mut tally = Tally::new(&Control::new());
        (selection.indices(members, &mut tally).unwrap(), tally.report.warnings)
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn patterns_together_select_what_each_does_in_turn(texts in vec(valid_pattern(), 1..20), paths in vec(path(), 0..30)) {
            let members = files(paths);
            let selection = texts.into_iter().fold(Selection::all(), Selection::include);
            let (mut in_turn, mut unmatched) = (Vec::new(), 0);
            for inclusion in selection.included.iter().flatten() {
                let glob = inclusion.glob().unwrap();
                let is_covered = |&index: &usize| glob.as_ref().is_some_and(|glob| covers(glob, &members[index]));
                let mut found = match inclusion.literal_match(&members) {
                    Some(found) => Vec::from_iter(found),
                    None => Vec::from_iter((0..members.len()).filter(is_covered)),
                };
                unmatched += u64::from(found.is_empty());
                found.retain(|index| !in_turn.contains(index));
                in_turn.extend(found);
            }
            prop_assert_eq!(selected(&selection, &members), (in_turn, unmatched));
        }
    }

    #[test]
    fn a_list_of_paths_selects_only_what_it_names() {
        let members = files(["a", "a[1]", "b/a", "b/c"]);
        let listed = |paths: &[&str]| {
            let selection = paths.iter().copied().fold(Selection::none(), Selection::include_path);
            selected(&selection, &members)
        };
        assert_eq!(listed(&[]), (vec![], 0));
        assert_eq!(listed(&["b", "a[1]"]), (vec![2, 3, 1], 0));
        assert_eq!(listed(&["*", "[a]", "[", ".", ""]), (vec![], 5));
    }
}
