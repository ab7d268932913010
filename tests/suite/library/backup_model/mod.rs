//! A model test of backups. It makes random changes to a tree, runs random commands, and damages and repairs the
//! archive. After each step, every file of every snapshot must match a simple in-memory model, or be named as lost.
//! `MDC_MODEL_STEPS=20000` makes it a long run.

mod damage;
mod tree;

use crate::support::backups::{to_keys, with_key};
use crate::support::dice::Dice;
use damage::{Confession, damage, rot};
use midicoth::{
    At, Control, Encryption, ErrorKind, ExtractOptions, Kind, Method, ReadOptions, Reader, Result, Selection, Sources,
    Update, WriteOptions,
};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use tree::{Node, PATHS, Tree, change_tree, read_tree};

const STEPS_PER_ARCHIVE: usize = 50;
const USUAL_STEPS: usize = 150;

/// The expected tree of each snapshot, by its number. An archive without snapshots has just the number 0.
type History = BTreeMap<u64, Tree>;

struct Run {
    dice: Dice,
    home: tempfile::TempDir,
    is_encrypted: bool,
    model: History,
    lost_files: usize,
    salvaged_files: usize,
}

/// `tree` without `path` and what is below it.
fn erase(tree: &mut Tree, path: &Path) {
    tree.retain(|other, _| !other.starts_with(path));
}

/// The tree that an archive holding `tree` has after `mdc a` without `--sync`.
fn add(tree: &mut Tree, added: Tree) {
    for (path, node) in added {
        let has_contents = tree.keys().any(|other| other.starts_with(&path) && *other != path);
        match node {
            Node::Symlink(_) if has_contents => continue,
            Node::Directory => {}
            _ => erase(tree, &path),
        }
        tree.retain(|above, node| *node == Node::Directory || !path.starts_with(above));
        tree.insert(path, node);
    }
}

fn without_directories(tree: &Tree) -> Vec<(&PathBuf, &Node)> {
    tree.iter().filter(|(_, node)| **node != Node::Directory).collect()
}

impl Run {
    fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    fn key(&self) -> ReadOptions {
        if self.is_encrypted {
            with_key("age")
        } else {
            ReadOptions::new()
        }
    }

    fn encryption(&self) -> Encryption {
        if self.is_encrypted {
            to_keys(&["age"])
        } else {
            Encryption::None
        }
    }

    fn options(&mut self) -> WriteOptions {
        // Setting up the model for a coded block is what takes the time here.
        let options = match self.dice.below(4) {
            0 | 1 => WriteOptions::new(),
            2 => WriteOptions::new().method(Method::Fast),
            _ => WriteOptions::new().method(Method::Store).block_size(5000),
        };
        match self.dice.below(12) {
            0 => options.recovery(10),
            1 | 2 => options.recovery(0),
            _ => options,
        }
    }

    fn open(&self, number: u64, control: &Control) -> Result<Reader<File>> {
        let options = self.key().salvage(true);
        let options = if number == 0 {
            options
        } else {
            options.at(At::Number(number))
        };
        Reader::with_options(File::open(self.path("a.mdc"))?, &options, control)
    }

    fn numbers(&self) -> Vec<u64> {
        let mut numbers = Vec::new();
        let reader = self.open(0, &Control::new()).unwrap();
        // After a snapshot onto a damaged block this still holds, since it reads no block.
        reader.snapshots(|snapshot| numbers.push(snapshot.number)).unwrap();
        if numbers.is_empty() { vec![0] } else { numbers }
    }

    /// Extracts a snapshot, ignoring errors, and returns the tree that has arrived on disk.
    fn extract(&self, number: u64, control: &Control) -> (Tree, Result<midicoth::Report>) {
        let out = tempfile::tempdir_in(self.home.path()).unwrap();
        let extract = |reader: Reader<File>| reader.extract(&Selection::all(), out.path(), &ExtractOptions::new());
        let outcome = self.open(number, control).and_then(extract);
        (read_tree(out.path(), "t"), outcome)
    }

    #[track_caller]
    fn check_found(&self, found: &Tree, number: u64) {
        let expected = &self.model[&number];
        assert!(
            without_directories(found) == without_directories(expected),
            "snapshot {number} is wrong"
        );
        assert!(expected.keys().all(|path| found.contains_key(path)));
    }

    fn check_snapshot(&self, number: u64) {
        let (found, outcome) = self.extract(number, &Control::new());
        assert_eq!(outcome.unwrap().warnings, 0);
        self.check_found(&found, number);
    }

    /// `before` is the archive as it was last checked. A snapshot whose bytes are still those is not extracted again.
    fn check(&self, before: &[u8]) {
        const HEAD_BYTES: usize = 60;
        const END_BYTES: usize = 44;
        assert!(self.numbers().iter().eq(self.model.keys()));
        let archive = fs::read(self.path("a.mdc")).unwrap();
        let earlier_parts = HEAD_BYTES..before.len() - END_BYTES;
        let is_appended = archive.get(earlier_parts.clone()) == before.get(earlier_parts);
        let reader = self.open(0, &Control::new()).unwrap();
        let test = if is_appended { Reader::test_quick } else { Reader::test };
        assert_eq!(test(&reader, &Selection::all()).unwrap().warnings, 0);
        let count = if is_appended { 1 } else { self.model.len() };
        self.model
            .keys()
            .rev()
            .take(count)
            .for_each(|&number| self.check_snapshot(number));
    }

    fn update(&mut self, options: WriteOptions, change: impl FnOnce(&mut Update) -> Result<()>) {
        let mut update = Update::with_options(self.path("a.mdc"), &self.key(), &options, &Control::new()).unwrap();
        change(&mut update).unwrap();
        let _ = update.commit().unwrap();
    }

    /// Adds `top`, and with `sync` removes what is gone from it.
    fn add(&mut self, top: &str, options: WriteOptions, sync: bool, checksum: bool) {
        let on_disk = read_tree(self.home.path(), top);
        if matches!(on_disk.get(Path::new(top)), None | Some(Node::Symlink(_))) {
            return;
        }
        let sources = Sources::new([top])
            .directory(self.home.path())
            .sync(sync)
            .checksum(checksum);
        self.update(options, |update| update.add_tree(&sources));
        let last = *self.numbers().last().unwrap();
        if last > 0 && self.model.contains_key(&0) {
            self.model = History::from([(1, self.model[&0].clone())]);
        }
        let (&last_before, before) = self.model.last_key_value().unwrap();
        let mut tree = if sync { Tree::new() } else { before.clone() };
        add(&mut tree, on_disk);
        assert!(last == 0 || last == last_before + 1 || last == last_before && tree == *before);
        self.model.insert(last, tree);
    }

    fn command(&mut self) {
        let (options, path) = (self.options(), self.dice.pick(&PATHS));
        let is_checksummed = self.dice.one_in(4);
        match self.dice.below(12) {
            0 => self.add(path, options, false, false),
            1 | 2 => self.add("t", options, false, false),
            3..=5 => self.add("t", options, true, false),
            6 | 7 => self.add("t", options.snapshots(true), true, is_checksummed),
            8 => {
                self.update(options, |update| update.delete(&Selection::all().include(path)));
                self.model.values_mut().for_each(|tree| erase(tree, Path::new(path)));
            }
            9 | 10 => {
                let mut earlier = Vec::from_iter(self.model.keys().rev().skip(1).copied());
                earlier.retain(|_| !self.dice.one_in(3));
                self.update(options, |update| {
                    earlier.iter().try_for_each(|&number| update.drop_snapshot(number))
                });
                self.model.retain(|number, _| !earlier.contains(number));
            }
            _ => {
                let key = self.key();
                self.is_encrypted = self.dice.one_in(3);
                let options = options.encryption(self.encryption());
                let _ = midicoth::repack(self.path("a.mdc"), &key, &options, &Control::new()).unwrap();
            }
        }
    }

    fn damage_and_repair(&mut self) {
        let whole = fs::read(self.path("a.mdc")).unwrap();
        let mut damaged = whole.clone();
        let is_healed_first = !self.model.contains_key(&0) && self.dice.one_in(5);
        if is_healed_first {
            rot(&mut damaged, &mut self.dice);
        } else {
            damage(&mut damaged, &mut self.dice);
        }
        fs::write(self.path("a.mdc"), damaged).unwrap();
        let model_before = self.model.clone();
        if is_healed_first {
            self.add("t", WriteOptions::new(), true, true);
            self.check_snapshot(*self.model.keys().last().unwrap());
        }
        self.check_extraction_of_damaged();
        if !self.repair() {
            fs::write(self.path("a.mdc"), whole).unwrap();
            self.model = model_before;
        }
    }

    fn check_extraction_of_damaged(&self) {
        for &number in self.model.keys() {
            let (control, confession) = Confession::listen();
            let (found, outcome) = self.extract(number, &control);
            let mut confession = confession.lock().unwrap();
            match outcome {
                Ok(report) if report.warnings == 0 => self.check_found(&found, number),
                // The archive could not be opened at all, and the error says so.
                Err(_) if self.open(number, &Control::new()).is_err() => {}
                outcome => {
                    confession.hear(&outcome.map_or_else(|error| error.to_string(), |_| String::new()));
                    confession.check(&found, number, &self.model);
                }
            }
        }
    }

    /// Returns whether anything was saved. If so, that is the archive and the model from now on.
    fn repair(&mut self) -> bool {
        let (control, confession) = Confession::listen();
        let output = File::create_new(self.path("fixed.mdc")).unwrap();
        let outcome =
            midicoth::repair_with_options(File::open(self.path("a.mdc")).unwrap(), &output, &self.key(), &control);
        fs::rename(self.path("fixed.mdc"), self.path("a.mdc")).unwrap();
        let report = match outcome {
            Err(error) if matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Key) => return false,
            outcome => outcome.unwrap().1,
        };
        if report.warnings > 0 {
            let confession = confession.lock().unwrap();
            let repaired = History::from_iter(
                self.numbers()
                    .into_iter()
                    .map(|number| (number, self.listed_tree(number))),
            );
            for number in Vec::from_iter(self.model.keys().chain(repaired.keys()).copied()) {
                let found = repaired.get(&number).cloned().unwrap_or_default();
                self.lost_files += confession.check(&found, number, &self.model);
                self.salvaged_files += found.len();
            }
            self.model = repaired;
        }
        true
    }

    /// A snapshot as it is extracted, without the directories that are not members.
    fn listed_tree(&self, number: u64) -> Tree {
        let (mut tree, outcome) = self.extract(number, &Control::new());
        assert_eq!(outcome.unwrap().warnings, 0);
        let reader = self.open(number, &Control::new()).unwrap();
        let kind_of = |path: &Path| Some(reader.member(path.to_str()?)?.kind);
        tree.retain(|path, node| *node != Node::Directory || kind_of(path) == Some(Kind::Directory));
        tree
    }
}

/// Returns how many files were lost, and how many came out of an archive that lost any.
fn run_one_archive(seed: u64) -> (usize, usize) {
    let mut dice = Dice::new(seed);
    let mut run = Run {
        is_encrypted: dice.one_in(3),
        dice,
        home: tempfile::tempdir().unwrap(),
        model: History::new(),
        lost_files: 0,
        salvaged_files: 0,
    };
    // An empty source would be taken for one that is not mounted.
    fs::create_dir(run.path("t")).unwrap();
    fs::write(run.path("t/keep"), "keep").unwrap();
    (0..8).for_each(|_| change_tree(run.home.path(), &mut run.dice));
    let mut update = Update::open(
        run.path("a.mdc"),
        &WriteOptions::new().encryption(run.encryption()),
        &Control::new(),
    )
    .unwrap();
    update
        .add_tree(&Sources::new(["t"]).directory(run.home.path()))
        .unwrap();
    let _ = update.commit().unwrap();
    run.model.insert(0, read_tree(run.home.path(), "t"));
    for step in 0..STEPS_PER_ARCHIVE {
        eprintln!("seed {seed}, step {step}");
        (0..run.dice.below(4)).for_each(|_| change_tree(run.home.path(), &mut run.dice));
        let before = fs::read(run.path("a.mdc")).unwrap();
        if run.dice.one_in(4) {
            run.damage_and_repair();
        } else {
            run.command();
        }
        run.check(&before);
    }
    (run.lost_files, run.salvaged_files)
}

#[test]
fn each_file_of_each_snapshot_comes_back_exactly_or_is_named_as_lost() {
    let number = |name| Some(std::env::var(name).ok()?.parse::<usize>().unwrap());
    let first_seed = number("MDC_MODEL_SEED").unwrap_or(0);
    let seeds = first_seed
        ..first_seed
            + number("MDC_MODEL_STEPS")
                .unwrap_or(USUAL_STEPS)
                .div_ceil(STEPS_PER_ARCHIVE);
    let (lost, salvaged): (Vec<_>, Vec<_>) = seeds.map(|seed| run_one_archive(seed as u64)).unzip();
    let (lost, salvaged): (usize, usize) = (lost.iter().sum(), salvaged.iter().sum());
    eprintln!("{lost} files were named as lost, and {salvaged} were salvaged beside them");
    // Naming every file as lost would pass the other checks, so most must come back.
    assert!(lost > 0 && salvaged > lost);
}
