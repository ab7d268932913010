//! The *archive key*: 32 random bytes from which an encrypted archive's cipher keys are derived. The archive stores it
//! *wrapped*, that is, encrypted with a password or to public keys. Each stored copy is a *key record*.

use super::secrets::{Encryption, Identity, KeyKind, Password, Recipient, distinct};
use super::{age_keys, fill_random, random};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use chacha20poly1305::{KeyInit, XChaCha20Poly1305};
use std::fmt;
use zeroize::Zeroizing;

pub(crate) const MAX_KEY_RECORD_BYTES: usize = 1 << 16;

const KEY_BYTES: usize = 32;
const FINGERPRINT_BYTES: usize = 16;
const PAYLOAD_KEY_CONTEXT: &str = "mdc 2026-12-21 format 2 payload key";
const END_KEY_CONTEXT: &str = "mdc 2026-12-21 format 2 end key";
const RESUME_SECRET_CONTEXT: &str = "mdc 2026-12-25 resume file secret";

/// Who can unwrap the key. An update compares this with its options, to notice that it was given another password or
/// other recipients than the archive has.
#[derive(PartialEq, Eq)]
enum Holders {
    Password(Password),
    /// A hash of the list of public keys.
    Recipients(Vec<u8>),
}

pub(crate) struct ArchiveKey {
    pub(super) cipher: XChaCha20Poly1305,
    /// The key of the MAC from [`ArchiveKey::end_seal`].
    end_key: Zeroizing<[u8; KEY_BYTES]>,
    /// The key for the random bytes that stand in for damaged data (`fill_with_noise` in `segments.rs`). It is new each
    /// time the archive is opened, and never stored.
    pub(super) noise_key: Zeroizing<[u8; KEY_BYTES]>,
    /// What the keys of the file from which an interrupted run resumes are derived from.
    pub(super) resume_secret: Zeroizing<[u8; KEY_BYTES]>,
    holders: Holders,
    /// The wrapped archive key, which is the payload of every key record.
    pub(crate) wrapped: Vec<u8>,
}

/// A hash of the recipients. It is wrapped along with the key, because an age file does not say whom it is encrypted
/// to.
fn fingerprint(recipients: &[Recipient]) -> Vec<u8> {
    let list = String::from_iter(distinct(recipients).into_iter().flat_map(|key| [key, "\n"]));
    blake3::hash(list.as_bytes()).as_bytes()[..FINGERPRINT_BYTES].to_vec()
}

pub(crate) fn key_kind(wrapped: &[u8]) -> Result<KeyKind> {
    Ok(match age_keys::is_for_password(wrapped)? {
        true => KeyKind::Password,
        false => KeyKind::Identity,
    })
}

impl ArchiveKey {
    /// A new key, or `None` for no encryption.
    pub(crate) fn generate(encryption: &Encryption, control: &Control) -> Result<Option<Self>> {
        let mut key = Zeroizing::new([0; KEY_BYTES]);
        fill_random(&mut *key)?;
        let (wrapped, holders) = match encryption {
            Encryption::None => return Ok(None),
            Encryption::Password(password) => (
                age_keys::wrap_for_password(&*key, &password.0, control)?,
                Holders::Password(password.clone()),
            ),
            Encryption::Recipients(recipients) => {
                let fingerprint = fingerprint(recipients);
                let plain = Zeroizing::new([&key[..], &fingerprint].concat());
                let wrapped = age_keys::wrap_for_public_keys(&plain, distinct(recipients).into_iter())?;
                (wrapped, Holders::Recipients(fingerprint))
            }
        };
        if wrapped.len() > MAX_KEY_RECORD_BYTES {
            return Err(Error::invalid(
                "there are too many recipients for a key record of 64 KiB",
            ));
        }
        Self::new(&*key, holders, wrapped).map(Some)
    }

    pub(crate) fn open_with_password(wrapped: Vec<u8>, password: &Password, control: &Control) -> Result<Self> {
        let key = age_keys::unwrap_with_password(&wrapped, &password.0, control)?;
        Self::new(&key, Holders::Password(password.clone()), wrapped)
    }

    pub(crate) fn open_with_identities(wrapped: Vec<u8>, identities: &[Identity]) -> Result<Self> {
        let plain = age_keys::unwrap_with_private_keys(&wrapped, identities.iter().map(|identity| &identity.0))?;
        let (key, fingerprint) = plain.split_at(plain.len().saturating_sub(FINGERPRINT_BYTES));
        Self::new(key, Holders::Recipients(fingerprint.to_vec()), wrapped)
    }

    fn new(key: &[u8], holders: Holders, wrapped: Vec<u8>) -> Result<Self> {
        if key.len() != KEY_BYTES {
            return Err(Error::damaged("its key has the wrong length"));
        }
        let derive = |context| Zeroizing::new(blake3::derive_key(context, key));
        Ok(Self {
            cipher: XChaCha20Poly1305::new((&*derive(PAYLOAD_KEY_CONTEXT)).into()),
            end_key: derive(END_KEY_CONTEXT),
            noise_key: Zeroizing::new(random()?),
            resume_secret: derive(RESUME_SECRET_CONTEXT),
            holders,
            wrapped,
        })
    }

    pub(crate) fn kind(&self) -> KeyKind {
        match self.holders {
            Holders::Password(_) => KeyKind::Password,
            Holders::Recipients(_) => KeyKind::Identity,
        }
    }

    /// Whether the key was wrapped for exactly this password, or exactly these recipients.
    pub(crate) fn is_for(&self, encryption: &Encryption) -> bool {
        match encryption {
            Encryption::None => false,
            Encryption::Password(password) => self.holders == Holders::Password(password.clone()),
            Encryption::Recipients(recipients) => self.holders == Holders::Recipients(fingerprint(recipients)),
        }
    }

    /// The MAC that proves that the archive ends at `offset`, after the snapshot that `lineage` identifies. Whoever
    /// cuts off the latest snapshots cannot compute it for the new end.
    pub(crate) fn end_seal<const LEN: usize>(&self, offset: u64, lineage: &[u8]) -> [u8; LEN] {
        let mut seal = [0; LEN];
        let mut hasher = blake3::Hasher::new_keyed(&self.end_key);
        hasher.update(&offset.to_le_bytes()).update(lineage);
        hasher.finalize_xof().fill(&mut seal);
        seal
    }
}

impl fmt::Debug for ArchiveKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ArchiveKey").finish_non_exhaustive()
    }
}
