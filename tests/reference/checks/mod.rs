//! The tests.

mod archives;
mod examples;
mod forge;
mod forger;
mod format2;
mod mixed;
mod product;
mod refusals;
mod tuned;

use std::path::{Path, PathBuf};

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn kept(name: &str) -> Vec<u8> {
    std::fs::read(in_repository("tests/kept").join(name)).unwrap()
}
