//! Format 2: the kept archives, and forged ones that are each at the edge of one rule.

mod encryption;
mod head;
pub mod kept;
mod parts;
mod snapshots;
pub mod writer;

use super::product;
use crate::format2::keys::Secret;
use crate::format2::{Archive, ENCRYPTION, SNAPSHOTS};
use crate::notation::Refusal;

const BOTH: u16 = ENCRYPTION | SNAPSHOTS;
const EVERY_KIND: [u16; 3] = [ENCRYPTION, SNAPSHOTS, BOTH];
const WITH_SNAPSHOTS: [u16; 2] = [SNAPSHOTS, BOTH];
const ENCRYPTED: [u16; 2] = [ENCRYPTION, BOTH];

const AGE_KEY: Secret = Secret::KeyFile(include_str!("../../../kept/keys/age"));
const SSH_KEY: Secret = Secret::KeyFile(include_str!("../../../kept/keys/ssh"));
const AGE_RECIPIENT: &str = include_str!("../../../kept/keys/age.pub");
const SSH_RECIPIENT: &str = include_str!("../../../kept/keys/ssh.pub");

const ACCEPTED: Option<Refusal> = None;

/// The key that forged archives have, if the header asks for one.
fn secret_for(archive: &[u8]) -> Option<Secret<'static>> {
    (u16::from(archive[10]) & ENCRYPTION != 0).then_some(AGE_KEY)
}

/// Both readers give this verdict.
#[track_caller]
fn assert_verdict(archive: &[u8], expected: impl Into<Option<Refusal>>) {
    assert_verdict_with(archive, secret_for(archive), expected);
}

#[track_caller]
fn assert_verdict_with(archive: &[u8], secret: Option<Secret>, expected: impl Into<Option<Refusal>>) {
    let expected = expected.into();
    assert_eq!(Archive::read(archive, secret).err(), expected, "the reference");
    let found = product::full_check(archive, secret).err();
    assert_eq!(found, expected.map(product::class_of), "the product");
}

/// For a rule that a reader need not check: the product may accept what the reference refuses.
#[track_caller]
fn assert_refusable(archive: &[u8], refusal: Refusal) {
    let secret = secret_for(archive);
    assert_eq!(Archive::read(archive, secret).err(), Some(refusal));
    let found = product::full_check(archive, secret).err();
    assert!(found.is_none_or(|kind| kind == product::class_of(refusal)), "{found:?}");
}
