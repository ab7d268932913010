//! Checks the reference decoder against the product, the kept archives and the spec's examples.

mod archives;
mod coverage;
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

/// Every kept archive and bare stream.
fn archives_in(folder: &Path) -> Vec<PathBuf> {
    let is_archive = |path: &PathBuf| {
        path.extension()
            .is_some_and(|ending| ending == "mdc" || ending == "mds")
    };
    let entries = std::fs::read_dir(folder).unwrap();
    let paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).filter(is_archive).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths
}

fn kept(name: &str) -> Vec<u8> {
    std::fs::read(in_repository("tests/kept").join(name)).unwrap()
}

/// The stream of a recipe that the product's own tests keep.
fn kept_stream(recipe: u8) -> Vec<u8> {
    std::fs::read(in_repository(&format!(
        "src/codec/tuned/tests/streams/recipe-{recipe}.bin"
    )))
    .unwrap()
}
