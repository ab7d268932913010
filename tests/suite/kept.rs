//! The archives in `tests/kept`, and their recipes. A released archive is never changed or removed.
//!
//! To add one, add its recipe and run `cargo test --test suite -- --ignored write_missing`.

use crate::support::archives::{Files, files, open, test, unpack};
use crate::support::data::{compressed_files, executable, noise, records, table, text};
use crate::support::forge::{BLOCK, ranges_of};
use midicoth::{Account, Control, Kind, Member, Method, Selection, Timestamp, WriteOptions, Writer};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

struct Recipe {
    name: &'static str,
    options: WriteOptions,
    files: Files,
    /// Adds what is not a plain file.
    extras: fn(&mut Writer<Vec<u8>>),
}

impl Recipe {
    fn new(name: &'static str, options: WriteOptions, files: Files) -> Self {
        Self {
            name,
            options,
            files,
            extras: |_| {},
        }
    }

    fn make(&self, threads: usize) -> Vec<u8> {
        let mut writer = Writer::new(Vec::new(), &self.options, &Control::new().threads(threads)).unwrap();
        for (name, content) in &self.files {
            writer
                .add_file(Member::new(name.clone(), Kind::File), &content[..])
                .unwrap();
        }
        (self.extras)(&mut writer);
        writer.finish().unwrap().0
    }
}

pub fn kept_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/kept").join(name)
}

/// A block of each kind of content, since the engine picks its filter and contexts by it.
fn kinds_of_content() -> Files {
    let repeating = [
        text(3000, 5),
        noise(300, 6),
        text(3000, 5),
        vec![0; 3000],
        text(2000, 5),
    ]
    .concat();
    files([
        ("code", executable(20_000, 1)),
        ("prose.txt", text(8000, 2)),
        ("records.bin", records(12_000, 3)),
        ("repeating", repeating),
        ("table.csv", table(20_000, 4)),
        ("tiny", text(90, 7)),
    ])
}

/// The same, with a text and a table that are long enough to get a vocabulary.
fn kinds_of_content_with_words() -> Files {
    let interlude = "\n    Мир и мир, Ёж и ёж — (élan) [Élan] ======== <b>don't</b> 2024\n".as_bytes();
    let long_text = (0..70)
        .flat_map(|part| [&text(1500, 10 + part % 30), interlude].concat())
        .collect();
    let mut kinds = kinds_of_content();
    kinds.extend(files([
        ("long.txt", long_text),
        ("long.csv", table(20_000, 9).repeat(6)),
    ]));
    kinds
}

/// Regular enough to pack into little, yet large enough for deep code trees, large tables and full counters.
fn large_content() -> Files {
    let letter = |number: usize| char::from(b'a' + (number % 26) as u8);
    let word = |number: usize| format!("w{}{}{}", letter(number / 676), letter(number / 26), letter(number));
    let many_words = (0..5 * 5000).map(|index| {
        word(index % 5000)
            + if index % 50 == 0 {
                ". Роза и роза\n"
            } else {
                " "
            }
    });
    let wide_row = |row: usize| {
        (0..40)
            .map(|field| ((row % 7) * field).to_string())
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    files([
        ("many-words.txt", many_words.collect::<String>().into()),
        ("periodic.bin", records(1300, 1).repeat(420)),
        ("wide.csv", (0..50).map(wide_row).collect::<String>().into()),
    ])
}

/// Adds text that is varied enough for two cursors, markup with phrases and match runs, and rows of samples.
fn engine_v2_content() -> Files {
    let row = |row: usize| format!("<tr><td class=\"name\">item{}</td><td>none</td></tr>\n", row * row % 97);
    let sample = |index: usize| (9000 + (index % 200) * (index % 200) / 7 + index / 200 * 3) as u16;
    let mut kinds = kinds_of_content_with_words();
    kinds.extend(files([
        ("varied.txt", text(200_000, 11)),
        ("rows.html", (0..3000).map(row).collect::<String>().into()),
        (
            "heights.raw",
            (0..70_000).map(sample).flat_map(u16::to_le_bytes).collect(),
        ),
    ]));
    kinds
}

/// Compressed files of every kind of content, and noise between two of them.
fn mixed_content() -> Files {
    let mut mixed = compressed_files();
    mixed.insert("noise".into(), noise(3000, 4));
    mixed
}

/// One member of each type that has no content, with every field in use.
fn nodes() -> Vec<Member> {
    let mut nodes: Vec<_> = [
        ("dev/disk", Kind::BlockDevice),
        ("dev/null", Kind::CharDevice),
        ("dir", Kind::Directory),
        ("dir/link", Kind::Symlink),
        ("dir/pipe", Kind::Fifo),
    ]
    .map(|(path, kind)| Member::new(path, kind))
    .into();
    (nodes[0].device, nodes[1].device, nodes[3].target) = ((259, 70_000), (1, 3), b"../caf\xe9".into());
    (nodes[2].mode, nodes[2].user, nodes[2].group) =
        (0o3770, Account::new(1000, "ann"), Account::new(4_000_000_000, ""));
    nodes[2].xattrs = vec![
        (b"user.empty".into(), Vec::new()),
        (b"user.note".into(), b"\0\n\xff".into()),
    ];
    for (node, (seconds, nanoseconds)) in
        nodes
            .iter_mut()
            .zip([(i64::MIN, 0), (i64::MAX, 9), (-1, 999_999_999), (-1, 5)])
    {
        node.mtime = Timestamp::new(seconds, nanoseconds).unwrap();
    }
    nodes
}

fn add_every_kind(writer: &mut Writer<Vec<u8>>) {
    nodes().into_iter().for_each(|node| writer.add(node).unwrap());
    let first = writer
        .add_file(Member::new(&b"caf\xe9"[..], Kind::File), &b"linked"[..])
        .unwrap();
    writer.add_hard_link("second-name", &first).unwrap();
    writer
        .add_file(Member::new("twice", Kind::File), &b"older"[..])
        .unwrap();
    writer
        .add_file(Member::new("twice", Kind::File), &b"newer"[..])
        .unwrap();
    // Holes reach a writer from the disk or from a tar, and only the tar is the same everywhere.
    let (mut tar, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_ustar());
    tar.append_pax_extensions([("GNU.sparse.size", &b"9000"[..]), ("GNU.sparse.map", b"4096,4")])
        .unwrap();
    header.set_size(4);
    header.set_mode(0o600);
    tar.append_data(&mut header, "sparse", &b"data"[..]).unwrap();
    writer
        .add_tar(&tar.into_inner().unwrap()[..], &Selection::all())
        .unwrap();
}

fn files_of_every_kind() -> Files {
    let sparse = [&[0; 4096][..], b"data", &[0; 4900]].concat();
    files([
        (r"caf\xe9", b"linked".into()),
        ("second-name", b"linked".into()),
        ("twice", b"newer".into()),
        ("sparse", sparse),
    ])
}

fn recipes() -> Vec<Recipe> {
    let separate = |method| WriteOptions::new().method(method).solid(false);
    let stored = || WriteOptions::new().method(Method::Store);
    let (shared, small) = (noise(45_000, 1), [text(100, 2), text(200, 3)]);
    let duplicates = files([
        ("1/a", small[0].clone()),
        ("1/b", small[1].clone()),
        ("2/a", small[0].clone()),
        ("2/b", small[1].clone()),
        ("empty", Vec::new()),
        ("long", shared.clone()),
        ("long-edited", [&shared[..], b"more"].concat()),
    ]);
    vec![
        Recipe::new("v1-tuned.mdc", separate(Method::Tuned), kinds_of_content_with_words()),
        Recipe::new("v1-best.mdc", separate(Method::Best), kinds_of_content_with_words()),
        Recipe::new("v1-paper.mdc", separate(Method::Paper), kinds_of_content()),
        Recipe::new("v1-tuned-large.mdc", separate(Method::Tuned), large_content()),
        Recipe::new(
            "v1-paper-large.mdc",
            separate(Method::Paper),
            files([("f", b"abracadabra ".repeat(9000))]),
        ),
        Recipe::new(
            "v1-recovery-full.mdc",
            stored().recovery(100),
            files([("f", text(900, 6))]),
        ),
        Recipe {
            extras: add_every_kind,
            ..Recipe::new("v1-members.mdc", stored(), Files::new())
        },
        Recipe::new("v1-duplicates.mdc", stored().block_size(20_000), duplicates),
        Recipe::new("v1-members-copy.mdc", stored(), files([("f", noise(66_000, 4))])),
        Recipe::new("v1-recovery.mdc", stored().recovery(30), files([("f", text(3000, 5))])),
        // The blocks are as small as can be, so that the long streams come in pieces.
        Recipe::new(
            "v1-mixed.mdc",
            WriteOptions::new().block_size(256 << 10),
            mixed_content(),
        ),
        Recipe::new(
            "v1-mixed-best.mdc",
            WriteOptions::new().method(Method::Best),
            mixed_content(),
        ),
        Recipe::new("v1-second-edition.mdc", separate(Method::Tuned), engine_v2_content()),
        Recipe::new(
            "v1-second-edition-best.mdc",
            separate(Method::Best),
            engine_v2_content(),
        ),
        Recipe::new(
            "v1-digests.mdc",
            WriteOptions::new(),
            files([("binary", noise(300, 1)), ("text", text(300, 2))]),
        ),
        // The second file is longer than the 128 KiB that Zstandard codes at a time.
        Recipe::new(
            "v1-fast.mdc",
            separate(Method::Fast),
            files([
                ("noise", noise(300, 1)),
                ("repeats", table(3000, 2).repeat(90)),
                ("text", text(2000, 3)),
            ]),
        ),
    ]
}

const BARE_STREAM: &str = "v1-bare.mds";

fn make_bare_stream() -> Vec<u8> {
    let mut stream = Vec::new();
    midicoth::compress(&text(2000, 8)[..], &mut stream, Method::Paper, &Control::new()).unwrap();
    stream
}

#[test]
fn kept_archives_open_whole() {
    for recipe in recipes() {
        let archive = fs::read(kept_path(recipe.name)).unwrap();
        let expected = if recipe.files.is_empty() {
            files_of_every_kind()
        } else {
            recipe.files
        };
        assert!(unpack(&archive) == expected, "{}", recipe.name);
        assert_eq!(test(&archive).unwrap().warnings, 0);
    }
    let mut plain = Vec::new();
    midicoth::decompress(
        &fs::read(kept_path(BARE_STREAM)).unwrap()[..],
        &mut plain,
        &Control::new(),
    )
    .unwrap();
    assert!(plain == text(2000, 8));
}

#[test]
fn kept_archives_cover_every_recipe_of_the_engine() {
    const STREAM_OFFSET: usize = 25;
    // Recipe 6 codes the vocabulary within recipes 1 and 7.
    for (name, recipes) in [("v1-tuned.mdc", 1..=5), ("v1-best.mdc", 7..=11)] {
        let archive = fs::read(kept_path(name)).unwrap();
        let used: BTreeSet<u8> = ranges_of(BLOCK, &archive)
            .iter()
            .map(|block| archive[block.start + STREAM_OFFSET])
            .collect();
        assert_eq!(used, recipes.collect(), "{name}");
    }
}

/// The codec's own tests keep a stream of each of its recipes.
#[test]
fn a_kept_archive_has_two_cursors() {
    const OPTIONS_OFFSET: usize = 26;
    let archive = fs::read(kept_path("v1-second-edition.mdc")).unwrap();
    let has_parts = |block: &std::ops::Range<usize>| archive[block.start + OPTIONS_OFFSET] & 0x80 != 0;
    assert!(ranges_of(BLOCK, &archive).iter().any(has_parts));
}

#[test]
fn kept_archives_cover_every_kind_of_content() {
    for name in ["v1-mixed.mdc", "v1-mixed-best.mdc"] {
        let archive = fs::read(kept_path(name)).unwrap();
        let contents = open(&archive).unwrap().summary().unwrap().contents;
        let kinds = Vec::from_iter(contents.iter().map(|content| content.kind.to_string())).join(" ");
        assert_eq!(
            kinds, "text table binary x86 arm64 audio pixels jpeg containers stored",
            "{name}"
        );
    }
}

#[test]
fn kept_members_have_all_their_metadata() {
    let archive = fs::read(kept_path("v1-members.mdc")).unwrap();
    let reader = open(&archive).unwrap();
    for node in nodes() {
        assert_eq!(reader.member(&node.path), Some(&node));
    }
    let link = reader.member("second-name").unwrap();
    assert_eq!((link.kind, &link.target[..]), (Kind::HardLink, &b"caf\xe9"[..]));
}

#[test]
fn kept_recovery_data_still_repairs() {
    let archive = fs::read(kept_path("v1-recovery.mdc")).unwrap();
    let damaged = [&[0; 1200], &archive[1200..]].concat();
    assert!(crate::support::archives::repair(&damaged).unwrap().0 == archive);
}

/// The encoder is free to write other bytes than the kept ones, but one version always writes the same.
///
/// With `MDC_SAME_BYTES` set to a directory, the first run leaves its archives there for runs on other CPUs to match.
#[test]
fn one_version_gives_the_same_bytes_on_every_cpu_and_thread_count() {
    for recipe in recipes() {
        let archive = recipe.make(1);
        match std::env::var_os("MDC_SAME_BYTES").map(|directory| Path::new(&directory).join(recipe.name)) {
            Some(earlier) if earlier.exists() => assert!(archive == fs::read(earlier).unwrap(), "{}", recipe.name),
            first => {
                assert!(archive == recipe.make(3), "{}", recipe.name);
                if let Some(path) = first {
                    fs::write(path, archive).unwrap();
                }
            }
        }
    }
}

#[test]
#[ignore = "writes to tests/kept"]
fn write_missing() {
    let archives = recipes().into_iter().map(|recipe| (recipe.name, recipe.make(1)));
    for (name, bytes) in archives
        .chain([(BARE_STREAM, make_bare_stream())])
        .filter(|(name, _)| !kept_path(name).exists())
    {
        fs::write(kept_path(name), bytes).unwrap();
    }
}
