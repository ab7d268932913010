//! The names that an extraction uses while it works. They follow from the final names, so that a later run finds what
//! a killed one has left.

const TEMPORARY_PREFIX: &str = ".mdc-tmp-";
const MARK_PREFIX: &str = ".mdc-unfinished-";
const HASH_DIGITS: usize = 32;

fn working_name(prefix: &str, seed: &[u8]) -> Vec<u8> {
    [prefix, &blake3::hash(seed).to_hex()[..HASH_DIGITS]]
        .concat()
        .into_bytes()
}

/// Where a member is made. Only a run that meets another at work on the same member needs a later `attempt`.
pub(crate) fn temporary_name(name: &[u8], attempt: u8) -> Vec<u8> {
    working_name(TEMPORARY_PREFIX, &[name, &[0, attempt]].concat())
}

/// A small file beside a directory, which says that an extraction made it and all the directories in it, and has
/// yet to give them their owners, modes and times.
pub(crate) fn unfinished_mark(name: &[u8]) -> Vec<u8> {
    working_name(MARK_PREFIX, name)
}

/// A member with such a name could pass for a leftover, or for the mark of a directory that is not ours.
pub(crate) fn is_working_name(name: &[u8]) -> bool {
    [TEMPORARY_PREFIX, MARK_PREFIX].iter().any(|prefix| {
        name.split_at_checked(prefix.len()).is_some_and(|(start, hash)| {
            start.eq_ignore_ascii_case(prefix.as_bytes())
                && hash.len() == HASH_DIGITS
                && hash.iter().all(u8::is_ascii_hexdigit)
        })
    })
}
