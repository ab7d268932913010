//! All uses of the `age` crate: parsing the user's keys, and *wrapping* (encrypting) an archive's own random key with
//! them. A build without the feature `encryption` has `without_age.rs` in place of this folder.

mod private_keys;
mod public_keys;
mod wrapping;

pub(super) use private_keys::parse_private_keys;
pub(super) use public_keys::normalise_public_key;
pub(super) use wrapping::*;
