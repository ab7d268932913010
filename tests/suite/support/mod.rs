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

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x6d64_6321),
        failure_persistence: None,
        ..Config::default()
    }
}

/// The cases of a sweep over every byte or every system call. That takes minutes, so it is thinned to every seventh
/// unless `MDC_EXHAUSTIVE` is set, as it is in CI.
pub fn sweep<T>(cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    let is_exhaustive = std::env::var_os("MDC_EXHAUSTIVE").is_some();
    cases.into_iter().step_by(if is_exhaustive { 1 } else { 7 })
}

/// Whether another program is there to test against. CI installs them all, so there its absence fails.
pub fn has_tool(name: &str) -> bool {
    let found =
        std::env::split_paths(&std::env::var_os("PATH").unwrap()).any(|directory| directory.join(name).is_file());
    if !found {
        assert!(std::env::var_os("CI").is_none(), "{name} is not installed");
        eprintln!("skipped: {name} is not installed");
    }
    found
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}
