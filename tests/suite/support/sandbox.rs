//! A scratch directory in which to run `mdc` and shell commands.

use std::fs;
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

const MDC: &str = env!("CARGO_BIN_EXE_mdc");
const NOBODY: u32 = 65534;

pub struct Sandbox {
    scratch: tempfile::TempDir,
    program_directory: PathBuf,
    user: Option<u32>,
}

pub struct Run {
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn expect(output: Output, code: i32, command: &str) -> Self {
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(code), "{command}\n{stderr}");
        assert!(!stderr.contains("panicked"), "{command}\n{stderr}");
        Self {
            stdout: output.stdout,
            stderr,
        }
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    pub fn lines(&self) -> Vec<&str> {
        self.text().lines().collect()
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.stderr.contains(words), "expected {words:?} in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn is_silent(&self) {
        assert_eq!(self.stderr, "");
    }
}

impl Sandbox {
    pub fn new() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        fs::create_dir(scratch.path().join("home")).unwrap();
        Self {
            scratch,
            program_directory: Path::new(MDC).parent().unwrap().into(),
            user: None,
        }
    }

    /// A sandbox whose commands run without privileges. Root ignores permissions, so under root they run as `nobody`.
    pub fn for_plain_user() -> Self {
        let mut sandbox = Self::new();
        if rustix::process::geteuid().is_root() {
            let top = sandbox.scratch.path().to_path_buf();
            fs::set_permissions(&top, fs::Permissions::from_mode(0o755)).unwrap();
            for directory in [&top, &sandbox.path("")] {
                chown(directory, Some(NOBODY), Some(NOBODY)).unwrap();
            }
            // That user may have no access to the build directory, so the program is copied. `install` does it: a copy
            // made in this process could leak its descriptor to another test's child, and running it would then fail
            // with ETXTBSY.
            assert!(Command::new("install").arg(MDC).arg(&top).status().unwrap().success());
            (sandbox.program_directory, sandbox.user) = (top, Some(NOBODY));
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.scratch.path().join("home").join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn metadata(&self, name: &str) -> fs::Metadata {
        fs::symlink_metadata(self.path(name)).unwrap()
    }

    pub fn entries(&self, directory: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(directory)).into_iter().flatten();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, script: &str) -> Command {
        let mut command = Command::new("bash");
        let search_path = format!(
            "{}:{}",
            self.program_directory.display(),
            std::env::var("PATH").unwrap()
        );
        command
            .args(["-e", "-o", "pipefail", "-c", &format!("umask 022\n{script}")])
            .current_dir(self.path(""));
        command
            .env_clear()
            .env("PATH", search_path)
            .env("TZ", "UTC")
            .env("LC_ALL", "C.UTF-8");
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        command
    }

    /// Starts one command with `exec`, so that signals to the child reach the command itself.
    pub fn spawn(&self, command: &str) -> Child {
        self.command(&format!("exec {command}"))
            .stdin(Stdio::piped())
            .spawn()
            .unwrap()
    }

    /// Whether `script` succeeds, as a probe for something that the system may not allow; see [`super::requires`].
    #[track_caller]
    pub fn can(&self, what: &str, script: &str) -> bool {
        let output = self.command(script).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        super::requires(output.status.success(), &format!("to {what} ({})", stderr.trim()))
    }

    #[track_caller]
    pub fn exits(&self, code: i32, script: &str) -> Run {
        Run::expect(self.command(script).output().unwrap(), code, script)
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Run {
        self.exits(0, script)
    }

    #[track_caller]
    pub fn names(&self, archive: &str) -> Vec<String> {
        self.run(&format!("mdc l --names {archive}"))
            .text()
            .lines()
            .map(Into::into)
            .collect()
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Vec<serde_json::Value> {
        self.run(script)
            .text()
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn assert_same(&self, original: &str, copy: &str) {
        super::snapshot::assert_same_tree(&self.path(original), &self.path(copy));
    }

    /// Copies in the private keys `age` and `ssh`, and their public ones.
    pub fn add_keys(&self) {
        for name in ["age", "age.pub", "ssh", "ssh.pub"] {
            self.write(name, fs::read(super::backups::key_path(name)).unwrap());
        }
    }

    #[track_caller]
    pub fn size(&self, name: &str) -> u64 {
        self.metadata(name).len()
    }

    /// A tree `t` with every kind of member that a plain user can make.
    pub fn make_varied_tree(&self) {
        self.write("t/book.txt", super::data::text(20_000, 1));
        self.write("t/sub/noise.bin", super::data::noise(40_000, 2));
        self.run(
            "mkdir t/empty t/sub/deep; : > t/nothing; echo hello > t/sub/deep/hello; ln t/book.txt t/sub/same.txt
             ln -s sub/deep t/link; mkfifo t/pipe; chmod 640 t/book.txt; chmod 1750 t/sub/deep
             touch -h -d '2001-02-03 04:05:06.123456789' t/link t/pipe t/book.txt t/sub",
        );
    }
}

impl Drop for Sandbox {
    /// Makes everything writable, or the temporary directory could not be removed.
    fn drop(&mut self) {
        let _ = Command::new("chmod")
            .args(["-R", "u+rwx"])
            .arg(self.scratch.path())
            .output();
    }
}

/// Polls until `condition` holds. The deadline only turns a hang into a failure.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting");
        std::thread::sleep(Duration::from_millis(2));
    }
}
