//! Archives whose CRCs hold, each at the edge of one rule.

use super::forge::{Record, archive, bare, header, members, packed, string, varint, with_member, with_stream};
use super::{kept, product};
use crate::container::{Archive, BLOCK, COPY_OF_MEMBERS, END, MEMBERS, RECOVERY, read_records};
use crate::notation::Refusal::{self, Damaged, TooNew};
use crate::notation::crc;
use crate::tuned::step::Version;
use crate::tuned::vocabulary::Vocabulary;

const ACCEPTED: Option<Refusal> = None;

#[track_caller]
fn assert_outcome(archive: &[u8], expected: impl Into<Option<Refusal>>) {
    assert_eq!(Archive::read(archive).err(), expected.into());
}

#[test]
fn headers_and_records() {
    let empty = archive(&[]);
    assert_outcome(&empty, ACCEPTED);
    assert_outcome(&[&header(0, 0), &empty[16..]].concat(), TooNew("version"));
    assert_outcome(&[&header(2, 0), &empty[16..]].concat(), TooNew("version"));
    assert_outcome(
        &[&header(1, 0x8000), &empty[16..]].concat(),
        TooNew("required features"),
    );
    assert_outcome(&archive(&[(0x00, 0, vec![])]), TooNew("record type"));
    assert_outcome(&archive(&[(0x7F, 0, vec![])]), TooNew("record type"));
    assert_outcome(&archive(&[(0x80, 9, vec![1])]), ACCEPTED);
    assert_outcome(
        &archive(&[(END, 0, vec![17, 0, 0, 0, 0, 0, 0, 0])])[..44],
        Damaged("end offset"),
    );
    assert_outcome(
        &archive(&[(END, 1, vec![16, 0, 0, 0, 0, 0, 0, 0])])[..44],
        Damaged("record number"),
    );
    assert_outcome(&archive(&[(BLOCK, 0, packed(0, b"", b""))]), ACCEPTED);
    assert_outcome(&archive(&[(BLOCK, 1, packed(0, b"a", b"a"))]), Damaged("record number"));

    let directory = |path| members(1, &[], [path, &[1], &[], &[]]);
    let (original, copy) = (
        (MEMBERS, 0, directory(b"\0a\0")),
        (COPY_OF_MEMBERS, 0, directory(b"\0a\0")),
    );
    assert_outcome(&archive(&[original.clone(), copy.clone()]), ACCEPTED);
    assert_outcome(
        &archive(&[original.clone(), copy.clone(), copy.clone()]),
        Damaged("second copy"),
    );
    assert_outcome(&archive(&[copy, original.clone()]), Damaged("copy of members"));
    assert_outcome(
        &archive(&[original, (COPY_OF_MEMBERS, 0, directory(b"\0b\0"))]),
        Damaged("copy of members"),
    );
}

#[test]
fn members_records() {
    let with_count = |count| archive(&[(MEMBERS, 0, members(count, &[], [&[]; 4]))]);
    assert_outcome(&with_count(0), ACCEPTED);
    assert_outcome(&with_count(1), Damaged("cut short"));
    assert_outcome(&with_count(65_537), Damaged("members in a record"));

    let with_paths = |paths: &[u8]| with_member(&[], [paths, &[1], &[], &[]]);
    let with_path_of = |length| with_paths(&[vec![0], vec![b'a'; length], vec![0]].concat());
    assert_outcome(&with_path_of(0), Damaged("path length"));
    assert_outcome(&with_path_of(65_535), ACCEPTED);
    assert_outcome(&with_path_of(65_536), Damaged("path length"));
    assert_outcome(&with_paths(b"\x01a\0"), Damaged("shared length"));
    assert_outcome(&with_paths(b"\0/../a\0"), ACCEPTED);
    assert_outcome(&with_paths(b"\0a\0\0"), Damaged("bytes left over"));
    assert_outcome(&with_paths(&[&[0x80; 9][..], b"\0a\0"].concat()), ACCEPTED);
    assert_outcome(
        &with_paths(&[&[0x80; 9][..], b"\x02a\0"].concat()),
        Damaged("varint value"),
    );
    assert_outcome(
        &with_paths(&[&[0x80; 10][..], b"\0a\0"].concat()),
        Damaged("varint length"),
    );

    let with_time = |times: &[u8]| with_member(&[], [b"\0a\0", &[0x21], times, &[]]);
    assert_outcome(&with_time(&[0, 1]), Damaged("nanoseconds"));
    assert_outcome(
        &with_time(&[vec![2], varint(2_000_000_000)].concat()),
        Damaged("nanoseconds"),
    );
}

#[test]
fn attributes() {
    let with = |flags, fields: &[u8]| with_member(&[], [b"\0a\0", &[&[flags], fields].concat(), &[], &[]]);
    assert_outcome(&with(7, &[]), TooNew("member type"));
    assert_outcome(&with(0x09, &varint(0o10000)), Damaged("mode"));
    assert_outcome(
        &with(0x11, &[varint(1 << 32), vec![0; 3]].concat()),
        Damaged("owner or device number"),
    );
    assert_outcome(
        &with(5, &[vec![0], varint(1 << 32)].concat()),
        Damaged("owner or device number"),
    );
    assert_outcome(&with(2, &string(b"")), ACCEPTED);
    assert_outcome(&with(2, &string(b"a\0b")), ACCEPTED);
    assert_outcome(&with(2, &string(&[b'a'; 65_536])), Damaged("name length"));
    assert_outcome(&with(0x41, &[0]), ACCEPTED);
    assert_outcome(&with(0x41, &[2, 0, 0, 0, 0]), ACCEPTED);
    assert_outcome(
        &with(0x41, &[vec![1], string(b"a"), string(&[0; 70_000])].concat()),
        ACCEPTED,
    );
    assert_outcome(
        &with(0x41, &[varint(65_536), vec![0; 2 * 65_536]].concat()),
        Damaged("extended attributes"),
    );
    assert_outcome(&with(0x81, &string(&[2, 1, 9, 0, 0, 2, 0])), ACCEPTED);
    assert_outcome(&with(0x81, &string(&[2, 0, 1, 0])), TooNew("tag"));
    assert_outcome(&with(0x81, &string(&[2, 1])), Damaged("cut short"));
}

#[test]
fn extents() {
    let with =
        |content: &[u8], extents: &[u8]| with_member(&crc(content).to_le_bytes(), [b"\0a\0", &[0], &[], extents]);
    let (at_frontier, at_previous_end, at_place, hole, more, byte) = (0, 1, 2, 3, 4, 8);
    let there_and_back = [2 * byte + more + at_frontier, byte + more + at_place, 0, 0];
    let onwards = [byte + more + hole, byte + more + at_previous_end, byte + at_frontier];
    assert_outcome(&with(b"aba\0bc", &[&there_and_back[..], &onwards].concat()), ACCEPTED);
    assert_outcome(&with(b"abc\0", &[4 * byte]), Damaged("extent's end"));
    assert_outcome(&with(b"b", &[byte]), Damaged("member CRC"));
    assert_outcome(&with(b"", &[0]), Damaged("bytes left over"));
    assert_outcome(&with(b"a", &[byte + more, 0]), Damaged("empty extent"));
    assert_outcome(&with(b"a", &[byte + at_place, 1, 0]), Damaged("extent's block"));
    assert_outcome(&with(b"a", &[byte + at_place, 2, 0]), Damaged("extent's block"));
    assert_outcome(
        &with(b"a", &[vec![byte + at_place, 0], varint(u64::MAX)].concat()),
        Damaged("extent's end"),
    );
    assert_outcome(
        &with(b"a", &varint(8 * ((1 << 60) + 1) + u64::from(hole))),
        Damaged("member size"),
    );
    let holes = [vec![byte + more + hole; 1 << 21], vec![byte + hole]].concat();
    assert_outcome(&with(&vec![0; holes.len()], &holes), Damaged("extents of a member"));
}

#[test]
fn zstandard_frames() {
    // A frame's header, and then its only block: a raw one with the byte `a`.
    let frame = |header: &[u8]| [b"\x28\xb5\x2f\xfd", header, b"\x09\0\0a"].concat();
    let (whole, header_damage) = (frame(&[0x20, 1]), Some(Damaged("frame header")));
    for (stream, expected) in [
        (whole.clone(), ACCEPTED),
        ([&whole[..], b"ignored"].concat(), ACCEPTED),
        (whole[..whole.len() - 1].into(), Some(Damaged("frame"))),
        // Another content size; none; a dictionary; and a skippable frame in front.
        (frame(&[0x20, 2]), header_damage),
        (frame(&[0, 0]), header_damage),
        (frame(&[0x21, 7, 1]), header_damage),
        ([b"\x50\x2a\x4d\x18\0\0\0\0", &whole[..]].concat(), header_damage),
        // A window of 2^30 bytes, and one of 2^31.
        (frame(&[0x80, 20 << 3, 1, 0, 0, 0]), ACCEPTED),
        (frame(&[0x80, 21 << 3, 1, 0, 0, 0]), header_damage),
        // A wrong checksum.
        ([frame(&[0x24, 1]), vec![0; 4]].concat(), Some(Damaged("frame"))),
    ] {
        assert_outcome(&with_stream(6, b"a", &stream), expected);
        let is_decoded = product::decompress(&bare(6, b"a", &stream)).is_ok();
        assert_eq!(is_decoded, expected == ACCEPTED, "{stream:x?}");
    }
}

#[test]
fn streams() {
    assert_outcome(&with_stream(7, b"a", b"a"), TooNew("method"));
    assert_outcome(&with_stream(0, b"a", b"ab"), Damaged("stored length"));
    assert_outcome(&with_stream(0, b"a", b"b"), Damaged("decoded CRC"));
    assert_outcome(
        &archive(&[(BLOCK, 0, vec![0, 1, 0, 0, 0x40, 0, 0, 0, 0])]),
        Damaged("decoded length"),
    );

    for sizes in [[13, 8, 8], [27, 8, 8], [14, 7, 8], [14, 25, 8], [14, 8, 7], [14, 8, 27]] {
        assert_outcome(&with_stream(1, b"a", &sizes), TooNew("table size"));
    }
    assert_outcome(&with_stream(1, b"a", &[14, 8]), Damaged("cut short"));
    assert_outcome(&with_stream(1, &[0xFF], &[14, 8, 8]), ACCEPTED);
    assert_outcome(
        &with_stream(1, &[0xFF], &[&[14, 8, 8][..], &[0; 40]].concat()),
        ACCEPTED,
    );
    assert_outcome(&with_stream(2, &[0xFF], &[&[2, 8][..], &[0; 40]].concat()), ACCEPTED);
    assert_outcome(
        &with_stream(2, &[0xFF; 100_000], &[2, 8]),
        Damaged("coded data ends too soon"),
    );

    assert_outcome(&with_stream(2, b"a", b"\0a"), ACCEPTED);
    assert_outcome(&with_stream(3, b"a", b"\0ab"), Damaged("stored length"));
    assert_outcome(&with_stream(2, b"a", &[32]), TooNew("recipe"));
    for options in [7, 24, 0x88] {
        assert_outcome(&with_stream(2, b"a", &[1, options]), TooNew("options"));
    }
    assert_outcome(&with_stream(2, b"a", &[1, 0x28, 1, 0]), Damaged("cut short"));
    assert_outcome(&with_stream(2, b"a", &[1, 0x28, 0, 0, 0]), Damaged("word list length"));
    assert_outcome(
        &with_stream(2, b"a", &[1, 0x28, 1, 0, 0x10]),
        Damaged("word list length"),
    );
    assert_outcome(&with_stream(2, b"a", &[1, 0x48, 1, 0]), Damaged("record length"));
}

#[test]
fn word_lists() {
    let refusal = |word_list: &[u8]| Vocabulary::from_word_list(word_list, Version::V1).err();
    let two_byte_entries = |count: u16| (0..count).flat_map(|n| [0, 63, (n >> 8) as u8, 63, n as u8]);
    let at_depth = |depth: u8, count| {
        [31 + depth]
            .into_iter()
            .chain(two_byte_entries(count))
            .collect::<Vec<_>>()
    };
    assert_eq!(refusal(b"\0a\x25\x01"), ACCEPTED);
    assert_eq!(refusal(b"\0a\x01"), Some(Damaged("symbol twice in a tree")));
    assert_eq!(refusal(b"\0a\x02"), Some(Damaged("entry keeps too much")));
    assert_eq!(
        refusal(&[&[0][..], &[b'a'; 33]].concat()),
        Some(Damaged("entry too long"))
    );
    for word_list in [&[37, 37][..], &[0, 63], b"a"] {
        assert_eq!(refusal(word_list), Some(Damaged("word list command")));
    }
    for command in [38, 62] {
        assert_eq!(refusal(&[command]), Some(TooNew("word list command")));
    }
    assert_eq!(refusal(&at_depth(1, 16)), ACCEPTED);
    assert_eq!(refusal(&at_depth(1, 17)), Some(Damaged("tree overfull")));
    assert_eq!(refusal(&at_depth(4, 32_768 - 256)), ACCEPTED);
    assert_eq!(refusal(&at_depth(4, 32_769 - 256)), Some(Damaged("too many symbols")));
}

#[test]
fn recovery_records() {
    let whole = kept("v1-recovery.mdc");
    let changed = |change: &dyn Fn(&mut Vec<Record>)| {
        let records = read_records(&whole)
            .unwrap()
            .into_iter()
            .filter(|record| record.kind != END);
        let mut records = records
            .map(|record| (record.kind, record.number, record.payload.into()))
            .collect();
        change(&mut records);
        archive(&records)
    };
    let flipped = |at: usize| changed(&|records| records.last_mut().unwrap().2[at] ^= 1);
    assert_eq!(changed(&|_| {}), whole);
    assert_outcome(&flipped(12), Damaged("recovery records disagree"));
    assert_outcome(&flipped(13), Damaged("parity"));
    assert_outcome(&flipped(13 + 512), Damaged("shard CRCs"));
    assert_outcome(
        &changed(&|records| records.truncate(records.len() - 1)),
        Damaged("number of recovery records"),
    );
    assert_outcome(
        &changed(&|records| records.push((0x80, 0, vec![]))),
        Damaged("recovery records apart"),
    );
    assert_outcome(
        &changed(&|records| records.insert(0, (0x80, 0, vec![]))),
        Damaged("body length"),
    );
    assert_outcome(&changed(&|records| records.swap(0, 1)), Damaged("body CRC"));
    assert_outcome(&archive(&[(RECOVERY, 1, vec![])]), Damaged("record number"));
}
