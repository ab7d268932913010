//! The tests that run on every system. They need no shell and no other program.

mod backups;
mod confinement;
mod crossing;
mod round_trips;
mod sandbox;
mod updates;
#[cfg(windows)]
mod windows;

// On Linux, `tests/suite` runs these two modules.
#[cfg(not(target_os = "linux"))]
#[path = "../suite/kept.rs"]
mod kept;
#[cfg(not(target_os = "linux"))]
#[path = "../suite/kept_backups.rs"]
mod kept_backups;

#[allow(dead_code, reason = "the rest serves tests/suite")]
#[path = "../suite/support"]
mod support {
    pub mod archives;
    pub mod backups;
    pub mod data;
    pub mod forge;
}
