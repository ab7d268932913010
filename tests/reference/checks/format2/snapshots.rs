//! The rules of snapshots.md for members and chunks.

use super::kept::read_in_both;
use super::writer::{file, stored, with_records};
use super::{ACCEPTED, WITH_SNAPSHOTS, assert_refusable, assert_verdict, secret_for};
use crate::checks::forge::{members, string, varint};
use crate::container::{BLOCK, MEMBERS};
use crate::format2::records::CHUNKS;
use crate::format2::{ENCRYPTION, SNAPSHOTS};
use crate::members::{REMOVAL, STAMP};
use crate::notation::Refusal::{Damaged, TooNew};

fn later_fields(fields: &[(u64, &[u8])]) -> Vec<u8> {
    string(
        &fields
            .iter()
            .flat_map(|&(tag, value)| [varint(tag), string(value)].concat())
            .collect::<Vec<_>>(),
    )
}

/// A members record of one directory.
fn tagged(path: &str, fields: &[(u64, &[u8])]) -> Vec<u8> {
    let attributes = [vec![0x81], later_fields(fields)].concat();
    members(1, &[], [format!("\0{path}\0").as_bytes(), &attributes, &[], &[]])
}

#[test]
fn the_last_member_with_a_path_counts() {
    let removal = |path| tagged(path, &[(REMOVAL, b"")]);
    let parts = [
        (vec![tagged("d", &[]), file("d/f", 0, b"ab")], "a d d/f"),
        (vec![removal("d"), removal("never")], "a d/f"),
        (vec![], "a d/f"),
        (
            vec![removal("a"), file("a", 0, b"a"), file("b", 0, b"a"), removal("b")],
            "a d/f",
        ),
        (vec![removal("a"), removal("d/f")], ""),
    ];
    for features in WITH_SNAPSHOTS {
        let bytes = with_records(features, |writer| {
            for (records, _) in &parts {
                records.iter().for_each(|content| writer.wrapped(MEMBERS, content));
                writer.close();
            }
        });
        assert_verdict(&bytes, ACCEPTED);
        let archive = read_in_both(&bytes, secret_for(&bytes));
        for (index, (_, paths)) in parts.iter().enumerate() {
            let found = archive.snapshots[1 + index].members.keys();
            assert!(found.eq(paths.split_whitespace().map(str::as_bytes)), "{paths}");
        }
    }
}

#[test]
fn member_fields() {
    let with = |features, fields: &[(u64, &[u8])]| {
        with_records(features, |writer| writer.wrapped(MEMBERS, &tagged("d", fields)))
    };
    for features in WITH_SNAPSHOTS {
        assert_verdict(
            &with(features, &[(REMOVAL, b""), (REMOVAL, b""), (STAMP, &[0; 8]), (4, b"?")]),
            ACCEPTED,
        );
        assert_verdict(&with(features, &[(REMOVAL, b"?")]), Damaged("removal's length"));
        assert_verdict(&with(features, &[(STAMP, &[0; 7])]), Damaged("stamp's length"));
        assert_verdict(
            &with(features, &[(STAMP, &[0; 9]), (STAMP, &[0; 8])]),
            Damaged("stamp's length"),
        );
        assert_verdict(&with(features, &[(3, b"")]), TooNew("tag"));
        assert_verdict(&with(features, &[(REMOVAL, b""), (3, b"")]), TooNew("tag"));
    }
    assert_verdict(&with(ENCRYPTION, &[(REMOVAL, b"")]), TooNew("tag"));
    assert_verdict(&with(ENCRYPTION, &[(STAMP, &[0; 7])]), ACCEPTED);

    let stamped_twice = with(SNAPSHOTS, &[(STAMP, &[1; 8]), (STAMP, &2u64.to_le_bytes())]);
    assert_eq!(
        read_in_both(&stamped_twice, None).snapshots[1].members[&b"d"[..]].stamp,
        Some(2)
    );
}

#[test]
fn only_the_path_of_a_removal_counts() {
    let attributes = [vec![0x80], later_fields(&[(REMOVAL, b"")])].concat();
    let past_the_block = members(1, b"CRC?", [b"\0a\0", &attributes, &[], &[8 * 9]]);
    let bytes = with_records(SNAPSHOTS, |writer| writer.wrapped(MEMBERS, &past_the_block));
    assert_verdict(&bytes, ACCEPTED);
    assert!(read_in_both(&bytes, None).snapshots[1].members.is_empty());
}

fn chunks(contents: &[&[u8]], extents: &[u8]) -> Vec<u8> {
    let hashes = contents
        .iter()
        .flat_map(|content| blake3::hash(content).as_bytes()[..24].to_vec());
    [varint(contents.len() as u64), hashes.collect(), extents.into()].concat()
}

#[test]
fn chunks_records() {
    let (at_place, hole, more, byte) = (2, 3, 4, 8);
    for features in WITH_SNAPSHOTS {
        let with = |content: Vec<u8>| with_records(features, |writer| writer.wrapped(CHUNKS, &content));
        assert_verdict(&with(chunks(&[], &[])), ACCEPTED);
        assert_verdict(
            &with(chunks(&[b"a", b"bca"], &[byte, 2 * byte + more, byte + at_place, 0, 0])),
            ACCEPTED,
        );
        assert_verdict(&with(chunks(&[b"a", b"a"], &[byte, byte + at_place, 0, 0])), ACCEPTED);
        assert_verdict(&with(chunks(&[b""], &[0])), Damaged("empty chunk"));
        assert_verdict(
            &with(chunks(&[b"a\0"], &[byte + more, byte + hole])),
            Damaged("hole in a chunk"),
        );
        assert_verdict(&with(chunks(&[b"a"], &[])), Damaged("cut short"));
        assert_verdict(&with(chunks(&[b"a"], &[byte, 0])), Damaged("bytes left over"));
        assert_refusable(&with(chunks(&[b"abc?"], &[4 * byte])), Damaged("extent's end"));
        assert_refusable(&with(chunks(&[b"b"], &[byte])), Damaged("chunk's hash"));

        let afresh_in_each_record = with_records(features, |writer| {
            writer.wrapped(CHUNKS, &chunks(&[b"abc"], &[3 * byte]));
            writer.wrapped(CHUNKS, &chunks(&[b"ab"], &[2 * byte]));
        });
        assert_verdict(&afresh_in_each_record, ACCEPTED);
        let in_a_later_part = with_records(features, |writer| {
            writer.wrapped(CHUNKS, &chunks(&[b"x"], &[byte + at_place, 2, 0]));
            writer.close();
            writer.wrapped(BLOCK, &stored(b"x"));
        });
        assert_verdict(&in_a_later_part, Damaged("extent's block"));
        let of_another_part = with_records(features, |writer| {
            writer.lineage.index -= 1;
            writer.wrapped(CHUNKS, &chunks(&[], &[]));
            writer.lineage.index += 1;
        });
        assert_verdict(&of_another_part, Damaged("lineage"));
    }
    let with_count = |count| {
        let content = chunks(&vec![&b"a"[..]; count], &[byte + at_place, 0, 0].repeat(count));
        with_records(SNAPSHOTS, |writer| writer.wrapped(CHUNKS, &content))
    };
    assert_verdict(&with_count(65_536), ACCEPTED);
    assert_verdict(&with_count(65_537), Damaged("chunks in a record"));
}
