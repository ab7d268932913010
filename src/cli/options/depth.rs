//! `l --depth`: cuts a listing off below some level, and adds up the sizes in each directory.

use midicoth::{Kind, Member};
use std::borrow::Cow;

/// One line of a listing.
pub struct Row<'a> {
    pub member: Cow<'a, Member>,
    /// For a directory: the sum of the sizes of all the listed members below it, at any depth.
    pub total_size: Option<u64>,
}

impl<'a> Row<'a> {
    pub fn of(member: &'a Member) -> Self {
        Self {
            member: Cow::Borrowed(member),
            total_size: None,
        }
    }
}

/// The rows for `members`, which are sorted with each directory ahead of its contents, down to `depth` levels.
///
/// Those count from the top of the archive or, for a selection, from each outermost member in it. A directory that has
/// members but is none itself gets a row too.
pub fn rows_to_depth<'a>(members: &[&'a Member], depth: usize, is_selection: bool) -> Vec<Row<'a>> {
    let mut rows = Vec::<Row<'_>>::new();
    // The indices of the rows of the directories around the current member, the outermost first.
    let mut open = Vec::<usize>::new();
    for &member in members {
        let is_inside = |row: &Row<'_>| matches!(member.path.strip_prefix(&row.member.path[..]), Some([b'/', ..]));
        while open.pop_if(|index| !is_inside(&rows[*index])).is_some() {}
        let max_open = depth.saturating_add(is_selection.into());
        let listed_len = match open.last() {
            Some(&index) => rows[index].member.path.len() + 1,
            None if is_selection => member.path.len(),
            None => 0,
        };
        let slashes = (listed_len..member.path.len()).filter(|&at| member.path[at] == b'/');
        let unlisted = slashes.map(|end| Cow::Owned(Member::new(&member.path[..end], Kind::Directory)));
        for member in unlisted.chain([Cow::Borrowed(member)]).take(max_open - open.len()) {
            let total_size = (member.kind == Kind::Directory).then_some(0);
            open.extend(total_size.map(|_| rows.len()));
            rows.push(Row { member, total_size });
        }
        for &index in &open {
            rows[index].total_size = rows[index].total_size.map(|total| total.saturating_add(member.size()));
        }
    }
    rows
}
