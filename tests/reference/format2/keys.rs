//! encryption.md: "Key records", the keys that come from them, and the seal.

use std::io::Read;

use age::{DecryptError, Decryptor, Identity};
use unicode_normalization::UnicodeNormalization;

use super::lineage::Lineage;
use super::records::KEY;
use crate::container::Record;
use crate::notation::{Refusal, Result, damaged_unless};

const PAYLOAD_LIMIT: usize = 65_536;
const WORK_FACTOR_LIMIT: u8 = 20;

#[derive(Clone, Copy)]
pub enum Secret<'a> {
    Password(&'a str),
    /// The text of a file with one age key, or with an SSH key that has no passphrase.
    KeyFile(&'a str),
}

impl Secret<'_> {
    fn identity(self) -> Box<dyn Identity> {
        match self {
            Secret::Password(password) => {
                let mut identity = age::scrypt::Identity::new(password.nfc().collect::<String>().into());
                identity.set_max_work_factor(WORK_FACTOR_LIMIT);
                Box::new(identity)
            }
            Secret::KeyFile(text) => match text.lines().find(|line| line.starts_with("AGE-SECRET-KEY-")) {
                Some(key) if key.starts_with("AGE-SECRET-KEY-PQ-") => {
                    Box::new(key.parse::<age::pq::Identity>().unwrap())
                }
                Some(key) => Box::new(key.parse::<age::x25519::Identity>().unwrap()),
                None => Box::new(age::ssh::Identity::from_buffer(text.as_bytes(), None).expect("a private key")),
            },
        }
    }
}

/// The one payload that all key records have.
pub fn payload<'a>(records: &[Record<'a>]) -> Result<&'a [u8]> {
    let first = records.first().filter(|record| record.kind == KEY);
    let payload = first.ok_or(Refusal::Damaged("first key record"))?.payload;
    damaged_unless(payload.len() <= PAYLOAD_LIMIT, "key record's length")?;
    let agrees = |record: &Record| record.kind != KEY || record.payload == payload;
    damaged_unless(records.iter().all(agrees), "key records differ")?;
    Ok(payload)
}

pub struct Keys {
    pub payload_key: [u8; 32],
    end_key: [u8; 32],
    pub recipients_hash: Option<Vec<u8>>,
}

impl Keys {
    pub fn derive(archive_key: &[u8]) -> Keys {
        Keys {
            payload_key: blake3::derive_key("mdc 2026-12-21 format 2 payload key", archive_key),
            end_key: blake3::derive_key("mdc 2026-12-21 format 2 end key", archive_key),
            recipients_hash: None,
        }
    }

    pub fn open(age_file: &[u8], secret: Option<Secret>) -> Result<Keys> {
        let refusal = |error| match error {
            // The second is what a wrong password gives.
            DecryptError::NoMatchingKeys | DecryptError::DecryptionFailed => Refusal::WantOfAKey,
            DecryptError::ExcessiveWork { .. } => Refusal::TooNew("work factor"),
            _ => Refusal::Damaged("age file"),
        };
        let decryptor = Decryptor::new(age_file).map_err(refusal)?;
        let has_recipients = !decryptor.is_scrypt();
        let identity = secret.ok_or(Refusal::WantOfAKey)?.identity();
        let mut reader = decryptor.decrypt([&*identity].into_iter()).map_err(refusal)?;
        let mut plain = Vec::new();
        damaged_unless(reader.read_to_end(&mut plain).is_ok(), "age file")?;
        damaged_unless(
            plain.len() == if has_recipients { 48 } else { 32 },
            "archive key's length",
        )?;
        let (archive_key, hash) = plain.split_at(32);
        Ok(Keys {
            recipients_hash: has_recipients.then(|| hash.into()),
            ..Keys::derive(archive_key)
        })
    }

    pub fn seal(&self, end_offset: u64, last: &Lineage) -> [u8; 16] {
        let hash = blake3::keyed_hash(&self.end_key, &[end_offset.to_le_bytes().into(), last.bytes()].concat());
        std::array::from_fn(|at| hash.as_bytes()[at])
    }
}
