//! The names of an extraction's temporary files and markers. They are derived from the final names, so that a later run
//! finds what a killed one has left.

const TEMPORARY_PREFIX: &str = ".mdc-tmp-";
const MARK_PREFIX: &str = ".mdc-unfinished-";
const HASH_DIGITS: usize = 32;

fn working_name(prefix: &str, seed: &[u8]) -> Vec<u8> {
    [prefix, &blake3::hash(seed).to_hex()[..HASH_DIGITS]]
        .concat()
        .into_bytes()
}

/// The name under which the member `name` is written. A later `attempt` is needed only if another run is writing the
/// same member.
pub(crate) fn temporary_name(name: &[u8], attempt: u8) -> Vec<u8> {
    working_name(TEMPORARY_PREFIX, &[name, &[0, attempt]].concat())
}

/// The name of the marker beside the directory `name`. The marker says that an extraction has made the directory and
/// all those in it, and has yet to set their owners, modes and times.
pub(crate) fn unfinished_mark(name: &[u8]) -> Vec<u8> {
    working_name(MARK_PREFIX, name)
}

/// Whether `name` looks like one of those. Such a member is not extracted, since it could pass for a leftover, or mark
/// a directory of the user's as unfinished.
pub(crate) fn is_working_name(name: &[u8]) -> bool {
    [TEMPORARY_PREFIX, MARK_PREFIX].iter().any(|prefix| {
        name.split_at_checked(prefix.len()).is_some_and(|(start, hash)| {
            start.eq_ignore_ascii_case(prefix.as_bytes())
                && hash.len() == HASH_DIGITS
                && hash.iter().all(u8::is_ascii_hexdigit)
        })
    })
}
