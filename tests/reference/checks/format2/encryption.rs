//! The rules of encryption.md.

use super::writer::{ARCHIVE_KEY, Writer, file, key_payload, stored, with_ending, with_records, wrap_to_the_age_key};
use super::{ACCEPTED, AGE_KEY, BOTH, ENCRYPTED, SSH_KEY, assert_verdict, assert_verdict_with};
use crate::container::{BLOCK, MEMBERS};
use crate::format2::keys::Secret;
use crate::format2::lineage::Ids;
use crate::format2::sealed::PIECE_LENGTH;
use crate::format2::{ENCRYPTION, SNAPSHOTS};
use crate::notation::Refusal::{Damaged, TooNew, WantOfAKey};

const PASSWORD: Option<Secret> = Some(Secret::Password("caf\u{E9}"));

fn with_key_payload(payload: Vec<u8>) -> Vec<u8> {
    let mut writer = Writer::with_key_payload(ENCRYPTION, payload);
    writer.first_file();
    writer.close();
    writer.finish()
}

/// With the work factor 2, which takes no time.
fn wrap_to_the_password(plain: &[u8]) -> Vec<u8> {
    let mut recipient = age::scrypt::Recipient::new("caf\u{E9}".to_owned().into());
    recipient.set_work_factor(2);
    age::encrypt(&recipient, plain).unwrap()
}

fn replaced(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
    [&bytes[..at], new, &bytes[at + old.len()..]].concat()
}

#[test]
fn secrets() {
    let for_a_key = with_key_payload(key_payload());
    assert_verdict_with(&for_a_key, Some(AGE_KEY), ACCEPTED);
    for secret in [None, Some(SSH_KEY), PASSWORD] {
        assert_verdict_with(&for_a_key, secret, WantOfAKey);
    }
    let for_a_password = with_key_payload(wrap_to_the_password(&ARCHIVE_KEY));
    assert_verdict_with(&for_a_password, PASSWORD, ACCEPTED);
    assert_verdict_with(&for_a_password, Some(Secret::Password("cafe\u{301}")), ACCEPTED);
    for secret in [None, Some(AGE_KEY), Some(Secret::Password("cafe"))] {
        assert_verdict_with(&for_a_password, secret, WantOfAKey);
    }
    let plain = with_records(SNAPSHOTS, |_| {});
    assert_verdict_with(&plain, Some(AGE_KEY), WantOfAKey);
    assert_verdict_with(&plain, PASSWORD, WantOfAKey);
}

#[test]
fn work_factor() {
    let payload = replaced(&wrap_to_the_password(&ARCHIVE_KEY), b" 2\n", b" 21\n");
    assert_verdict_with(&with_key_payload(payload), PASSWORD, TooNew("work factor"));
}

#[test]
fn plain_texts_of_key_records() {
    let plain = [&ARCHIVE_KEY[..], &[0; 17]].concat();
    let for_a_key = |length| with_key_payload(wrap_to_the_age_key(&plain[..length]));
    let for_a_password = |length| with_key_payload(wrap_to_the_password(&plain[..length]));
    assert_verdict(&for_a_key(48), ACCEPTED);
    for length in [0, 31, 33, 47, 49] {
        assert_verdict(&for_a_key(length), Damaged("archive key's length"));
        assert_verdict_with(&for_a_password(length), PASSWORD, Damaged("archive key's length"));
    }
    assert_verdict(&for_a_key(32), Damaged("archive key's length"));
    assert_verdict_with(&for_a_password(48), PASSWORD, Damaged("archive key's length"));
    assert_verdict(
        &with_key_payload(wrap_to_the_age_key(&[8; 48])),
        Damaged("segment's tag"),
    );
}

#[test]
fn age_files() {
    let sound = key_payload();
    let with_stanza = |length| {
        let stanza = [&b"\n-> x "[..], &vec![b'x'; length], b"\n\n--- "].concat();
        with_key_payload(replaced(&sound, b"\n--- ", &stanza))
    };
    assert_verdict(&with_key_payload(b"no age file".into()), Damaged("age file"));
    assert_verdict(
        &with_key_payload(replaced(&sound, b"/v1\n", b"/v2\n")),
        Damaged("age file"),
    );
    assert_verdict(&with_key_payload(sound[..sound.len() - 1].into()), Damaged("age file"));
    assert_verdict(&with_key_payload([&sound[..], &[0]].concat()), Damaged("age file"));
    // The header's MAC fails.
    assert_verdict(&with_stanza(1), Damaged("age file"));
    assert_verdict(&with_stanza(65_536), Damaged("key record's length"));
}

#[test]
fn places_of_key_records() {
    for features in ENCRYPTED {
        let wrapped_afresh = with_records(features, |writer| writer.key_payload = key_payload());
        assert_verdict(&wrapped_afresh, Damaged("key records differ"));
        assert_verdict(&with_records(features, Writer::key), Damaged("record out of place"));
        assert_verdict(
            &with_ending(features, |writer| writer.commit(|_| {}, &[])),
            Damaged("part's key record"),
        );
        let apart_from_the_commit = with_ending(features, |writer| {
            writer.key();
            writer.wrapped(0x80, &[]);
            writer.commit(|_| {}, &[]);
        });
        assert_verdict(&apart_from_the_commit, Damaged("part's key record"));

        let starting_with = |start: fn(&mut Writer)| {
            let mut writer = Writer::ahead_of_the_key(features, key_payload());
            start(&mut writer);
            writer.close();
            writer.finish()
        };
        assert_verdict(&starting_with(Writer::key), ACCEPTED);
        assert_verdict(&starting_with(|_| {}), Damaged("part's key record"));
        let late = starting_with(|writer| {
            writer.first_file();
            writer.key();
        });
        assert_verdict(&late, Damaged("first key record"));
    }
}

#[test]
fn segments() {
    let with = |lengths: &[usize], place: fn(usize) -> (usize, bool)| {
        with_records(ENCRYPTION, |writer| {
            let mut plain = writer.lineage.bytes();
            plain.resize(lengths.iter().sum(), 0);
            let mut rest = &plain[..];
            let pieces: Vec<_> = lengths
                .iter()
                .map(|&length| rest.split_off(..length).unwrap())
                .collect();
            writer.unwrapped(0x80, &writer.seal(0x80, &pieces, place));
        })
    };
    let in_two = |index| (index, index == 1);
    assert_verdict(&with(&[20], |_| (0, true)), ACCEPTED);
    assert_verdict(&with(&[PIECE_LENGTH], |_| (0, true)), ACCEPTED);
    assert_verdict(&with(&[PIECE_LENGTH, 1], in_two), ACCEPTED);
    assert_verdict(&with(&[], in_two), Damaged("cut short"));
    assert_verdict(&with(&[19], |_| (0, true)), Damaged("cut short"));
    assert_verdict(&with(&[PIECE_LENGTH, 0], in_two), Damaged("empty piece"));
    assert_verdict(&with(&[PIECE_LENGTH - 1, 2], in_two), Damaged("segment's tag"));
    assert_verdict(&with(&[PIECE_LENGTH], |_| (0, false)), Damaged("segment's tag"));
    assert_verdict(
        &with(&[PIECE_LENGTH, 1], |index| (index, true)),
        Damaged("segment's tag"),
    );
    assert_verdict(
        &with(&[PIECE_LENGTH, 1], |index| (0, index == 1)),
        Damaged("segment's tag"),
    );
}

#[test]
fn tags_cover_every_byte_and_the_frame() {
    for (kind, content) in [
        (BLOCK, stored(b"unused")),
        (MEMBERS, file("b", 0, b"ab")),
        (0x80, vec![1]),
    ] {
        let with = |change: fn(&mut Writer, &mut Vec<u8>)| {
            with_records(BOTH, |writer| {
                let mut payload = writer.wrap(kind, &content);
                change(writer, &mut payload);
                writer.unwrapped(kind, &payload);
            })
        };
        assert_verdict(&with(|_, _| {}), ACCEPTED);
        assert_verdict(&with(|_, payload| payload[0] ^= 1), Damaged("segment's tag"));
        assert_verdict(&with(|_, payload| payload[36] ^= 1), Damaged("segment's tag"));
        assert_verdict(
            &with(|_, payload| *payload.last_mut().unwrap() ^= 1),
            Damaged("segment's tag"),
        );
        assert_verdict(&with(|writer, _| writer.wrapped(0x81, &[])), Damaged("segment's tag"));
    }
    let sealed_as_first_0x80 = |kind, number| {
        with_records(BOTH, |writer| {
            let payload = writer.wrap(0x80, &[]);
            *writer.number(kind) = number;
            writer.unwrapped(kind, &payload);
        })
    };
    assert_verdict(&sealed_as_first_0x80(0x81, 0), Damaged("segment's tag"));
    assert_verdict(&sealed_as_first_0x80(0x80, 1), Damaged("segment's tag"));
    assert_verdict(
        &with_records(BOTH, |writer| writer.archive_key[0] ^= 1),
        Damaged("segment's tag"),
    );
}

#[test]
fn chain_of_parts() {
    let changes: [fn(&mut Ids); 2] = [|ids| ids.own ^= 8, |ids| ids.previous ^= 8];
    for change in changes {
        for (kind, content) in [
            (BLOCK, stored(b"unused")),
            (MEMBERS, file("b", 0, b"ab")),
            (0x80, vec![]),
        ] {
            let from_a_fork = with_records(BOTH, |writer| {
                change(writer.lineage.ids.as_mut().unwrap());
                writer.wrapped(kind, &content);
                change(writer.lineage.ids.as_mut().unwrap());
            });
            assert_verdict(&from_a_fork, Damaged("lineage"));
        }
    }
    let with_previous_id_1 = |writer: &mut Writer| writer.lineage.ids.as_mut().unwrap().previous = 1;
    assert_verdict(&with_records(BOTH, with_previous_id_1), Damaged("chain of parts"));
    for features in ENCRYPTED {
        let mut first = Writer::new(features);
        with_previous_id_1(&mut first);
        first.close();
        assert_verdict(&first.finish(), Damaged("chain of parts"));
    }
}
