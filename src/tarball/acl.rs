//! POSIX ACLs between Linux's extended attributes and the text that tar programs exchange.

use crate::system::Accounts;

/// The attribute and the PAX key of each kind of ACL.
pub(super) const ACL_NAMES: [(&[u8], &str); 2] =
    [(crate::system::ACCESS_ACL, "SCHILY.acl.access"), (crate::system::DEFAULT_ACL, "SCHILY.acl.default")];

const VERSION: [u8; 4] = 2u32.to_le_bytes();
const MASK_TAG: u8 = 16;
const NO_ID: u32 = u32::MAX;
/// Each tag, its word, and whether it names an account.
const TAGS: [(u8, &str, bool); 6] = [
    (1, "user", false),
    (2, "user", true),
    (4, "group", false),
    (8, "group", true),
    (MASK_TAG, "mask", false),
    (32, "other", false),
];
const PERMISSIONS: [(u8, char); 3] = [(4, 'r'), (2, 'w'), (1, 'x')];

pub(super) fn to_text(attribute: &[u8]) -> Option<String> {
    let entry = |&[tag, _, permissions, _, id @ ..]: &[u8; 8]| {
        let &(_, word, is_named) = TAGS.iter().find(|known| known.0 == tag)?;
        let id = if is_named { u32::from_le_bytes(id).to_string() } else { String::new() };
        let letters =
            String::from_iter(PERMISSIONS.map(|(bit, letter)| if permissions & bit != 0 { letter } else { '-' }));
        Some(format!("{word}:{id}:{letters}"))
    };
    Some(attribute.strip_prefix(&VERSION)?.as_chunks().0.iter().map(entry).collect::<Option<Vec<_>>>()?.join(","))
}

/// `None` if the text is malformed, or names an account that has no number here or there.
pub(super) fn from_text(text: &[u8], accounts: &Accounts) -> Option<Vec<u8>> {
    let entry = |entry: &str| {
        let mut fields = entry.split('#').next()?.trim().split(':');
        let (word, name, letters, number) = (fields.next()?, fields.next()?, fields.next()?, fields.next());
        let &(tag, ..) = TAGS.iter().find(|known| known.1 == word && known.2 != name.is_empty())?;
        let look_up = || if word == "user" { accounts.uid(name.as_bytes()) } else { accounts.gid(name.as_bytes()) };
        let id = if name.is_empty() { NO_ID } else { number.unwrap_or(name).parse().ok().or_else(look_up)? };
        Some((
            tag,
            id,
            PERMISSIONS.iter().filter(|(_, letter)| letters.contains(*letter)).map(|(bit, _)| bit).sum::<u8>(),
        ))
    };
    let entries = str::from_utf8(text).ok()?.split([',', '\n']).filter(|entry| !entry.is_empty());
    let mut entries = entries.map(entry).collect::<Option<Vec<_>>>()?;
    // The kernel takes them in this order only.
    entries.sort_unstable();
    let encode = |(tag, id, permissions): (u8, u32, u8)| [[tag, 0, permissions, 0], id.to_le_bytes()];
    Some([VERSION].into_iter().chain(entries.into_iter().flat_map(encode)).flatten().collect())
}

/// The permissions of the mask entry, which every ACL has that says more than a mode can.
pub(super) fn mask(attribute: &[u8]) -> Option<u32> {
    let entries = attribute.strip_prefix(&VERSION)?.as_chunks::<8>().0;
    entries.iter().find(|entry| entry[0] == MASK_TAG).map(|entry| entry[2].into())
}
