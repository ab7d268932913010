//! The tree on disk that the model test backs up, and random changes to it.

use crate::support::containers::{firmware, png, stored_gzip, zip};
use crate::support::data::{gzip, noise, text};
use crate::support::dice::Dice;
use filetime::FileTime;
use flate2::Compression;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::{FileExt, symlink};
use std::path::{Path, PathBuf};

/// The paths that the tree can have. Each may be a file or a directory.
pub const PATHS: [&str; 9] = [
    "t/a",
    "t/b",
    "t/c.gz",
    "t/a/x",
    "t/a/y.png",
    "t/b/x",
    "t/b/x/z",
    "t/d.zip",
    "t/e",
];

#[derive(Clone, PartialEq)]
pub enum Node {
    Directory,
    File(Vec<u8>),
    Symlink(PathBuf),
}

pub type Tree = BTreeMap<PathBuf, Node>;

/// `top` and all that is below it, by their paths from `home`.
pub fn read_tree(home: &Path, top: &str) -> Tree {
    if home.join(top).symlink_metadata().is_err() {
        return Tree::new();
    }
    let entries = walkdir::WalkDir::new(home.join(top)).follow_root_links(false);
    let describe = |entry: walkdir::DirEntry| {
        let path = entry.into_path();
        let node = match fs::read_link(&path) {
            Ok(target) => Node::Symlink(target),
            Err(_) if path.is_dir() => Node::Directory,
            Err(_) => Node::File(fs::read(&path).unwrap()),
        };
        (path.strip_prefix(home).unwrap().into(), node)
    };
    entries.into_iter().map(Result::unwrap).map(describe).collect()
}

/// Random content. It is drawn from few lengths and seeds, so that files often share their size, their CRC-32 or their
/// content.
fn content(dice: &mut Dice, depth: usize) -> Vec<u8> {
    let (len, seed) = (dice.pick(&[0, 1, 300, 300, 2500, 12_000]), dice.below(5) as u64);
    match dice.below(if depth < 2 { 10 } else { 5 }) {
        0 | 1 => text(len, seed),
        2 => noise(len, seed),
        3 => firmware(&noise(len, seed)),
        4 => png(40, seed, dice.pick(&[Compression::none(), Compression::default()])),
        5 | 6 => gzip(&content(dice, depth + 1)),
        7 => stored_gzip(&content(dice, depth + 1)),
        8 => stored_gzip(&gzip(&text(2500, seed))),
        _ => zip(&content(dice, depth + 1), !dice.one_in(3)),
    }
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Turns whatever is above `path` into directories.
fn make_way(home: &Path, path: &str) -> PathBuf {
    for above in Vec::from_iter(Path::new(path).ancestors().skip(1)).into_iter().rev() {
        if !home.join(above).symlink_metadata().is_ok_and(|found| found.is_dir()) {
            remove(&home.join(above));
            fs::create_dir(home.join(above)).unwrap();
        }
    }
    home.join(path)
}

pub fn change_tree(home: &Path, dice: &mut Dice) {
    let path = make_way(home, dice.pick(&PATHS));
    let other = home.join(dice.pick(&PATHS));
    let is_file = path.symlink_metadata().is_ok_and(|found| found.is_file());
    let change = dice.below(16);
    if change > 5 || !is_file {
        remove(&path);
    }
    match change {
        // Another file of the same kind and length, under the same time.
        0..=2 if is_file => {
            let len = path.metadata().unwrap().len() as usize;
            let seed = dice.below(1000) as u64;
            let alike = [stored_gzip, firmware].map(|wrap| wrap(&noise(len.saturating_sub(wrap(b"").len()), seed)));
            fs::write(&path, dice.pick(&alike)).unwrap();
        }
        3 if is_file => {
            let file = File::options().write(true).open(&path).unwrap();
            file.write_all_at(b"edit", dice.below(3000) as u64).unwrap();
        }
        6 => drop(fs::rename(other, &path)),
        7 => drop(fs::hard_link(other, &path)),
        8 => symlink("nowhere", &path).unwrap(),
        9 => fs::create_dir(&path).unwrap(),
        10 => {
            let file = File::create(&path).unwrap();
            file.write_all_at(&content(dice, 1), dice.pick(&[0, 4096, 30_000]))
                .unwrap();
            file.set_len(60_000).unwrap();
        }
        11 => {}
        _ => fs::write(&path, content(dice, 0)).unwrap(),
    }
    if path.is_file() && (change <= 2 || !dice.one_in(4)) {
        filetime::set_file_mtime(&path, FileTime::from_unix_time(1_000_000, 0)).unwrap();
    }
}
