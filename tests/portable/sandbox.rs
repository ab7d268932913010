//! A temporary directory in which to run `mdc`, without a shell.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub struct Sandbox(tempfile::TempDir);

pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in: {}", self.stderr);
        self
    }

    pub fn lines(&self) -> Vec<&str> {
        str::from_utf8(&self.stdout).unwrap().lines().collect()
    }
}

#[derive(Debug, PartialEq)]
pub struct Entry {
    /// `None` for a directory.
    pub content: Option<blake3::Hash>,
    pub mtime: SystemTime,
    pub is_read_only: bool,
}

/// A time with a fraction that every system can hold.
pub fn moment(seconds: u64) -> SystemTime {
    UNIX_EPOCH + Duration::new(1_600_000_000 + seconds, 123_456_700)
}

pub fn set_mtime(path: &Path, mtime: SystemTime) {
    let mut options = File::options();
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        use windows_sys::Win32::Storage::FileSystem::{FILE_FLAG_BACKUP_SEMANTICS, FILE_WRITE_ATTRIBUTES};
        options
            .access_mode(FILE_WRITE_ATTRIBUTES)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    }
    options.read(true).open(path).unwrap().set_modified(mtime).unwrap();
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(PathBuf::from_iter(name.split('/')))
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn make_read_only(&self, name: &str) {
        let mut permissions = self.path(name).metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(self.path(name), permissions).unwrap();
    }

    /// The names in a directory, sorted.
    pub fn names(&self, directory: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(directory)).unwrap();
        let mut names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// Everything below a directory, by relative path.
    pub fn tree(&self, directory: &str) -> BTreeMap<String, Entry> {
        let mut tree = BTreeMap::new();
        for name in self.names(directory) {
            let path = format!("{directory}/{name}");
            let metadata = self.path(&path).metadata().unwrap();
            if metadata.is_dir() {
                tree.extend(
                    self.tree(&path)
                        .into_iter()
                        .map(|(below, entry)| (format!("{name}/{below}"), entry)),
                );
            }
            let entry = Entry {
                content: metadata.is_file().then(|| blake3::hash(&self.read(&path))),
                mtime: metadata.modified().unwrap(),
                is_read_only: metadata.permissions().readonly(),
            };
            tree.insert(name, entry);
        }
        tree
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mdc"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command.env_remove("MDC_PASSWORD").env_remove("SOURCE_DATE_EPOCH");
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        finish(&mut self.command(arguments), b"")
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        self.run(arguments).exits(0)
    }
}

/// Runs `command` to its end, with `input` on its standard input.
pub fn finish(command: &mut Command, input: &[u8]) -> Run {
    // Wine sometimes fails to start a process with this error, so the start is tried twice.
    const INTERNAL_ERROR: i32 = 1359;
    let spawned = match command.spawn() {
        Err(error) if error.raw_os_error() == Some(INTERNAL_ERROR) => command.spawn(),
        spawned => spawned,
    };
    let mut child = spawned.unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || input.is_empty() || stdin.write_all(input).is_ok());
        child.wait_with_output().unwrap()
    });
    Run {
        code: output.status.code(),
        stdout: output.stdout,
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}
