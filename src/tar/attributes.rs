//! Reads a tar entry's extended attributes and ACLs, in the notations of GNU tar, star, libarchive and Solaris. All but
//! Solaris put them in *PAX records*: `KEY=VALUE` pairs ahead of the entry's header.

use super::acl::{ACL_NAMES, Acl};
use super::entry::Entry;
use super::pax::{PaxRecords, XATTR_PREFIX, unescape_key};
use super::until_nul;
use crate::format::limits::MAX_XATTRS;
use crate::member::tally::Tally;
use crate::member::types::Member;
use crate::platform::{ACCESS_ACL, Accounts, SELINUX_LABEL};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use std::collections::BTreeMap;

/// libarchive's records have percent-encoded names and base64 values.
const LIBARCHIVE_PREFIX: &[u8] = b"LIBARCHIVE.xattr.";
const NFS4_ACL_KEY: &str = "SCHILY.acl.ace";

type XattrsByName = BTreeMap<Vec<u8>, Vec<u8>>;

pub(super) fn add_attributes(member: &mut Member, entry: &Entry, accounts: &Accounts, tally: &mut Tally) {
    let (mut xattrs, is_whole) = read_xattrs(&entry.pax);
    if !is_whole {
        tally.warn(&member.path, "an attribute is left out: it is malformed");
    }
    // As when adding from disk: each machine's policy assigns its own labels.
    xattrs.remove(SELINUX_LABEL);

    let solaris_text = entry.solaris_acl.as_deref().and_then(posix_part);
    if entry.pax.get(NFS4_ACL_KEY).is_some() || entry.solaris_acl.is_some() && solaris_text.is_none() {
        tally.notice(&member.path, "its ACL is left out: only POSIX ACLs are kept");
    }
    for (attribute, key) in ACL_NAMES {
        // If the ACL is also there as an attribute, that wins: the text form may name accounts that this system lacks.
        if xattrs.contains_key(attribute) {
            continue;
        }
        let is_access = attribute == ACCESS_ACL;
        let acl = match (entry.pax.get(key), solaris_text) {
            (Some(text), _) => Acl::from_text(text, accounts, |_| true),
            (None, Some(text)) => Acl::from_text(text, accounts, |is_default| is_default != is_access),
            (None, None) => continue,
        };
        match acl {
            None => tally.warn(
                &member.path,
                "its ACL is left out: it is malformed, or names an unknown account",
            ),
            Some(acl) if acl.is_empty() => {}
            Some(acl) => {
                if is_access {
                    member.mode = member.mode & !0o777 | acl.mode();
                }
                // Linux stores no attribute for an access ACL that says no more than the mode.
                if !is_access || acl.has_mask() {
                    xattrs.insert(attribute.to_vec(), acl.to_attribute());
                }
            }
        }
    }
    member.xattrs = xattrs.into_iter().collect();
}

/// Returns the last value of each attribute, and whether all records were readable.
fn read_xattrs(pax: &PaxRecords) -> (XattrsByName, bool) {
    let is_from_libarchive = pax.iter().any(|(key, _)| key.starts_with(LIBARCHIVE_PREFIX));
    let is_escaped = |byte| is_from_libarchive || b"%=".contains(&byte);
    let mut xattrs = XattrsByName::new();
    let mut is_whole = true;
    for (key, value) in pax.iter() {
        let (name, value) = match (key.strip_prefix(XATTR_PREFIX), key.strip_prefix(LIBARCHIVE_PREFIX)) {
            (Some(name), _) => (name, Some(value.to_vec())),
            (_, Some(name)) => (name, decode_base64(value)),
            _ => continue,
        };
        let name = unescape_key(name, is_escaped);
        match value {
            Some(value) if !name.is_empty() && !name.contains(&0) => drop(xattrs.insert(name, value)),
            _ => is_whole = false,
        }
        // Stop once there are more attributes than an archive can hold; the member will be refused. The 1 allows for an
        // SELinux label, which is removed later.
        if xattrs.len() > MAX_XATTRS + 1 {
            break;
        }
    }
    (xattrs, is_whole)
}

fn decode_base64(text: &[u8]) -> Option<Vec<u8>> {
    let unpadded = text.strip_suffix(b"==").or(text.strip_suffix(b"=")).unwrap_or(text);
    STANDARD_NO_PAD.decode(unpadded).ok()
}

/// The text of a Solaris ACL, if it is of the POSIX type. The data starts with an octal number: the type, then six
/// digits that count the rules.
fn posix_part(data: &[u8]) -> Option<&[u8]> {
    let number = until_nul(data);
    let is_posix = u32::from_str_radix(str::from_utf8(number).ok()?, 8).ok()? >> 18 == 1;
    data.get(number.len() + 1..).filter(|_| is_posix).map(until_nul)
}
