use crate::support::archives::{Files, files, open, pack, unpack};
use crate::support::data::{noise, text};
use midicoth::{
    Control, ErrorKind, Kind, Member, Method, Reader, Timestamp, WriteOptions, Writer, compress, decompress,
};
use std::io::{self, Cursor, Read};

const METHODS: [Method; 5] = [Method::Tuned, Method::Best, Method::Paper, Method::Store, Method::Fast];

#[test]
fn every_length_up_to_300_comes_back_with_every_method() {
    let content = |len: usize| {
        if len.is_multiple_of(3) {
            noise(len, len as u64)
        } else {
            text(len, len as u64)
        }
    };
    let all: Files = (0..=300).map(|len| (format!("{len}"), content(len))).collect();
    for method in METHODS {
        assert!(
            unpack(&pack(&all, &WriteOptions::new().method(method).solid(false))) == all,
            "{method}"
        );
    }
}

#[test]
fn lengths_around_the_block_size_come_back_with_every_method() {
    for method in METHODS {
        for len in [1023, 1024, 1025, 2047, 2048, 2049] {
            let file = files([("f", text(len, 1))]);
            let archive = pack(&file, &WriteOptions::new().method(method).block_size(1024));
            assert_eq!(
                open(&archive).unwrap().summary().unwrap().blocks.len(),
                len.div_ceil(1024)
            );
            assert!(unpack(&archive) == file, "{method} {len}");
        }
    }
}

#[test]
fn listing_decodes_nothing_and_one_member_only_what_lies_before_it() {
    let archive = pack(
        &(0..8).map(|name| (format!("{name}"), text(10_000, name))).collect(),
        &WriteOptions::new().block_size(40_000),
    );
    let control = Control::new();
    let reader = Reader::new(Cursor::new(archive), &control).unwrap();
    assert_eq!((reader.members().len(), control.progress().bytes), (8, 0));
    let mut content = Vec::new();
    reader
        .open(reader.member("5").unwrap())
        .unwrap()
        .read_to_end(&mut content)
        .unwrap();
    assert!(content == text(10_000, 5));
    assert_eq!(
        (control.progress().bytes, control.progress().fraction),
        (20_000, Some(1.0))
    );
}

#[test]
fn the_example_in_the_spec_is_what_the_writer_writes() {
    let example = include_str!("../../../spec/container.md").rsplit("```").nth(1).unwrap();
    let bytes_of = |line: &'static str| line.split("  ").next().unwrap().split_whitespace();
    let expected: Vec<u8> = example
        .lines()
        .flat_map(bytes_of)
        .map(|hex| u8::from_str_radix(hex, 16).unwrap())
        .collect();
    let options = WriteOptions::new()
        .method(Method::Store)
        .mtime(Timestamp::from_seconds(1));
    assert_eq!(pack(&files([("hi.txt", b"hi\n".into())]), &options), expected);
}

#[test]
fn a_writer_refuses_members_that_could_not_be_extracted() {
    let mut writer = Writer::new(Vec::new(), &WriteOptions::new(), &Control::new()).unwrap();
    for path in ["", "/a", "a/../b", "a\0b", &"x".repeat(65_536)] {
        assert_eq!(
            writer.add(Member::new(path, Kind::Directory)).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
    assert!(open(&writer.finish().unwrap().0).unwrap().members().is_empty());
}

#[test]
fn a_writer_that_has_failed_cannot_finish() {
    struct FailsOnce(bool);
    impl io::Write for FailsOnce {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if std::mem::replace(&mut self.0, true) {
                Ok(bytes.len())
            } else {
                Err(io::ErrorKind::StorageFull.into())
            }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut writer = Writer::new(
        FailsOnce(false),
        &WriteOptions::new().block_size(200_000),
        &Control::new().threads(1),
    )
    .unwrap();
    assert_eq!(
        writer
            .add_file(Member::new("f", Kind::File), &noise(1 << 20, 1)[..])
            .unwrap_err()
            .kind(),
        ErrorKind::Io
    );
    assert!(writer.finish().is_err());
}

#[test]
fn a_cancelled_writer_stops() {
    let control = Control::new();
    let mut writer = Writer::new(io::sink(), &WriteOptions::new(), &control).unwrap();
    control.cancel();
    assert_eq!(
        writer
            .add_file(Member::new("endless", Kind::File), io::repeat(0))
            .unwrap_err()
            .kind(),
        ErrorKind::Cancelled
    );
}

#[test]
fn a_bare_stream_comes_back_and_shows_any_damage() {
    for (method, plain) in METHODS
        .into_iter()
        .flat_map(|method| [(method, Vec::new()), (method, text(300, 1))])
    {
        let (mut stream, mut unpacked) = (Vec::new(), Vec::new());
        compress(&plain[..], &mut stream, method, &Control::new()).unwrap();
        decompress(&stream[..], &mut unpacked, &Control::new()).unwrap();
        assert_eq!(unpacked, plain);
        for at in 0..stream.len() {
            let mut flipped = stream.clone();
            flipped[at] ^= 1;
            for bad in [&flipped[..], &stream[..at]] {
                assert_eq!(
                    decompress(bad, io::sink(), &Control::new()).unwrap_err().kind(),
                    ErrorKind::Damaged
                );
            }
        }
    }
}

#[test]
fn a_hard_link_cannot_point_into_another_archive() {
    let [mut one, mut other] =
        [(); 2].map(|()| Writer::new(io::sink(), &WriteOptions::new(), &Control::new()).unwrap());
    let file = one.add_file(Member::new("f", Kind::File), &b"content"[..]).unwrap();
    assert_eq!(
        other.add_hard_link("g", &file).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
}

#[test]
fn an_endless_input_is_refused_as_soon_as_its_block_outgrows_the_memory_limit() {
    let options = WriteOptions::new().method(Method::Store).block_size(1 << 30);
    let mut writer = Writer::new(io::sink(), &options, &Control::new().memory_limit(12 << 20)).unwrap();
    let mut input = blake3::Hasher::new().finalize_xof();
    assert_eq!(
        writer
            .add_file(Member::new("f", Kind::File), &mut input)
            .unwrap_err()
            .kind(),
        ErrorKind::OverLimit
    );
    assert!(input.position() < 3 << 20);
}
