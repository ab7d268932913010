//! Helpers for encrypted archives and snapshots, through the library.

use super::archives::Files;
use midicoth::{
    At, Control, Encryption, ExtractOptions, Identity, Kind, Member, Method, ReadOptions, Reader, Recipient, Repaired,
    Report, Result, Selection, Update, WriteOptions,
};
use std::fs;
use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

/// The path of a test key. `age` and `ssh` are private keys, and their public keys end in `.pub`.
pub fn key_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/kept/keys").join(name)
}

pub fn to_keys(names: &[&str]) -> Encryption {
    let keys = |name: &&str| Recipient::list_from(&fs::read(key_path(&format!("{name}.pub"))).unwrap()).unwrap();
    Encryption::Recipients(names.iter().flat_map(keys).collect())
}

pub fn with_key(name: &str) -> ReadOptions {
    ReadOptions::new().identity(Identity::from_file_bytes(&fs::read(key_path(name)).unwrap(), || None).unwrap())
}

/// How an archive is written and opened.
#[derive(Clone, Debug)]
pub struct Setup {
    pub write: WriteOptions,
    pub read: ReadOptions,
}

impl Setup {
    /// Uses no compression. Encryption is to a public key, since a password is slow by design.
    pub fn new(is_encrypted: bool, has_snapshots: bool) -> Self {
        let write = WriteOptions::new().method(Method::Store).snapshots(has_snapshots);
        match is_encrypted {
            true => Self {
                write: write.encryption(to_keys(&["age"])),
                read: with_key("age"),
            },
            false => Self {
                write,
                read: ReadOptions::new(),
            },
        }
    }

    pub fn writing(self, change: impl FnOnce(WriteOptions) -> WriteOptions) -> Self {
        Self {
            write: change(self.write),
            ..self
        }
    }

    pub fn at(&self, number: u64) -> Self {
        Self {
            read: self.read.clone().at(At::Number(number)),
            ..self.clone()
        }
    }

    pub fn update(&self, path: &Path) -> Result<Update> {
        Update::with_options(path, &self.read, &self.write, &Control::new())
    }

    /// Returns `archive` after an update that adds `files`. An empty `archive` means a new one.
    pub fn add(&self, archive: &[u8], files: &Files) -> Result<Vec<u8>> {
        let scratch = tempfile::tempdir()?;
        let path = scratch.path().join("a.mdc");
        if !archive.is_empty() {
            fs::write(&path, archive)?;
        }
        let mut update = self.update(&path)?;
        for (name, content) in files {
            update.add_file(Member::new(name.clone(), Kind::File), &content[..])?;
        }
        let _ = update.commit()?;
        Ok(fs::read(path)?)
    }

    /// The archive after each of the updates.
    pub fn add_each(&self, updates: &[Files]) -> Vec<Vec<u8>> {
        let mut states = Vec::<Vec<u8>>::new();
        for files in updates {
            states.push(self.add(states.last().map_or(&[], Vec::as_slice), files).unwrap());
        }
        states
    }

    /// Opens the archive as the program does, even if it is damaged.
    pub fn open<'a>(&self, archive: &'a [u8]) -> Result<Reader<Cursor<&'a [u8]>>> {
        Reader::with_options(Cursor::new(archive), &self.read.clone().salvage(true), &Control::new())
    }

    pub fn test(&self, archive: &[u8]) -> Result<Report> {
        self.open(archive)?.test(&Selection::all())
    }

    /// Reads every member as a stream. Returns the bytes that were delivered, even if there was an error.
    pub fn stream(&self, archive: &[u8]) -> (Files, Result<Report>) {
        let mut files = Files::new();
        let keep = |member: &Member, content: &mut dyn Read| {
            content.read_to_end(files.entry(midicoth::escape(&member.path).into()).or_default())?;
            Ok(())
        };
        let outcome = self
            .open(archive)
            .and_then(|reader| reader.read_each(&Selection::all(), keep));
        (files, outcome)
    }

    #[track_caller]
    pub fn unpack(&self, archive: &[u8]) -> Files {
        let (files, outcome) = self.stream(archive);
        assert_eq!(outcome.unwrap().warnings, 0);
        files
    }

    /// Extracts every member. Returns the files that reached the disk, even if there was an error.
    pub fn extract(&self, archive: &[u8]) -> (Files, Result<Report>) {
        let scratch = tempfile::tempdir().unwrap();
        let extract = |reader: Reader<_>| reader.extract(&Selection::all(), scratch.path(), &ExtractOptions::new());
        let outcome = self.open(archive).and_then(extract);
        let entries = fs::read_dir(scratch.path()).unwrap().map(Result::unwrap);
        let files = entries.map(|entry| {
            (
                entry.file_name().into_string().unwrap(),
                fs::read(entry.path()).unwrap(),
            )
        });
        (files.collect(), outcome)
    }

    pub fn numbers(&self, archive: &[u8]) -> Vec<u64> {
        let mut numbers = Vec::new();
        self.open(archive)
            .unwrap()
            .snapshots(|snapshot| numbers.push(snapshot.number))
            .unwrap();
        numbers
    }

    pub fn repair(&self, archive: &[u8]) -> Result<(Vec<u8>, Repaired)> {
        let (mut output, mut bytes) = (tempfile::tempfile()?, Vec::new());
        let (repaired, _) = midicoth::repair_with_options(Cursor::new(archive), &output, &self.read, &Control::new())?;
        output.rewind()?;
        output.read_to_end(&mut bytes)?;
        Ok((bytes, repaired))
    }
}

/// The files that an archive has after these updates.
pub fn merged(updates: &[Files]) -> Files {
    updates
        .iter()
        .flatten()
        .map(|(name, content)| (name.clone(), content.clone()))
        .collect()
}

/// Whether each file found is a prefix of some version that was added under its name.
pub fn are_genuine(found: &Files, updates: &[Files]) -> bool {
    let is_genuine = |(name, content): (&String, &Vec<u8>)| {
        updates
            .iter()
            .any(|files| files.get(name).is_some_and(|original| original.starts_with(content)))
    };
    found.iter().all(is_genuine)
}
