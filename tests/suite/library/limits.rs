//! Archives with valid CRCs that no writer would make.

use crate::support::archives::{files, listening, open, repair, test, unpack};
use crate::support::forge::{self, BLOCK, Columns, MEMBERS, string, varint};
use midicoth::{Control, ErrorKind, EventKind, Reader, Selection, WriteOptions, Writer};
use std::io::Cursor;

#[track_caller]
fn assert_damaged(records: &[(u8, Vec<u8>)], cause: &str) {
    let (control, heard) = listening(EventKind::Damage);
    let outcome =
        Reader::salvage(Cursor::new(forge::archive(records)), &control).and_then(|it| it.test(&Selection::all()));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Damaged, "{cause}");
    let heard = heard.lock().unwrap().join("\n");
    assert!(heard.contains(cause), "expected {cause:?} in {heard:?}");
}

fn one(attributes: &[u8], extents: &[u8]) -> Columns {
    Columns::default().member("f", attributes, extents)
}

/// Members whose long paths differ only in their ends, so that a small record expands hugely.
fn long_paths(count: u64) -> Columns {
    let mut columns = Columns::default().member(&"x".repeat(60_000), &[1], &[]);
    for index in 1..count {
        columns
            .paths
            .extend([varint(60_000), format!("{index}\0").into_bytes()].concat());
        columns.attributes.push(1);
    }
    Columns { count, ..columns }
}

#[test]
fn each_limit_of_a_members_record_is_named() {
    let holes = [varint(1 << 63 | 7), varint(1 << 3 | 3)].concat();
    for (columns, cause) in [
        (
            Columns {
                count: 65_537,
                ..Columns::default()
            },
            "the number of members is 65537",
        ),
        (
            Columns::default().member(&"x".repeat(65_536), &[1], &[]),
            "a path's length is 65536",
        ),
        (Columns::default().member("", &[1], &[]), "a path is empty"),
        (long_paths(2000), "the length of a record's paths"),
        (
            Columns {
                paths: vec![1, b'f', 0],
                ..one(&[1], &[])
            },
            "a path's shared prefix",
        ),
        (one(&[&[0x09][..], &varint(0o10000)].concat(), &[]), "a mode is 4096"),
        (
            one(&[&[0x41][..], &varint(1 << 30)].concat(), &[]),
            "the number of attributes",
        ),
        (
            Columns {
                times: [vec![0], varint(2_000_000_000)].concat(),
                ..one(&[0x21], &[])
            },
            "nanoseconds are out of range",
        ),
        (one(&[0], &holes), "limit of 2^60 bytes"),
        (
            one(
                &[0],
                &[0x0f].repeat(1 << 21).into_iter().chain([0x0b]).collect::<Vec<_>>(),
            ),
            "number of extents",
        ),
        (one(&[0], &varint(1 << 34)), "the end of an extent"),
        (one(&[0], &[0x0a, 1, 0]), "an impossible block"),
        (one(&[1], &[0]), "bytes are left over"),
        (one(&[], &[]), "runs past the end"),
    ] {
        assert_damaged(&[columns.record()], cause);
    }
    assert_damaged(
        &[(MEMBERS, [vec![0, 0], forge::packed(2, (1 << 26) + 1, b"")].concat())],
        "the decoded length",
    );
}

#[test]
fn a_member_must_lie_in_a_block_and_have_its_crc() {
    let file = || Columns::default().file("f", b"abc").record();
    assert_damaged(&[file()], "f: damaged: its data in block 0 cannot be read");
    assert_damaged(
        &[file(), (BLOCK, forge::stored(b"ab"))],
        "f: damaged: its data in block 0 cannot be read",
    );
    assert_damaged(
        &[file(), (BLOCK, forge::stored(b"abd"))],
        "f: damaged: its content fails its CRC",
    );
    assert_damaged(&[file(), (BLOCK, forge::packed(0, 3, b"abcd"))], "block 0 at byte");
}

#[test]
fn members_that_expand_past_the_memory_limit_are_refused() {
    let archive = forge::archive(&[long_paths(1000).record(), long_paths(1000).record()]);
    let outcome = Reader::new(Cursor::new(archive), &Control::new().memory_limit(50 << 20));
    assert_eq!(outcome.err().unwrap().kind(), ErrorKind::OverLimit);
}

#[test]
fn what_a_later_version_requires_is_too_new_and_not_damage() {
    let required_field = [&[0x81][..], &string(&[5, 0])].concat();
    for (archive, cause) in [
        (forge::header(2, 0), "format version 2"),
        (forge::header(1, 4), "required features 0x0004"),
        (forge::archive(&[(0x10, vec![])]), "record type 0x10"),
        (forge::archive(&[one(&[7], &[]).record()]), "member type 7"),
        (forge::archive(&[one(&required_field, &[]).record()]), "member field 5"),
    ] {
        let error = open(&archive).err().unwrap();
        assert_eq!(
            (error.kind(), error.to_string()),
            (ErrorKind::Unsupported, format!("needs a newer mdc: {cause}"))
        );
    }
}

#[test]
fn what_a_later_version_only_adds_is_passed_over() {
    let optional_field = [&[0x80][..], &string(&[4, 2, b'h', b'i'])].concat();
    let archive = forge::archive(&[(0x90, b"later".into()), one(&optional_field, &[0]).record()]);
    assert_eq!(test(&archive).unwrap().members, 1);
    assert_eq!(unpack(&archive), files([("f", Vec::new())]));
}

#[test]
fn no_damaged_bit_of_the_header_hides_a_newer_format_or_invents_one() {
    let whole = forge::archive(&[
        Columns::default().file("f", b"x").record(),
        (BLOCK, forge::stored(b"x")),
    ]);
    for (version, features, kind) in [
        (1, 0, ErrorKind::Damaged),
        (1, 1, ErrorKind::Unsupported),
        (1, 0x400, ErrorKind::Unsupported),
        (3, 0, ErrorKind::Unsupported),
    ] {
        let header = forge::header(version, features);
        for bit in 0..8 * header.len() {
            let mut archive = [&header, &whole[header.len()..]].concat();
            archive[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(test(&archive).unwrap_err().kind(), kind, "bit {bit}");
            assert_eq!(repair(&archive).is_ok(), kind == ErrorKind::Damaged);
        }
    }
}

#[test]
fn a_file_from_a_reader_is_not_added_without_its_content() {
    let archive = forge::archive(&[
        Columns::default().file("f", b"x").record(),
        (BLOCK, forge::stored(b"x")),
    ]);
    let mut writer = Writer::new(Vec::new(), &WriteOptions::new(), &Control::new()).unwrap();
    let error = writer.add(open(&archive).unwrap().members()[0].clone()).unwrap_err();
    assert_eq!(error.to_string(), "f: use add_file to add a file that has content");
}

#[test]
fn the_output_limits_the_size_of_a_bare_stream() {
    let control = Control::new();
    let mut bare = Vec::new();
    midicoth::compress(&b"xy"[..], &mut bare, midicoth::Method::Store, &control).unwrap();
    for (limit, expected) in [(2, None), (1, Some(ErrorKind::Io))] {
        let outcome = midicoth::decompress(&bare[..], &mut [0; 2][..limit], &control);
        assert_eq!(outcome.err().map(|error| error.kind()), expected);
    }
}
