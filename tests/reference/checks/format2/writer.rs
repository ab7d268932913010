//! Writes archives of format 2 a record at a time, with CRCs and tags that hold whatever is in them.

use chacha20poly1305::{AeadInOut, KeyInit, XChaCha20Poly1305};

use super::AGE_RECIPIENT;
use crate::checks::forge::{self, header, members, packed, varint};
use crate::container::{BLOCK, END, MEMBERS};
use crate::format2::commit::Commit;
use crate::format2::keys::Keys;
use crate::format2::lineage::{Ids, Lineage};
use crate::format2::records::{CHUNKS, COMMIT, HEAD, KEY, RECOVERY_OF_A_PART};
use crate::format2::sealed::{PIECE_LENGTH, SALT_LENGTH, TAG_LENGTH, associated_data, nonce};
use crate::format2::{ENCRYPTION, SNAPSHOTS};
use crate::notation::crc;
use crate::recovery;

pub const ARCHIVE_KEY: [u8; 32] = [7; 32];

pub fn recipients_hash(sorted: &[&str]) -> Vec<u8> {
    let lines: String = sorted.iter().flat_map(|recipient| [*recipient, "\n"]).collect();
    blake3::hash(lines.as_bytes()).as_bytes()[..16].into()
}

#[allow(deprecated, reason = "the kept key is an X25519 key")]
pub fn wrap_to_the_age_key(plain: &[u8]) -> Vec<u8> {
    age::encrypt(&AGE_RECIPIENT.trim().parse::<age::x25519::Recipient>().unwrap(), plain).unwrap()
}

pub fn key_payload() -> Vec<u8> {
    wrap_to_the_age_key(&[ARCHIVE_KEY.into(), recipients_hash(&[AGE_RECIPIENT.trim()])].concat())
}

pub fn stored(bytes: &[u8]) -> Vec<u8> {
    packed(0, bytes, bytes)
}

/// A members record of one file, which is the front of a block.
pub fn file(path: &str, block: u8, content: &[u8]) -> Vec<u8> {
    let extent = [varint(8 * content.len() as u64 + 2), vec![2 * block, 0]].concat();
    members(
        1,
        &crc(content).to_le_bytes(),
        [format!("\0{path}\0").as_bytes(), &[0], &[], &extent],
    )
}

pub fn commit_content(commit: &Commit) -> Vec<u8> {
    let [blocks, members, chunks] = commit.counts.map(varint);
    let time = varint(((commit.time << 1) ^ (commit.time >> 63)) as u64);
    [
        varint(commit.start),
        blocks,
        members,
        chunks,
        vec![commit.recovery],
        varint(commit.snapshot),
        time,
    ]
    .concat()
}

/// An archive whose last part holds what `fill` writes. With snapshots, a sound part stands before that one.
pub fn with_records(features: u16, fill: impl FnOnce(&mut Writer)) -> Vec<u8> {
    with_ending(features, |writer| {
        fill(writer);
        writer.close();
    })
}

/// Likewise, but `end` has to close the part.
pub fn with_ending(features: u16, end: impl FnOnce(&mut Writer)) -> Vec<u8> {
    let mut writer = Writer::new(features);
    writer.first_file();
    if writer.has_snapshots {
        writer.close();
    }
    end(&mut writer);
    writer.finish()
}

#[derive(Clone)]
pub struct Writer {
    pub bytes: Vec<u8>,
    pub lineage: Lineage,
    pub archive_key: [u8; 32],
    pub key_payload: Vec<u8>,
    /// The next number of each type.
    pub numbers: [u32; 256],
    /// Of the open part's body.
    pub start: usize,
    /// Of the last commit.
    committed: Lineage,
    has_snapshots: bool,
}

impl Writer {
    pub fn new(features: u16) -> Writer {
        Writer::with_key_payload(features, key_payload())
    }

    pub fn with_key_payload(features: u16, key_payload: Vec<u8>) -> Writer {
        let mut writer = Writer::ahead_of_the_key(features, key_payload);
        writer.key();
        writer
    }

    pub fn ahead_of_the_key(features: u16, key_payload: Vec<u8>) -> Writer {
        let ids = (features & ENCRYPTION != 0).then_some(Ids { own: 100, previous: 0 });
        let lineage = Lineage { index: 0, ids };
        let mut writer = Writer {
            bytes: header(2, features),
            lineage,
            archive_key: ARCHIVE_KEY,
            key_payload,
            numbers: [0; 256],
            start: 0,
            committed: lineage,
            has_snapshots: features & SNAPSHOTS != 0,
        };
        if writer.has_snapshots {
            writer.unwrapped(HEAD, &[0; 24]);
            writer.start = writer.bytes.len();
        }
        writer
    }

    pub fn number(&mut self, kind: u8) -> &mut u32 {
        &mut self.numbers[usize::from(kind)]
    }

    pub fn unwrapped(&mut self, kind: u8, payload: &[u8]) {
        let number = *self.number(kind);
        *self.number(kind) += 1;
        forge::append(&mut self.bytes, &(kind, number, payload.into()));
    }

    pub fn wrapped(&mut self, kind: u8, content: &[u8]) {
        let payload = self.wrap(kind, content);
        self.unwrapped(kind, &payload);
    }

    /// The payload for a record that comes next.
    pub fn wrap(&self, kind: u8, content: &[u8]) -> Vec<u8> {
        let plain = [&self.lineage.bytes(), content].concat();
        if self.lineage.ids.is_none() {
            return plain;
        }
        let pieces: Vec<_> = plain.chunks(PIECE_LENGTH).collect();
        self.seal(kind, &pieces, |index| (index, index + 1 == pieces.len()))
    }

    /// `place` gives a piece's index and whether it is the last, as its nonce is to have them.
    pub fn seal(&self, kind: u8, pieces: &[&[u8]], place: impl Fn(usize) -> (usize, bool)) -> Vec<u8> {
        let cipher = XChaCha20Poly1305::new(&Keys::derive(&self.archive_key).payload_key.into());
        let length = SALT_LENGTH + pieces.iter().map(|piece| piece.len() + TAG_LENGTH).sum::<usize>();
        let associated = associated_data(kind, self.numbers[usize::from(kind)], length, self.bytes.len());
        // Not random, so that a failure can be repeated.
        let salt = (self.bytes.len() as u128).to_le_bytes();
        let mut payload = salt.to_vec();
        for (index, piece) in pieces.iter().enumerate() {
            let ((index, is_last), mut piece) = (place(index), piece.to_vec());
            let tag =
                cipher.encrypt_inout_detached(&nonce(&salt, index, is_last), &associated, piece.as_mut_slice().into());
            payload.extend(piece.iter().chain(tag.unwrap().iter()));
        }
        payload
    }

    /// The file `a`, which is all of block 0: `abc`.
    pub fn first_file(&mut self) {
        self.wrapped(MEMBERS, &file("a", 0, b"abc"));
        self.wrapped(BLOCK, &stored(b"abc"));
    }

    /// Writes nothing in a plain archive.
    pub fn key(&mut self) {
        if self.lineage.ids.is_some() {
            self.unwrapped(KEY, &self.key_payload.clone());
        }
    }

    /// What the open part's commit should say, if it has no recovery records.
    pub fn true_commit(&mut self) -> Commit {
        let snapshot = if self.has_snapshots {
            *self.number(COMMIT) + 1
        } else {
            0
        };
        Commit {
            start: self.start as u64,
            counts: [BLOCK, MEMBERS, CHUNKS].map(|kind| (*self.number(kind)).into()),
            recovery: 0,
            snapshot: snapshot.into(),
            time: snapshot.into(),
        }
    }

    pub fn commit(&mut self, change: impl FnOnce(&mut Commit), later_fields: &[u8]) {
        let mut commit = self.true_commit();
        change(&mut commit);
        self.wrapped(COMMIT, &[&commit_content(&commit), later_fields].concat());
        self.committed = self.lineage;
    }

    pub fn recovery(&mut self, percentage: u8, change: impl FnOnce(&mut Vec<Vec<u8>>)) {
        let start = (self.start as u64).to_le_bytes();
        let payloads = recovery::payloads(&self.bytes[self.start..], percentage);
        let mut payloads = payloads.iter().map(|payload| [&start[..], payload].concat()).collect();
        change(&mut payloads);
        for payload in payloads {
            self.unwrapped(RECOVERY_OF_A_PART, &payload);
        }
    }

    pub fn next_part(&mut self) {
        self.start = self.bytes.len();
        *self.number(RECOVERY_OF_A_PART) = 0;
        self.lineage.index += 1;
        self.lineage.ids = self.lineage.ids.map(|ids| Ids {
            own: ids.own + 1,
            previous: ids.own,
        });
    }

    pub fn close(&mut self) {
        self.close_with(|_| {});
    }

    pub fn close_with(&mut self, change: impl FnOnce(&mut Commit)) {
        self.key();
        self.commit(change, &[]);
        self.next_part();
    }

    /// For an end record that comes next.
    pub fn end_payload(&self) -> Vec<u8> {
        let offset = self.bytes.len() as u64;
        let mut payload = offset.to_le_bytes().to_vec();
        if self.has_snapshots {
            payload.extend(match self.lineage.ids {
                Some(_) => Keys::derive(&self.archive_key).seal(offset, &self.committed),
                None => [0; 16],
            });
        }
        payload
    }

    pub fn finish(self) -> Vec<u8> {
        let payload = self.end_payload();
        self.finish_with(&payload, &payload)
    }

    pub fn finish_with(mut self, head: &[u8], end: &[u8]) -> Vec<u8> {
        self.unwrapped(END, end);
        if self.has_snapshots {
            with_head(&self.bytes, &(HEAD, 0, head.into()))
        } else {
            self.bytes
        }
    }
}

pub fn with_head(archive: &[u8], head: &forge::Record) -> Vec<u8> {
    let mut front = archive[..16].to_vec();
    forge::append(&mut front, head);
    [&front, &archive[60..]].concat()
}
