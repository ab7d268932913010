//! What the integration tests share: sandboxes, generated data, hand-built archives, and the rules for skipping a test
//! and for sampling a long one.

pub mod archives;
pub mod backups;
pub mod containers;
pub mod data;
pub mod dice;
pub mod faults;
pub mod forge;
pub mod sandbox;
pub mod snapshot;

use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeSet;
use std::io::Write;
use std::sync::{LazyLock, Mutex};

/// A sampled [`sweep`] tries one case in this many.
const SWEEP_STEP: usize = 7;

/// Settings for a property test that tries the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x6d64_6321),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Prints a line once per run, even if the test passes. The test harness captures only `print!` and `eprint!`.
fn announce(line: String) {
    static PRINTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if PRINTED.lock().unwrap().insert(line.clone()) {
        std::io::stderr().write_all(format!("{line}\n").as_bytes()).unwrap();
    }
}

/// The cases for a test that damages every byte or fails every system call. Trying all takes minutes, so unless
/// `MDC_EXHAUSTIVE` is set, as it is in CI, only every seventh is returned.
///
/// The first case depends on a random seed, so that repeated runs cover them all. `MDC_SWEEP_SEED` repeats a run.
pub fn sweep<T>(cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    static SEED: LazyLock<usize> = LazyLock::new(|| match std::env::var("MDC_SWEEP_SEED") {
        Ok(seed) => seed.parse().expect("MDC_SWEEP_SEED must be a number"),
        Err(_) => getrandom::u32().unwrap() as usize % 10_000,
    });
    let cases = Vec::from_iter(cases);
    assert!(!cases.is_empty(), "a sweep without cases would check nothing");
    let (mut start, mut step) = (0, 1);
    if std::env::var_os("MDC_EXHAUSTIVE").is_none() {
        (start, step) = (*SEED % SWEEP_STEP.min(cases.len()), SWEEP_STEP);
        let line = format!("sampling one case in {step}, with MDC_SWEEP_SEED={}", *SEED);
        // This copy is captured, and shown beside a failure.
        eprintln!("{line}");
        announce(line);
    }
    cases.into_iter().skip(start).step_by(step)
}

/// Returns `is_met`. If that is false, the calling test is about to skip some checks for want of `what`: this prints a
/// line that says so, or fails the test if `CI` is set.
#[must_use]
#[track_caller]
pub fn requires(is_met: bool, what: &str) -> bool {
    if !is_met {
        assert!(
            std::env::var_os("CI").is_none(),
            "this test needs {what}, and CI allows no skips"
        );
        let test = std::thread::current();
        announce(format!("SKIPPED: {} needs {what}", test.name().unwrap_or("a test")));
    }
    is_met
}

/// Whether the program `name` is installed; see [`requires`].
#[track_caller]
pub fn has_tool(name: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap();
    let is_found = std::env::split_paths(&path).any(|directory| directory.join(name).is_file());
    requires(is_found, &format!("the program {name}"))
}

/// Whether the tests run as root; see [`requires`].
#[track_caller]
pub fn has_root() -> bool {
    requires(rustix::process::geteuid().is_root(), "root")
}
