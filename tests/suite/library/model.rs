//! Random trees and random sequences of changes, against a model that is only a map.

use crate::support::archives::{Files, files, test, unpack};
use crate::support::data::{noise, text};
use crate::support::seeded;
use crate::support::snapshot::assert_same_tree;
use midicoth::{Control, ExtractOptions, Kind, Member, Method, Reader, Selection, Sources, Update, WriteOptions};
use proptest::prelude::*;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};

/// Few seeds, so that files often repeat or start alike.
pub fn content() -> impl Strategy<Value = Vec<u8>> {
    let len = prop::sample::select(vec![0, 1, 40, 700, 3000, 50_000]);
    (len, 0..3u64, any::<bool>()).prop_map(|(len, seed, is_text)| {
        if is_text && len < 5000 {
            text(len, seed)
        } else {
            noise(len, seed)
        }
    })
}

fn options() -> impl Strategy<Value = WriteOptions> {
    let method = prop::sample::select(vec![Method::Store, Method::Fast, Method::Tuned, Method::Paper]);
    (
        method,
        prop::sample::select(vec![2000, 30_000, 1 << 20]),
        prop::bool::weighted(0.8),
    )
        .prop_map(|(method, block_size, solid)| WriteOptions::new().method(method).block_size(block_size).solid(solid))
}

fn add(archive: &Path, home: &Path, path: &str, options: &WriteOptions) {
    let mut update = Update::open(archive, options, &Control::new()).unwrap();
    update.add_tree(&Sources::new([path]).directory(home)).unwrap();
    assert_eq!(update.commit().unwrap().warnings, 0);
}

#[derive(Clone, Debug)]
enum Node {
    Directory,
    File(Vec<u8>, u32),
    Sparse(Vec<u8>, u64),
    Symlink(Vec<u8>),
    HardLink(prop::sample::Index),
}

fn name() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(prop::sample::select(b"ab.-*\n \\\xe9\xff".to_vec()), 1..4)
}

fn node() -> impl Strategy<Value = Node> {
    prop_oneof![
        2 => Just(Node::Directory),
        4 => (content(), 0..0o1000u32).prop_map(|(content, mode)| Node::File(content, mode | 0o400)),
        1 => (content(), 0..100_000u64).prop_map(|(content, offset)| Node::Sparse(content, offset)),
        1 => name().prop_map(Node::Symlink),
        1 => any::<prop::sample::Index>().prop_map(Node::HardLink),
    ]
}

fn make(node: Node, path: PathBuf, directories: &mut Vec<PathBuf>, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    match node {
        Node::Directory => fs::create_dir(&path).map(|()| directories.push(path)),
        Node::File(content, mode) => {
            fs::write(&path, content)?;
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).map(|()| files.push(path))
        }
        Node::Sparse(content, offset) => {
            let file = File::create(&path)?;
            file.set_len(200_000).and_then(|()| file.write_all_at(&content, offset))
        }
        Node::Symlink(target) => symlink(OsStr::from_bytes(&target), path),
        Node::HardLink(_) if files.is_empty() => Ok(()),
        Node::HardLink(index) => fs::hard_link(index.get(files), path),
    }
}

#[derive(Clone, Debug)]
enum Change {
    Write(&'static str, Vec<u8>),
    Link(&'static str, &'static str),
    Remove(&'static str),
    Add(&'static str, WriteOptions),
    Sync,
    Delete(&'static str),
}

pub const FILES: [&str; 5] = ["t/a", "t/b", "t/d/a", "t/d/c.x", "t/e.x"];

fn change() -> impl Strategy<Value = Change> {
    let file = || prop::sample::select(&FILES[..]);
    let path = || prop_oneof![Just("t"), Just("t/d"), file()];
    prop_oneof![
        6 => (file(), content()).prop_map(|(file, content)| Change::Write(file, content)),
        1 => (file(), file()).prop_map(|(from, to)| Change::Link(from, to)),
        1 => file().prop_map(Change::Remove),
        4 => (path(), options()).prop_map(|(path, options)| Change::Add(path, options)),
        1 => Just(Change::Sync),
        1 => path().prop_map(Change::Delete),
    ]
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn random_trees_come_back(nodes in prop::collection::vec((any::<prop::sample::Index>(), name(), node()), 0..25), options in options()) {
        let scratch = tempfile::tempdir().unwrap();
        let (home, archive) = (scratch.path(), scratch.path().join("a.mdc"));
        let (mut directories, mut files) = (vec![home.join("t")], Vec::new());
        fs::create_dir(&directories[0]).unwrap();
        for (parent, name, node) in nodes {
            let path = parent.get(&directories).join(OsStr::from_bytes(&name));
            if path.symlink_metadata().is_err() {
                make(node, path, &mut directories, &mut files).unwrap();
            }
        }
        add(&archive, home, "t", &options);
        let reader = Reader::new(File::open(archive).unwrap(), &Control::new()).unwrap();
        prop_assert_eq!(reader.extract(&Selection::all(), home.join("out"), &ExtractOptions::new()).unwrap().warnings, 0);
        assert_same_tree(&home.join("t"), &home.join("out/t"));
    }

    #[test]
    fn random_changes_match_the_model(changes in prop::collection::vec(change(), 1..30)) {
        let scratch = tempfile::tempdir().unwrap();
        let (home, archive, mut model) = (scratch.path(), scratch.path().join("a.mdc"), Files::new());
        fs::create_dir_all(home.join("t/d")).unwrap();
        add(&archive, home, "t", &WriteOptions::new());
        for change in changes {
            match change {
                Change::Write(file, content) => fs::write(home.join(file), content).unwrap(),
                Change::Link(from, to) => drop(fs::hard_link(home.join(from), home.join(to))),
                Change::Remove(file) => drop(fs::remove_file(home.join(file))),
                Change::Add(path, _) if !home.join(path).exists() => {}
                Change::Add(path, options) => {
                    add(&archive, home, path, &options);
                    let added = FILES.into_iter().filter(|file| Path::new(file).starts_with(path));
                    model.extend(added.filter_map(|file| Some((file.into(), fs::read(home.join(file)).ok()?))));
                }
                Change::Sync => {
                    let mut update = Update::open(&archive, &WriteOptions::new(), &Control::new()).unwrap();
                    update.add_tree(&Sources::new(["t"]).directory(home).sync(true)).unwrap();
                    prop_assert_eq!(update.commit().unwrap().warnings, 0);
                    model = FILES.into_iter().filter_map(|file| Some((file.into(), fs::read(home.join(file)).ok()?))).collect();
                }
                Change::Delete(path) => {
                    let mut update = Update::open(&archive, &WriteOptions::new(), &Control::new()).unwrap();
                    update.delete(&Selection::all().include(path)).unwrap();
                    let _ = update.commit().unwrap();
                    model.retain(|file, _| !Path::new(file).starts_with(path));
                }
            }
            let bytes = fs::read(&archive).unwrap();
            prop_assert!(unpack(&bytes) == model && test(&bytes).is_ok());
        }
    }
}

#[test]
fn within_one_update_the_later_call_wins() {
    let scratch = tempfile::tempdir().unwrap();
    let (home, archive) = (scratch.path(), scratch.path().join("a.mdc"));
    fs::create_dir(home.join("t")).unwrap();
    ["t/a", "t/b", "t/gone"]
        .iter()
        .for_each(|name| fs::write(home.join(name), name).unwrap());
    add(&archive, home, "t", &WriteOptions::new());
    fs::remove_file(home.join("t/gone")).unwrap();

    let mut update = Update::open(&archive, &WriteOptions::new(), &Control::new()).unwrap();
    update.delete(&Selection::all().include(".")).unwrap();
    update
        .add_file(Member::new("t/a", Kind::File), &b"earlier"[..])
        .unwrap();
    update.add_tree(&Sources::new(["t"]).directory(home)).unwrap();
    update.add_file(Member::new("t/b", Kind::File), &b"later"[..]).unwrap();
    let _ = update.commit().unwrap();
    assert_eq!(
        unpack(&fs::read(archive).unwrap()),
        files([("t/a", b"t/a".into()), ("t/b", b"later".into())])
    );
}

#[test]
fn a_deletion_reaches_a_file_that_the_same_update_found_touched() {
    let scratch = tempfile::tempdir().unwrap();
    let (home, archive) = (scratch.path(), scratch.path().join("a.mdc"));
    fs::create_dir(home.join("t")).unwrap();
    fs::write(home.join("t/secret"), "secret").unwrap();
    add(&archive, home, "t", &WriteOptions::new());
    fs::set_permissions(home.join("t/secret"), fs::Permissions::from_mode(0o400)).unwrap();

    let mut update = Update::open(&archive, &WriteOptions::new(), &Control::new()).unwrap();
    update.add_tree(&Sources::new(["t"]).directory(home)).unwrap();
    update.delete(&Selection::all().include("t/secret")).unwrap();
    assert_eq!(update.commit().unwrap().warnings, 0);
    assert_eq!(unpack(&fs::read(archive).unwrap()), Files::new());
}

#[test]
fn a_dry_run_cannot_be_committed() {
    let scratch = tempfile::tempdir().unwrap();
    let (read, write) = (midicoth::ReadOptions::new(), WriteOptions::new());
    let mut update = Update::dry_run(scratch.path().join("a.mdc"), &read, &write, &Control::new()).unwrap();
    update.add_file(Member::new("f", Kind::File), &b"content"[..]).unwrap();
    assert_eq!(update.commit().unwrap_err().kind(), midicoth::ErrorKind::InvalidInput);
}
