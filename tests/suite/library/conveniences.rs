//! Members written through `io::Write`, conversions of paths and times, and `Debug`.

use crate::support::archives::{files, open, pack, test, unpack};
use crate::support::backups::{Setup, key_path, with_key};
use crate::support::data::{gzip, noise, text};
use midicoth::{
    Control, Encryption, ErrorKind, Kind, Member, Method, Password, Timestamp, WriteOptions, Writer, member_path,
};
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

fn file(name: &str) -> Member {
    Member::new(name, Kind::File)
}

#[test]
fn writes_of_any_length_give_the_same_archive_as_add_file() {
    let content = [text(30_000, 1), gzip(&text(9000, 2)), noise(200_000, 3).repeat(2)].concat();
    let options = WriteOptions::new().block_size(128 << 10);
    let expected = pack(&files([("f", content.clone())]), &options);
    for len in [3, 5000, content.len()] {
        let mut writer = Writer::new(Vec::new(), &options, &Control::new()).unwrap();
        let mut output = writer.create_file(file("f")).unwrap();
        content.chunks(len).for_each(|bytes| output.write_all(bytes).unwrap());
        output.finish().unwrap();
        assert!(writer.finish().unwrap().0 == expected, "{len}");
    }
}

#[test]
fn an_unfinished_file_is_left_out_with_a_warning_and_does_not_leak_into_the_next() {
    let options = WriteOptions::new().method(Method::Store).block_size(64 << 10);
    let mut writer = Writer::new(Vec::new(), &options, &Control::new()).unwrap();
    for (name, len) in [("long", 500_000), ("short", 10)] {
        writer
            .create_file(file(name))
            .unwrap()
            .write_all(&noise(len, 1))
            .unwrap();
    }
    let mut output = writer.create_file(file("whole")).unwrap();
    output.write_all(b"whole").unwrap();
    let whole = output.finish().unwrap();
    writer.add_hard_link("link", &whole).unwrap();
    let (archive, report) = writer.finish().unwrap();
    assert_eq!((report.members, report.warnings), (2, 2));
    assert_eq!(test(&archive).unwrap().warnings, 0);
    assert_eq!(
        unpack(&archive),
        files([("link", b"whole".into()), ("whole", b"whole".into())])
    );
}

#[test]
fn only_a_finished_file_replaces_a_member() {
    for has_snapshots in [false, true] {
        let setup = Setup::new(false, has_snapshots).writing(|options| options.block_size(64 << 10));
        let old = files([("a", b"old".into()), ("d/b", b"old".into())]);
        let temporary = tempfile::tempdir().unwrap();
        let path = temporary.path().join("a.mdc");
        fs::write(&path, setup.add(&[], &old).unwrap()).unwrap();
        for (finishes, expected) in [(false, b"old".to_vec()), (true, noise(500_000, 1))] {
            let mut update = setup.update(&path).unwrap();
            assert_eq!(
                update.create_file(file("d")).unwrap_err().kind(),
                ErrorKind::InvalidInput
            );
            let mut output = update.create_file(file("a")).unwrap();
            output.write_all(&noise(500_000, 1)).unwrap();
            match finishes {
                true => drop(output.finish().unwrap()),
                false => drop(output),
            }
            assert_eq!(update.commit().unwrap().warnings, u64::from(!finishes));
            let archive = fs::read(&path).unwrap();
            assert_eq!(setup.test(&archive).unwrap().warnings, 0);
            assert!(setup.unpack(&archive) == files([("a", expected), ("d/b", b"old".into())]));
        }
    }
}

#[test]
fn a_file_cannot_be_finished_after_a_failed_write() {
    let options = WriteOptions::new().method(Method::Store).block_size(64 << 10);
    let mut small_disk = [0; 1000];
    let mut writer = Writer::new(&mut small_disk[..], &options, &Control::new().threads(1)).unwrap();
    let mut output = writer.create_file(file("f")).unwrap();
    assert_eq!(
        output.write_all(&noise(4 << 20, 1)).unwrap_err().kind(),
        io::ErrorKind::WriteZero
    );
    assert!(
        output
            .finish()
            .unwrap_err()
            .to_string()
            .contains("after a failed write")
    );
    assert_eq!((writer.report().members, writer.report().warnings), (0, 1));
}

#[test]
fn paths_convert_both_ways_and_only_safe_ones_come_back() {
    for (given, stored) in [
        ("a/b", "a/b"),
        ("./a//b/", "a/b"),
        ("/a", "a"),
        ("x/../a", "a"),
        (".", ""),
    ] {
        assert_eq!(member_path(given), stored.as_bytes(), "{given}");
    }
    assert_eq!(file("a/b").relative_path(), Some(PathBuf::from("a/b")));
    for unsafe_path in ["", "/a", "../a", "a/../../b", "a//b"] {
        assert_eq!(file(unsafe_path).relative_path(), None, "{unsafe_path}");
    }
    let latin1 = Member::new(b"caf\xe9", Kind::File);
    assert_eq!(member_path(latin1.relative_path().unwrap()), latin1.path);
}

#[test]
fn times_convert_both_ways_on_each_side_of_1970() {
    for (time, seconds, nanoseconds) in [
        (UNIX_EPOCH, 0, 0),
        (UNIX_EPOCH + Duration::new(5, 7), 5, 7),
        (UNIX_EPOCH - Duration::new(5, 0), -5, 0),
        (UNIX_EPOCH - Duration::new(5, 7), -6, 999_999_993),
        (UNIX_EPOCH - Duration::from_secs(1 << 63), i64::MIN, 0),
    ] {
        let timestamp = Timestamp::new(seconds, nanoseconds).unwrap();
        assert_eq!(
            (Timestamp::from(time), SystemTime::try_from(timestamp).unwrap()),
            (timestamp, time)
        );
    }
}

#[test]
fn debug_output_shows_no_secret() {
    let password = Password::new("sesame").unwrap();
    let write = WriteOptions::new().encryption(Encryption::Password(password.clone()));
    let read = with_key("age").password(password);
    let archive = pack(&files([("sesame", Vec::new())]), &WriteOptions::new());
    let shown = format!("{write:?} {read:?} {:?}", open(&archive).unwrap());
    assert!(fs::read_to_string(key_path("age")).unwrap().contains("SECRET"));
    assert!(
        shown.contains("Reader") && !shown.contains("sesame") && !shown.contains("SECRET"),
        "{shown}"
    );
}
