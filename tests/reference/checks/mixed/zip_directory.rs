//! Zip directory segments.

use super::limits::assert_workspace;
use super::segments::{HAS_PATCH, checks};
use super::{Block, COMPRESSED, deflate_example, tagged, take, wrapped};
use crate::mixed::directory::HEADERS;
use crate::notation::Refusal::Damaged;

const MEMBERS: u8 = 6;
const HAS_DESCRIPTOR: u8 = 0x08;

/// The 26 bytes that a local header and its record share.
fn shared_fields(flags: u8, checks: &[u8], name: &[u8]) -> Vec<u8> {
    [
        &[20, 0, flags, 0, 8, 0, 1, 2, 3, 4],
        checks,
        &[name.len() as u8, 0, 0, 0],
    ]
    .concat()
}

fn member(name: &[u8]) -> Vec<u8> {
    [b"PK\x03\x04", &shared_fields(0, &checks(), name)[..], name, COMPRESSED].concat()
}

fn member_with_descriptor(name: &[u8]) -> Vec<u8> {
    let fields = shared_fields(HAS_DESCRIPTOR, &[0; 12], name);
    [b"PK\x03\x04", &fields[..], name, COMPRESSED, b"PK\x07\x08", &checks()].concat()
}

fn record(flags: u8, name: &[u8], offset: u32) -> Vec<u8> {
    let fields = shared_fields(flags, &checks(), name);
    [b"PK\x01\x02\0\0", &fields[..], &[0; 10], &offset.to_le_bytes(), name].concat()
}

/// The residual of a record that is as predicted.
fn step(marks: u8) -> Vec<u8> {
    [&[marks][..], &[0; 46]].concat()
}

fn zip_directory(n: usize, distance: usize, residual: usize) -> Vec<u8> {
    tagged(20, &[n, distance, residual])
}

/// The block, and the bytes that it claims to yield.
fn zip(members: &[u8], residual: &[u8], records: &[u8]) -> (Block, Vec<u8>) {
    let directory = zip_directory(records.len(), members.len(), residual.len());
    let block = Block::of(&[take(MEMBERS, members.len()), directory]);
    (
        block.stored(MEMBERS, members).stored(HEADERS, residual),
        [members, records].concat(),
    )
}

#[test]
fn records_follow_their_members() {
    let members = [
        member(b"a"),
        member_with_descriptor(b"bb"),
        member_with_descriptor(b"c"),
    ]
    .concat();
    let records = [
        record(0, b"a", 0),
        record(HAS_DESCRIPTOR, b"bb", 39),
        record(HAS_DESCRIPTOR, b"c", 95),
    ]
    .concat();
    let (block, bytes) = zip(&members, &step(1).repeat(3), &records);
    assert_workspace(block, &bytes, records.len());

    let (block, bytes) = zip(&members, &step(3), &record(HAS_DESCRIPTOR, b"c", 0));
    block.yields(&bytes);
    let (block, bytes) = zip(&members, &[], &[]);
    block.yields(&bytes);
}

#[test]
fn step_0_repeats_the_record_with_a_name_from_the_residue() {
    let mut with_extra_and_comment = [step(0), b"yEC".into()].concat();
    let mut third = [record(0, b"y", 47), b"EC".into()].concat();
    for at in [30, 32] {
        (with_extra_and_comment[1 + at], third[at]) = (1, 1);
    }
    let residual = [step(1), step(0), b"x".into(), with_extra_and_comment].concat();
    let records = [record(0, b"a", 0), record(0, b"x", 39), third].concat();
    let (block, bytes) = zip(&member(b"a"), &residual, &records);
    block.yields(&bytes);

    let (block, bytes) = zip(&[], &step(0), &[&b"PK\x01\x02"[..], &[0; 42]].concat());
    block.yields(&bytes);
}

#[test]
fn a_mark_that_ends_early_has_no_descriptor() {
    let members = [&b"PK\x03\x04\0\0\x08PK\x03\x04"[..], &[7; 15], &[0; 4]].concat();
    let (block, bytes) = zip(
        &members,
        &step(1),
        &[b"PK\x01\x02\0\0", &members[4..], &[0; 14]].concat(),
    );
    block.yields(&bytes);
}

#[test]
fn members_and_residue_have_what_is_asked_of_them() {
    let (member, record) = (member(b"a"), record(0, b"a", 0));
    let cases = [
        (&member[..], step(2), record.clone(), "too few marks"),
        (&member, step(1).repeat(2), record.repeat(2), "too few marks"),
        (&member[..29], step(1), record.clone(), "local header"),
        (&member[..30], step(1), record.clone(), "local header"),
        (&member, step(1)[..46].into(), record.clone(), "cut short"),
        (&member, [step(1), step(0)].concat(), record.repeat(2), "cut short"),
        (&member, step(1), record[..46].into(), "zip directory's length"),
        (&member, step(1), [&record[..], &[0]].concat(), "zip directory's length"),
    ];
    for (members, residual, records, rule) in cases {
        let (block, bytes) = zip(members, &residual, &records);
        block.is_refused(&bytes, Damaged(rule));
    }
}

#[test]
fn reach_ends_at_the_list_and_at_a_zip_directory() {
    let member = member(b"a");
    let after_member = |segments: &[Vec<u8>]| {
        let block = Block::of(&[&[take(MEMBERS, 39)], segments].concat());
        block.stored(MEMBERS, &member).with_examples(1)
    };
    let empty = |distance| zip_directory(0, distance, 0);
    after_member(&[empty(39), empty(0)]).yields(&member);
    after_member(&[empty(40)]).is_refused(&member, Damaged("members' distance"));
    after_member(&[empty(0), empty(1)]).is_refused(&member, Damaged("members' distance"));
    after_member(&[wrapped(0, &[empty(1)])]).is_refused(&member, Damaged("members' distance"));

    let patch = || deflate_example(HAS_PATCH, &[12]);
    let patched = [&member[..27], &checks(), COMPRESSED].concat();
    after_member(&[wrapped(0, &[empty(0)]), patch()]).yields(&patched);
    after_member(&[empty(0), patch()]).is_refused(&patched, Damaged("patch distance"));
}
