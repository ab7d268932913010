//! Archives that the product wrote.

use std::collections::BTreeMap;

use age::secrecy::ExposeSecret;

use super::writer::recipients_hash;
use super::{AGE_KEY, AGE_RECIPIENT, SSH_KEY, SSH_RECIPIENT};
use crate::checks::{in_repository, kept, product};
use crate::format2::Archive;
use crate::format2::keys::Secret;
use crate::notation::Refusal::WantOfAKey;

pub const WITH_A_PASSWORD: &str = "v2-password.mdc";

/// Compares the number, time, members and content of every snapshot.
#[track_caller]
pub fn read_in_both(bytes: &[u8], secret: Option<Secret>) -> Archive {
    let archive = Archive::read(bytes, secret).unwrap();
    let listed: Vec<_> = archive
        .snapshots
        .iter()
        .map(|snapshot| (snapshot.number, snapshot.time))
        .collect();
    for snapshot in &archive.snapshots {
        let number = snapshot.number;
        let reader = product::open(bytes, secret, (number != 0).then_some(number)).unwrap();
        if number != 0 {
            assert_eq!(product::snapshots(&reader), listed);
        }
        let members = snapshot.members.iter();
        let members = members.map(|(path, member)| (path.clone(), (member.size, member.mode, member.time)));
        assert_eq!(product::members(&reader), members.collect(), "snapshot {number}");

        let members = snapshot.members.iter().filter(|(_, member)| member.size > 0);
        let contents: BTreeMap<_, Vec<u8>> = members
            .map(|(path, member)| {
                (
                    path.clone(),
                    member.content(&archive.blocks).unwrap().copied().collect(),
                )
            })
            .collect();
        assert!(product::contents_in(&reader) == contents, "snapshot {number}");
    }
    archive
}

/// The texts of the private keys in `tests/kept/keys` that the archive is encrypted to.
pub fn kept_keys_of(bytes: &[u8]) -> Vec<String> {
    let files = std::fs::read_dir(in_repository("tests/kept/keys")).unwrap();
    files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_none_or(|ending| ending != "pub"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .filter(|key| Archive::read(bytes, Some(Secret::KeyFile(key))).err() != Some(WantOfAKey))
        .collect()
}

fn numbers(archive: &Archive) -> Vec<u64> {
    archive.snapshots.iter().map(|snapshot| snapshot.number).collect()
}

#[test]
fn with_a_password() {
    // Decomposed, so that it opens the archive only after it is brought to NFC.
    let archive = read_in_both(&kept(WITH_A_PASSWORD), Some(Secret::Password("cafe\u{301} au lait")));
    assert_eq!(numbers(&archive), [0]);
    assert!(!archive.snapshots[0].members.is_empty());
}

#[test]
fn with_snapshots() {
    let archive = read_in_both(&kept("v2-snapshots.mdc"), None);
    assert_eq!(numbers(&archive), [1, 3, 4]);
    assert!(archive.chunks > 0);
    let [first, second] = [0, 1].map(|index| &archive.snapshots[index].members);
    assert!(first.values().any(|member| member.stamp.is_some()), "no stamp");
    assert!(first.keys().any(|path| !second.contains_key(path)), "no removal");
}

#[test]
fn with_recipients_and_snapshots() {
    let (ssh_without_comment, _) = SSH_RECIPIENT.split_once(" public").unwrap();
    let hash = recipients_hash(&[AGE_RECIPIENT.trim(), ssh_without_comment]);
    for key in [AGE_KEY, SSH_KEY] {
        let archive = read_in_both(&kept("v2-recipients-snapshots.mdc"), Some(key));
        assert!(archive.snapshots.len() > 1 && archive.chunks > 0);
        assert_eq!(archive.recipients_hash.as_ref(), Some(&hash));
    }
}

#[test]
fn with_a_post_quantum_key() {
    let key = age::pq::Identity::generate();
    let recipient = key.to_public().to_string();
    let bytes = product::encrypt(&recipient, "f", b"content");
    let archive = read_in_both(&bytes, Some(Secret::KeyFile(key.to_string().expose_secret())));
    let file = &archive.snapshots[0].members[&b"f"[..]];
    assert!(file.content(&archive.blocks).unwrap().eq(b"content"));
    assert_eq!(archive.recipients_hash, Some(recipients_hash(&[&recipient])));
}
