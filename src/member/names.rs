//! Checks that the paths in an archive form a tree. A member below a file or a symlink could not be extracted, so it is
//! refused when it is added.

use super::path::ancestors;
use super::types::{Kind, Member};
use crate::base::error::{Error, Result};
use crate::base::text::escape;
use std::collections::BTreeMap;
use std::ops::Bound;

/// The path and kind of each member that a writer has added.
#[derive(Default)]
pub(crate) struct Names(BTreeMap<Box<[u8]>, Kind>);

impl Names {
    pub(crate) fn insert(&mut self, member: &Member) {
        self.0.insert(member.path[..].into(), member.kind);
    }

    pub(crate) fn contains(&self, path: &[u8]) -> bool {
        self.0.contains_key(path)
    }

    pub(crate) fn check(&self, member: &Member) -> Result<()> {
        check_fit(member, &self.0, |&kind| Some(kind))
    }
}

/// Refuses a member that would lie below a non-directory in `added`, or that is a non-directory with members below it.
/// `kind_of` returns `None` for the entries of `added` to ignore.
pub(crate) fn check_fit<T>(
    member: &Member,
    added: &BTreeMap<Box<[u8]>, T>,
    kind_of: impl Fn(&T) -> Option<Kind>,
) -> Result<()> {
    let kind_at = |path: &[u8]| added.get(path).and_then(&kind_of);
    let is_non_directory = |path: &&[u8]| kind_at(path).is_some_and(|kind| kind != Kind::Directory);
    if let Some(above) = ancestors(&member.path).find(is_non_directory) {
        return Err(below_a_file(&member.path, above));
    }
    let prefix = [&member.path[..], b"/"].concat();
    let from_prefix = added.range::<[u8], _>((Bound::Included(&prefix[..]), Bound::Unbounded));
    let mut below = from_prefix.take_while(|(path, _)| path.starts_with(&prefix));
    if member.kind != Kind::Directory && below.any(|(_, value)| kind_of(value).is_some()) {
        return Err(Error::invalid("is also being added as a directory").at_name(&member.path));
    }
    Ok(())
}

pub(crate) fn below_a_file(path: &[u8], file: &[u8]) -> Error {
    Error::invalid(format!("would lie below {}, which is not a directory", escape(file))).at_name(path)
}

pub(crate) fn added_twice(path: &[u8]) -> Error {
    Error::invalid("two different files would have this path in the archive").at_name(path)
}
