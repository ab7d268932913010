//! Archives that the product wrote.

use std::path::Path;

use super::format2::kept::{WITH_A_PASSWORD, kept_keys_of, read_in_both};
use super::{archives_in, in_repository, kept, product};
use crate::container::{Archive, read_bare_stream};
use crate::format2::Features;
use crate::format2::keys::Secret;
use crate::members::{Owner, Time, Type};
use crate::notation::{Refusal, Result};

fn read(name: &str, bytes: &[u8]) -> Result<()> {
    if name.ends_with(".mds") {
        read_bare_stream(bytes).map(drop)
    } else {
        Archive::read(bytes).map(drop)
    }
}

fn assert_both_decode_alike(path: &Path) {
    let (name, bytes) = (path.to_string_lossy(), std::fs::read(path).unwrap());
    let refused = |refusal| format!("{name}: {refusal:?}");
    if name.ends_with(".mds") {
        let decoded = read_bare_stream(&bytes).map_err(refused).unwrap();
        assert!(product::decompress(&bytes) == Ok(decoded), "{name}");
        return;
    }
    if let Ok(features) = Features::of(&bytes) {
        if !features.encryption {
            read_in_both(&bytes, None);
        } else if !path.ends_with(WITH_A_PASSWORD) {
            // The one with a password is slow to open, and has a test of its own.
            let keys = kept_keys_of(&bytes);
            assert!(!keys.is_empty(), "no kept key opens {name}");
            for key in keys {
                read_in_both(&bytes, Some(Secret::KeyFile(&key)));
            }
        }
        return;
    }
    let archive = Archive::read(&bytes).map_err(refused).unwrap();
    let contents = archive
        .members_by_path()
        .into_iter()
        .filter(|(_, member)| member.size > 0);
    let contents = contents.map(|(path, member)| {
        (
            path.to_vec(),
            member.content(&archive.blocks).unwrap().copied().collect(),
        )
    });
    assert!(product::contents(&bytes) == contents.collect(), "{name}");
}

fn assert_all_decode(folder: &Path) {
    archives_in(folder)
        .iter()
        .for_each(|path| assert_both_decode_alike(path));
}

#[test]
fn every_kept_archive_decodes_as_in_the_product() {
    assert_all_decode(&in_repository("tests/kept"));
}

#[test]
#[ignore = "needs a folder of archives in MDC_REFERENCE_ARCHIVES"]
fn every_archive_in_a_given_folder_decodes_as_in_the_product() {
    let folder = std::env::var_os("MDC_REFERENCE_ARCHIVES").expect("MDC_REFERENCE_ARCHIVES names a folder");
    assert_all_decode(Path::new(&folder));
}

#[test]
fn members_have_their_metadata() {
    let archive = Archive::read(&kept("v1-members.mdc")).unwrap();
    let members = archive.members_by_path();
    let found: Vec<_> = members
        .iter()
        .map(|(&path, member)| {
            let Time { seconds, nanoseconds } = member.time;
            (
                path,
                member.kind.clone(),
                member.mode,
                (seconds, nanoseconds),
                member.size,
                member.crc,
            )
        })
        .collect();
    let expected = [
        (&b"caf\xE9"[..], Type::File, 0o644, (0, 0), 6, Some(0x97F8_E5EC)),
        (
            b"dev/disk",
            Type::BlockDevice(259, 70000),
            0o644,
            (i64::MIN, 0),
            0,
            None,
        ),
        (b"dev/null", Type::CharacterDevice(1, 3), 0o644, (i64::MAX, 9), 0, None),
        (b"dir", Type::Directory, 0o3770, (-1, 999_999_999), 0, None),
        (
            b"dir/link",
            Type::Symlink(b"../caf\xE9".into()),
            0o777,
            (-1, 5),
            0,
            None,
        ),
        (b"dir/pipe", Type::Fifo, 0o644, (0, 0), 0, None),
        (
            b"second-name",
            Type::HardLink(b"caf\xE9".into()),
            0o644,
            (0, 0),
            6,
            Some(0x97F8_E5EC),
        ),
        (b"sparse", Type::File, 0o600, (0, 0), 9000, Some(0xE3CA_AA1F)),
        (b"twice", Type::File, 0o644, (0, 0), 5, Some(0x1BE7_C827)),
    ];
    assert_eq!(found, expected);

    let of_the_directory = (
        Owner {
            uid: 1000,
            user: b"ann".into(),
            gid: 4_000_000_000,
            group: Vec::new(),
        },
        vec![
            (b"user.empty".into(), Vec::new()),
            (b"user.note".into(), b"\0\n\xFF".into()),
        ],
    );
    for (path, member) in members {
        let expected = if path == b"dir" {
            of_the_directory.clone()
        } else {
            Default::default()
        };
        assert_eq!(
            (member.owner.clone(), member.extended_attributes.clone()),
            expected,
            "{}",
            path.escape_ascii()
        );
    }
}

#[test]
fn any_flipped_cut_or_added_byte_is_damage() {
    for name in ["v1-members.mdc", "v1-bare.mds"] {
        let whole = kept(name);
        let is_damaged = |bytes: &[u8]| matches!(read(name, bytes), Err(Refusal::Damaged(_)));
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(is_damaged(&flipped), "{name} flipped at {at}");
            assert!(is_damaged(&whole[..at]), "{name} cut at {at}");
        }
        assert!(is_damaged(&[&whole[..], &[0]].concat()), "{name} with one more byte");
    }
}
