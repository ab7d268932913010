//! The rules of snapshots.md for the head and the end record.

use super::kept::read_in_both;
use super::writer::{Writer, file, with_head, with_records};
use super::{ACCEPTED, EVERY_KIND, WITH_SNAPSHOTS, assert_verdict, secret_for};
use crate::container::MEMBERS;
use crate::format2::ENCRYPTION;
use crate::format2::records::HEAD;
use crate::notation::Refusal::Damaged;

/// Writers that have closed one part, and then a second.
fn old_and_new(features: u16) -> (Writer, Writer) {
    let mut old = Writer::new(features);
    old.first_file();
    old.close();
    let mut new = old.clone();
    new.wrapped(MEMBERS, &file("b", 0, b"ab"));
    new.close();
    (old, new)
}

fn flipped(bytes: &[u8], at: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[at] ^= 1;
    bytes
}

#[track_caller]
fn assert_snapshots(archive: &[u8], count: usize) {
    assert_verdict(archive, ACCEPTED);
    assert_eq!(read_in_both(archive, secret_for(archive)).snapshots.len(), count);
}

#[test]
fn heads() {
    for features in WITH_SNAPSHOTS {
        let (_, writer) = old_and_new(features);
        let (payload, sound) = (writer.end_payload(), writer.finish());
        assert_verdict(&flipped(&sound, 32), Damaged("payload CRC"));
        assert_verdict(&with_head(&sound, &(HEAD, 1, payload.clone())), Damaged("head"));
        assert_verdict(&with_head(&sound, &(0x80, 0, payload)), Damaged("head"));
        assert_verdict(&with_head(&sound, &(HEAD, 0, vec![0xFF; 24])), Damaged("truncated"));
        assert_verdict(&with_head(&sound, &(HEAD, 0, vec![0; 24])), Damaged("head of no part"));
    }
}

#[test]
fn seals() {
    for features in WITH_SNAPSHOTS {
        let (old, new) = old_and_new(features);
        let (behind, right) = (old.end_payload(), new.end_payload());
        let wrong = flipped(&right, 23);
        let with = |head: &[u8], end: &[u8]| new.clone().finish_with(head, end);
        assert_verdict(&with(&wrong, &wrong), Damaged("seal"));
        assert_verdict(&with(&wrong, &right), Damaged("end record"));
        assert_verdict(&with(&right, &wrong), Damaged("end record"));
        assert_verdict(&with(&right, &flipped(&right, 0)), Damaged("end record"));
        assert_verdict(&with(&behind, &wrong), Damaged("seal"));
        assert_verdict(&with(&flipped(&behind, 23), &right), Damaged("head of no part"));
        assert_verdict(&with(&flipped(&behind, 0), &right), Damaged("head of no part"));
        assert_verdict(&[with(&wrong, &right), vec![0]].concat(), Damaged("seal"));
    }
}

#[test]
fn cuts() {
    for features in WITH_SNAPSHOTS {
        let (old, new) = old_and_new(features);
        let (end, whole) = (new.bytes.len(), new.finish());
        for length in [60, old.bytes.len(), old.bytes.len() + 44, end, whole.len() - 1] {
            assert_verdict(&whole[..length], Damaged("truncated"));
        }
    }
}

#[test]
fn added_bytes() {
    for features in WITH_SNAPSHOTS {
        let (_, writer) = old_and_new(features);
        let (end, sound) = (writer.bytes.len(), writer.finish());
        assert_snapshots(&[&sound[..], b"anything else"].concat(), 2);
        assert_verdict(
            &[&sound[..end], &[0], &sound[end..]].concat(),
            Damaged("end record has moved"),
        );
        assert_verdict(&sound.repeat(2), Damaged("end record has moved"));
        assert_verdict(
            &[sound.clone(), with_records(ENCRYPTION, |_| {})].concat(),
            Damaged("second archive"),
        );
        assert_verdict(&[&sound[..], &sound[..16]].concat(), Damaged("second archive"));
        assert_verdict(&[&sound[..], &sound[..15]].concat(), ACCEPTED);
    }
}

#[test]
fn an_append_that_stops_anywhere_leaves_the_old_snapshot_or_the_new() {
    for features in WITH_SNAPSHOTS {
        let (old, new) = old_and_new(features);
        let (start, end) = (old.bytes.len(), new.bytes.len());
        let (old, new) = ([old.finish(), vec![0]].concat(), new.finish());
        let written_up_to = |stop: usize| [&old[..start], &new[start..stop], old.get(stop..).unwrap_or(&[])].concat();
        for stop in [
            start,
            start + 4,
            start + 44,
            start + 45,
            end - 1,
            end,
            end + 16,
            end + 43,
        ] {
            assert_snapshots(&written_up_to(stop), 1);
        }
        assert_snapshots(&written_up_to(new.len()), 2);
        assert_snapshots(&new, 2);
    }
}

#[test]
fn end_records() {
    for features in EVERY_KIND {
        let sound = with_records(features, |_| {});
        assert_verdict(&flipped(&sound, sound.len() - 1), Damaged("end record"));
    }
    let mut writer = Writer::new(ENCRYPTION);
    writer.close();
    let with_a_seal = [writer.end_payload(), vec![0; 16]].concat();
    assert_verdict(&writer.clone().finish_with(&[], &with_a_seal), Damaged("end record"));
    let sound = writer.finish();
    assert_verdict(&[&sound[..], &[0]].concat(), Damaged("end record"));
    assert_verdict(&sound[..sound.len() - 28], Damaged("end record"));
}
