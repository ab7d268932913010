//! Fault injection: runs a command many times under strace, each time failing or killing it at another file-system
//! call.

use super::sandbox::Sandbox;
use std::collections::HashMap;
use std::process::Output;

/// strace follows only the main thread, which makes every call on the user's files.
const STRACE: &str = "TMPDIR=$PWD/.. exec strace -qq -o ../trace";
/// Calls on these paths get no faults: they come from the loader, user lookups and memory checks.
const SYSTEM_PATHS: [&str; 7] = [
    "/etc/",
    "/lib",
    "/proc/meminfo",
    "/proc/self/status",
    "cgroup",
    "/sys/",
    "/usr/",
];

/// One system call of the command: number `turn` among those with this name.
#[derive(Debug)]
pub struct Call {
    pub name: String,
    turn: usize,
    pub line: String,
}

pub struct Trial<'a> {
    pub sandbox: &'a Sandbox,
    /// A script that restores the files before each run.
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

    /// Runs the command with `fault` at `call`. The fault is in strace's syntax: `error=EIO` or `signal=KILL`.
    pub fn run_with(&self, call: &Call, fault: &str) -> Output {
        let Call { name, turn, line } = call;
        let output = self.trace(&format!("-e trace={name} -e inject={name}:{fault}:when={turn}"));
        let stderr = String::from_utf8_lossy(&output.stderr);
        eprintln!("{}: {fault} at {line}: {}: {stderr}", self.command, output.status);
        assert!(!stderr.contains("panicked"));
        output
    }
}
