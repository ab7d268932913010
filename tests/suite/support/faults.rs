//! Runs a command again and again under strace, each time with a fault at another of its file-system calls.

use super::sandbox::Sandbox;
use std::collections::HashMap;
use std::process::Output;

/// The main thread makes every call that touches the user's files.
const STRACE: &str = "TMPDIR=$PWD/.. exec strace -qq -o ../trace";
/// The loader, the account files and the kernel's figures are not the user's.
const SYSTEM_PATHS: [&str; 7] = [
    "/etc/",
    "/lib",
    "/proc/meminfo",
    "/proc/self/status",
    "cgroup",
    "/sys/",
    "/usr/",
];

/// One call: the `turn`th of its name.
#[derive(Debug)]
pub struct Call {
    pub name: String,
    turn: usize,
    pub line: String,
}

pub struct Trial<'a> {
    pub sandbox: &'a Sandbox,
    /// Puts the files back as they were.
    pub prepare: &'a str,
    pub command: &'a str,
}

impl Trial<'_> {
    fn trace(&self, options: &str) -> Output {
        self.sandbox
            .command(&format!("{}; {STRACE} {options} {}", self.prepare, self.command))
            .output()
            .unwrap()
    }

    /// Runs the command without a fault, and returns its calls on the files in the sandbox.
    pub fn calls(&self) -> Vec<Call> {
        let output = self.trace("-y -s 0 -e trace=%file,%desc");
        assert!(output.status.success(), "{}: {output:?}", self.command);
        let top = self.sandbox.path("..").canonicalize().unwrap();
        let mut turns = HashMap::new();
        let mut calls = Vec::new();
        for line in String::from_utf8_lossy(&self.sandbox.read("../trace")).lines() {
            let Some((name, _)) = line.split_once('(') else {
                continue;
            };
            let turn = turns.entry(name.to_owned()).and_modify(|turn| *turn += 1).or_insert(1);
            let is_ours = line.contains(top.to_str().unwrap()) || name.contains("xattr") || line.contains("(\"");
            if is_ours && name != "execve" && !SYSTEM_PATHS.iter().any(|path| line.contains(path)) {
                calls.push(Call {
                    name: name.into(),
                    turn: *turn,
                    line: line.into(),
                });
            }
        }
        calls
    }

    /// `fault` is as strace takes it: `error=EIO` or `signal=KILL`.
    pub fn run_with(&self, call: &Call, fault: &str) -> Output {
        let Call { name, turn, line } = call;
        let output = self.trace(&format!("-e trace={name} -e inject={name}:{fault}:when={turn}"));
        let stderr = String::from_utf8_lossy(&output.stderr);
        eprintln!("{}: {fault} at {line}: {}: {stderr}", self.command, output.status);
        assert!(!stderr.contains("panicked"));
        output
    }
}
