//! The members that a tar has given so far. Any of them may turn out to have another name, or be in a later one's way.

use crate::format::member::{Kind, Member, is_within};
use crate::text::escape;
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

/// In tree order. No member lies below one that is no directory, so only neighbours can clash.
#[derive(Default)]
pub(super) struct Names(BTreeMap<Vec<u8>, Member>);

fn sort_key(path: &[u8]) -> Vec<u8> {
    path.iter().map(|&byte| if byte == b'/' { 0 } else { byte }).collect()
}

impl Names {
    /// What it costs to remember a member, with the spare room in the map's nodes.
    pub(super) fn memory_for(member: &Member) -> u64 {
        let xattrs = member.xattrs.iter().map(|xattr| size_of_val(xattr) + xattr.0.len() + xattr.1.len());
        let names = 2 * member.path.len() + member.target.len() + member.user.name.len() + member.group.name.len();
        (3 * size_of::<Member>() + names + xattrs.sum::<usize>()) as u64
    }

    pub(super) fn get(&self, path: &[u8]) -> Option<&Member> {
        self.0.get(&sort_key(path))
    }

    /// Why the member could not be extracted after those before it.
    pub(super) fn obstacle_to(&self, member: &Member) -> Option<String> {
        let key = sort_key(&member.path);
        if let Some((_, before)) = self.0.range::<Vec<u8>, _>(..&key).next_back()
            && before.kind != Kind::Directory
            && is_within(&member.path, &before.path)
        {
            return Some(format!("{} is no directory", escape(&before.path)));
        }
        let (_, after) = self.0.range((Excluded(key), Unbounded)).next()?;
        let would_hide = member.kind != Kind::Directory && is_within(&after.path, &member.path);
        would_hide.then(|| "a directory that is not empty has its name".into())
    }

    pub(super) fn insert(&mut self, member: Member) {
        self.0.insert(sort_key(&member.path), member);
    }
}
