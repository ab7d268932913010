//! The rules of `docs/architecture.md` that the compiler does not know.

mod imports;

use imports::{Imports, file_imports, loops, sources};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[test]
fn a_loop_is_found_however_long_it_is() {
    let edges = [("a", "b"), ("b", "c"), ("c", "a"), ("d", "a")];
    let imports = Imports::from_iter(edges.map(|(from, to)| (from.into(), [to.into()].into())));
    assert_eq!(loops(&imports), [imports.keys().take(3).collect()].into());
}

#[test]
fn no_files_import_each_other() {
    let imports = file_imports();
    // These reach the file through braces, through a re-export, and in the program's own crate.
    for (from, to) in [
        ("base/pool.rs", "base/budget.rs"),
        ("base/progress.rs", "codec/method.rs"),
        ("cli/verbs/test.rs", "cli/failure.rs"),
    ] {
        assert!(imports[Path::new(from)].contains(Path::new(to)), "{from} imports {to}");
    }
    assert_eq!(loops(&imports), BTreeSet::new());
}

#[test]
fn no_folders_import_each_other() {
    let mut imports = Imports::new();
    for (file, imported) in file_imports() {
        let from = file.parent().unwrap();
        for to in imported.iter().map(|file| file.parent().unwrap()) {
            // Each import counts for the two folders at which the paths diverge.
            if let Some(shared) = from.iter().zip(to).position(|(from, to)| from != to) {
                let sibling = |folder: &Path| PathBuf::from_iter(folder.iter().take(shared + 1));
                imports.entry(sibling(from)).or_default().insert(sibling(to));
            }
        }
    }
    assert!(imports[Path::new("archive/edit")].contains(Path::new("archive/read")));
    assert_eq!(loops(&imports), BTreeSet::new());
}

#[test]
fn every_file_starts_by_saying_what_it_does() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in sources().keys() {
        assert!(std::fs::read(root.join(file)).unwrap().starts_with(b"//! "), "{file:?}");
    }
}

#[test]
fn only_the_platform_folder_knows_the_system() {
    let signs = [
        "std::os::",
        "rustix",
        "libc::",
        "uzers",
        "xattr::",
        "signal_hook",
        "target_os",
        "cfg(unix",
        "cfg(windows",
        "windows_sys",
        "\"/proc",
    ];
    for (file, code) in sources().iter().filter(|(file, _)| !file.starts_with("platform")) {
        assert_eq!(signs.iter().find(|sign| code.contains(**sign)), None, "{file:?}");
    }
}
