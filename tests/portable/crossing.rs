//! One tree, packed on each system and extracted on the others.

use crate::sandbox::{Sandbox, moment, set_mtime};
use crate::support::data::{compressed_files, noise, table, text};
use crate::support::forge::{BLOCK, Loose, take_apart};
use std::fs;
use std::path::Path;

/// Creates `tree`, with the same names, contents and times on every system.
pub fn plant_tree(sandbox: &Sandbox) {
    let deep = format!("tree/{}deep.txt", "a directory with a long name/".repeat(12));
    sandbox.write(&deep, text(500, 1));
    sandbox.write("tree/prose.txt", text(20_000, 2));
    sandbox.write("tree/line ends", b"a\r\nb\nc\r\x1a\0");
    sandbox.write("tree/данные/表 😀.csv", table(5000, 3));
    sandbox.write("tree/noise", noise(70_000, 4));
    sandbox.write("tree/.empty", b"");
    sandbox.write("tree/read-only", b"look, do not touch");
    for (name, content) in compressed_files()
        .into_iter()
        .filter(|(name, _)| !name.starts_with("long"))
    {
        sandbox.write(&format!("tree/compressed/{name}"), content);
    }
    fs::create_dir(sandbox.path("tree/vacant")).unwrap();
    fs::hard_link(sandbox.path("tree/prose.txt"), sandbox.path("tree/second name")).unwrap();
    for (index, name) in (0..).zip(sandbox.tree("tree").keys()) {
        set_mtime(&sandbox.path(&format!("tree/{name}")), moment(index * 86_400));
    }
    sandbox.make_read_only("tree/read-only");
}

/// An archive's block records without their frames, since the offsets depend on the length of the owners' names.
fn blocks(archive: &[u8]) -> Vec<Loose> {
    Vec::from_iter(take_apart(archive).into_iter().filter(|record| record.kind == BLOCK))
}

/// If `MDC_CROSSING` names a directory, the test leaves its archive there, and also extracts those that other systems
/// have left.
#[test]
fn every_system_writes_the_same_blocks_and_restores_the_same_tree() {
    let sandbox = Sandbox::new();
    plant_tree(&sandbox);
    sandbox.ok("a own.mdc tree");
    let own = sandbox.read("own.mdc");
    assert!(!blocks(&own).is_empty());
    let shared = std::env::var_os("MDC_CROSSING").map_or_else(|| sandbox.path("."), Into::into);
    fs::write(shared.join(std::env::consts::OS).with_extension("crossing"), &own).unwrap();

    let paths = fs::read_dir(shared).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "crossing")) {
        let system = Path::new(path.file_stem().unwrap()).display();
        let archive = fs::read(&path).unwrap();
        assert!(blocks(&archive) == blocks(&own), "{system}");
        sandbox.write("other.mdc", archive);
        sandbox.ok(&format!("x other.mdc -C {system}"));
        assert_eq!(
            sandbox.tree(&format!("{system}/tree")),
            sandbox.tree("tree"),
            "{system}"
        );
        sandbox.write(&format!("{system}/tree/prose.txt"), "linked");
        assert_eq!(sandbox.read(&format!("{system}/tree/second name")), b"linked");
    }
}
