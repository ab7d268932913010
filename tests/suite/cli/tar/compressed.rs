//! `--from-tar` on tars that are compressed with gzip, xz, zstd or bzip2, whole or damaged.

use super::forge::{MAGIC, convert, file, tar_of};
use crate::support::sandbox::{Run, Sandbox};
use crate::support::{data, has_tool};
use midicoth::{Control, ErrorKind, Method, Result, Selection, WriteOptions, Writer};
use std::io::{self, Read};

fn compressors() -> impl Iterator<Item = &'static str> {
    ["gzip", "xz", "zstd", "bzip2"]
        .into_iter()
        .filter(|name| has_tool(name))
}

/// Makes `a.tar`, and `plain.mdc` by converting it.
fn sandbox_with_tar(text_len: usize) -> Sandbox {
    let entries = [
        file("a").holding(data::text(text_len, 1)),
        file("b").holding(data::noise(text_len / 4, 2)),
    ];
    let (sandbox, _) = convert(0, &tar_of(&entries));
    sandbox.run("mv a.mdc plain.mdc");
    sandbox
}

#[track_caller]
fn assert_converts_alike(sandbox: &Sandbox, source: &str) {
    sandbox
        .run(&format!(
            "{{ {source}; }} | mdc a -m store - --from-tar - | cmp - plain.mdc"
        ))
        .is_silent();
}

/// Converts `tar` through the library. Returns the archive, and the number of warnings.
fn import(tar: impl Read) -> Result<(Vec<u8>, u64)> {
    let mut writer = Writer::new(Vec::new(), &WriteOptions::new().method(Method::Store), &Control::new())?;
    writer.add_tar(tar, &Selection::all())?;
    writer.finish().map(|(archive, report)| (archive, report.warnings))
}

#[test]
fn each_compression_is_recognised_by_its_content() {
    let sandbox = sandbox_with_tar(300_000);
    for compressor in compressors() {
        assert_converts_alike(&sandbox, &format!("{compressor} -c a.tar"));
        sandbox.run(&format!(
            "{compressor} < a.tar > odd.name; rm -f a.mdc; mdc a -m store a.mdc --from-tar odd.name"
        ));
        assert_eq!(sandbox.read("a.mdc"), sandbox.read("plain.mdc"));
    }
}

#[test]
fn parts_and_padding_are_read_through() {
    let sandbox = sandbox_with_tar(300_000);
    sandbox.run("split -b 100001 a.tar part-; : > part-ab-empty");
    for compressor in compressors() {
        assert_converts_alike(&sandbox, &format!("for part in part-*; do {compressor} -c $part; done"));
        assert_converts_alike(&sandbox, &format!("{compressor} -c a.tar; head -c 70001 /dev/zero"));
        assert_converts_alike(
            &sandbox,
            &format!("for part in part-*; do {compressor} -c $part; printf '\\0'; done"),
        );
    }
}

#[test]
fn the_options_of_xz_and_zstd_make_no_difference() {
    if !["xz", "zstd"].into_iter().all(has_tool) {
        return;
    }
    let sandbox = sandbox_with_tar(300_000);
    let skippable_frame = r"printf '\x5a\x2a\x4d\x18\3\0\0\0abc'";
    for source in [
        "xz --check=none < a.tar",
        "xz --check=sha256 --block-size=50000 -T2 < a.tar",
        "xz --x86 --lzma2 < a.tar",
        "zstd --no-check -19 -c a.tar",
        "zstd --zstd=windowLog=10 < a.tar",
        "cat a.tar | zstd --long=30",
        &format!("{skippable_frame}; zstd < a.tar; {skippable_frame}"),
    ] {
        assert_converts_alike(&sandbox, source);
    }
}

/// A reader that yields one byte at a time, and is interrupted before each.
struct Trickle<'a> {
    bytes: &'a [u8],
    was_interrupted: bool,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.was_interrupted = !self.was_interrupted;
        if self.was_interrupted {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            self.bytes.read(&mut buffer[..1])
        }
    }
}

#[test]
fn a_slow_pipe_makes_no_difference() {
    let sandbox = sandbox_with_tar(2000);
    for compressor in compressors().chain(["cat"]) {
        let parts = sandbox
            .run(&format!(
                "head -c 700 a.tar | {compressor}; tail -c +701 a.tar | {compressor}"
            ))
            .stdout;
        let imported = import(Trickle {
            bytes: &parts,
            was_interrupted: false,
        });
        assert_eq!(imported.unwrap(), (sandbox.read("plain.mdc"), 0), "{compressor}");
    }
}

#[test]
fn every_truncation_is_reported() {
    let sandbox = sandbox_with_tar(200);
    for compressor in compressors() {
        let whole = sandbox.run(&format!("{compressor} < a.tar")).stdout;
        let twice = whole.repeat(2);
        // The cuts start at 6 bytes, since a format cannot be recognised from part of its magic.
        for len in (6..twice.len()).filter(|&len| len != whole.len()) {
            let error = import(&twice[..len]).unwrap_err();
            assert_eq!(
                error.to_string(),
                format!("the {compressor} data is truncated"),
                "at {len}"
            );
            assert_eq!(error.kind(), ErrorKind::Damaged);
        }
    }
}

#[test]
fn no_damaged_byte_changes_the_result_silently() {
    let sandbox = sandbox_with_tar(200);
    let expected = (sandbox.read("plain.mdc"), 0);
    for compressor in compressors() {
        let whole = sandbox.run(&format!("{compressor} < a.tar")).stdout;
        for at in 0..whole.len() {
            let mut damaged = whole.clone();
            damaged[at] ^= 1 << (at % 8);
            match import(&damaged[..]) {
                Ok(imported) => assert!(imported == expected, "{compressor} at {at}"),
                // No checksum guards the flag with which a zstd frame asks for a dictionary.
                Err(error) if error.to_string().contains("needs a dictionary") => assert_eq!(at, 4),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Damaged, "{compressor} at {at}: {error}"),
            }
        }
    }
}

#[test]
fn the_last_checksum_counts_even_behind_junk_in_the_tar() {
    let sandbox = sandbox_with_tar(2000);
    for compressor in compressors() {
        for junk in ["true", "seq 50000"] {
            let mut damaged = sandbox.run(&format!("{{ cat a.tar; {junk}; }} | {compressor}")).stdout;
            let in_trailer = damaged.len() - 3;
            damaged[in_trailer] ^= 1;
            let (converted, run) = convert(3, &damaged);
            run.says(&format!("a.tar: the {compressor} data is damaged"));
            assert!(!converted.path("a.mdc").exists());
        }
    }
}

#[test]
fn junk_after_the_compressed_data_is_damage_only_within_the_tar() {
    let sandbox = sandbox_with_tar(2000);
    for compressor in compressors() {
        let after_whole = sandbox.run(&format!("{compressor} < a.tar; echo junk")).stdout;
        convert(1, &after_whole).1.says("follow the end of the tar stream");
        let after_one_member = sandbox
            .run(&format!("head -c 2560 a.tar | {compressor}; echo junk"))
            .stdout;
        convert(3, &after_one_member)
            .1
            .says(&format!("the {compressor} data is damaged: it breaks off"));
    }
}

struct FailingDisk;

impl Read for FailingDisk {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("the disk failed"))
    }
}

#[test]
fn a_failed_read_is_not_taken_for_damage() {
    let sandbox = sandbox_with_tar(4000);
    for compressor in compressors() {
        let whole = sandbox.run(&format!("{compressor} < a.tar")).stdout;
        for len in [100, 1000, whole.len() - 1, whole.len()] {
            let error = import(whole[..len].chain(FailingDisk)).unwrap_err();
            assert_eq!(
                (error.kind(), &*error.to_string()),
                (ErrorKind::Io, "the disk failed"),
                "{compressor} {len}"
            );
        }
    }
}

#[test]
fn a_window_counts_against_the_memory_limit() {
    if !["xz", "zstd"].into_iter().all(has_tool) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("truncate -s 70M zeros; touch kept; tar -cf a.tar zeros kept");
    let convert = "mdc a -m store --block-size 1M --memory 40M --exclude zeros a.mdc --from-tar packed";
    for compressor in ["xz --lzma2=preset=0,dict=64M", "zstd -1 --long=26"] {
        sandbox
            .exits(4, &format!("{compressor} < a.tar > packed; {convert}"))
            .says("the tar's compression needs");
        assert!(!sandbox.path("a.mdc").exists());
    }
    for source in ["xz -0 < a.tar", "zstd -1 < a.tar", "tar -cf - kept | zstd --long=30"] {
        sandbox.run(&format!("{source} > packed; {convert}"));
        assert_eq!(sandbox.names("a.mdc"), ["kept"]);
    }
}

#[test]
fn a_name_that_starts_like_a_magic_is_a_name() {
    for name in ["BZh", "BZh91AY&SY", "LZIP", "PK\x03\x04", "P*M\x18"] {
        let (sandbox, _) = convert(0, &tar_of(&[file(name)]));
        assert_eq!(sandbox.run("mdc l -0 a.mdc").text(), format!("{name}\0"));
    }
    let (sandbox, _) = convert(0, &tar_of(&[file("BZh9").with(MAGIC, "")]));
    assert_eq!(sandbox.names("a.mdc"), ["BZh9"]);
}

#[test]
fn other_wrappers_are_named() {
    for (start, name) in [
        (&b"\x04\x22\x4d\x18"[..], "compressed with lz4"),
        (b"LZIP\x01", "compressed with lzip"),
        (b"\x1f\x9d\x90", "compressed with compress (.Z)"),
        (b"\x5d\0\0\x80\0", "compressed with lzma"),
        (b"PK\x03\x04", "a zip archive"),
    ] {
        convert(3, &[start, &data::noise(1000, 1)].concat()).1.says(name);
    }
    let sandbox = sandbox_with_tar(200);
    sandbox
        .exits(3, "gzip < a.tar | gzip | mdc a a.mdc --from-tar -")
        .says("compressed a second time");
    sandbox
        .exits(3, "seq 1000 | gzip | mdc a a.mdc --from-tar -")
        .says("not a tar stream");
    sandbox
        .exits(3, "mdc a a.mdc --from-tar plain.mdc")
        .says("it is an mdc archive");
}

/// Runs the command that a refusal to convert a file to `a.mdc` suggests.
#[track_caller]
fn follow_hint(sandbox: &Sandbox, refusal: &Run) {
    let (_, command) = refusal.stderr.split_once("it in a pipe: ").expect(&refusal.stderr);
    sandbox.run(command);
    assert_eq!(sandbox.names("a.mdc"), ["a", "b"]);
    sandbox.run("rm a.mdc");
}

#[test]
fn a_feature_that_is_not_read_is_not_called_damage() {
    if !["xz", "zstd"].into_iter().all(has_tool) {
        return;
    }
    let sandbox = sandbox_with_tar(2000);
    let refuse = |packed: &[u8], feature: &str| {
        sandbox.write("packed", packed);
        let refusal = sandbox.exits(4, "mdc a a.mdc --from-tar packed");
        refusal.says(feature).says("does not support");
        refusal
    };
    let filtered = sandbox.run("xz --x86 --delta --lzma2 < a.tar").stdout;
    follow_hint(&sandbox, &refuse(&filtered, "several filters"));

    let gzip = data::gzip(&sandbox.read("a.tar"));
    let commented = [&gzip[..3], &[16], &gzip[4..10], &[b'x'; 70_000], &[0], &gzip[10..]].concat();
    follow_hint(&sandbox, &refuse(&commented, "a name or comment"));

    // Changes one byte of an xz header, and corrects the header's CRC.
    let altered = |header: std::ops::Range<usize>, at: usize, value| {
        let mut xz = sandbox.run("xz -T1 --x86 --lzma2 < a.tar").stdout;
        xz[at] = value;
        let crc = crc32fast::hash(&xz[header.clone()]);
        xz[header.end..][..4].copy_from_slice(&crc.to_le_bytes());
        xz
    };
    refuse(&altered(6..8, 6, 1), "an unknown flag");
    refuse(&altered(6..8, 7, 2), "an unknown kind of check");
    refuse(&altered(12..20, 14, 0x1f), "an unknown filter");

    refuse(b"\x27\xb5\x2f\xfd\0\0\0\0", "before zstd 0.8");
    let trained = sandbox.run("seq 9000 > lines; zstd -q --train -B300 lines -o words; zstd -D words < a.tar");
    refuse(&trained.stdout, "needs a dictionary");
}

#[test]
fn other_archives_are_named_with_a_command_that_converts_them() {
    convert(3, b"Rar!\x1a\x07\x01\0").1.says("a rar archive").says("bsdtar");
    if !has_tool("bsdtar") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("echo one > a; echo two > b");
    for (format, name) in [
        ("zip", "a zip archive"),
        ("7zip", "a 7z archive"),
        ("xar", "a xar archive"),
        ("ar", "an ar archive"),
        ("odc", "a cpio archive"),
        ("newc", "a cpio archive"),
        ("iso9660", "an ISO image"),
    ] {
        sandbox.run(&format!("bsdtar --format {format} -cf other a b"));
        let refusal = sandbox.exits(3, "mdc a a.mdc --from-tar other");
        refusal.says(name).says("bsdtar -cf - @");
        follow_hint(&sandbox, &refusal);
    }
}
