//! The rules of `docs/architecture.md` that the compiler does not know.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

fn source_root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// Each file's path from `src`, and its code without comments and tests.
fn sources() -> Vec<(PathBuf, String)> {
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new(source_root()) {
        let path = entry.unwrap().into_path();
        let relative = path.strip_prefix(source_root()).unwrap().to_path_buf();
        if path.extension().is_some_and(|extension| extension == "rs") && !relative.to_str().unwrap().contains("test") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            sources.push((
                relative,
                Vec::from_iter(code.filter(|line| !line.trim().starts_with("//"))).join("\n"),
            ));
        }
    }
    assert!(sources.len() > 100);
    sources
}

/// The innermost folder that each `crate::` or `super::` path in a file leads into.
fn folders_named(file: &Path, code: &str) -> Vec<PathBuf> {
    let own_module = if file.ends_with("mod.rs") {
        file.parent().unwrap().into()
    } else {
        file.with_extension("")
    };
    let paths = code.split(|character: char| !character.is_alphanumeric() && !"_:".contains(character));
    let resolve = |path: &str| {
        let mut folder = own_module.clone();
        for step in path.split("::") {
            match step {
                "crate" => folder.clear(),
                "super" => _ = folder.pop(),
                _ if source_root().join(&folder).join(step).is_dir() => folder.push(step),
                _ => break,
            }
        }
        folder
    };
    paths
        .filter(|path| path.starts_with("crate::") || path.starts_with("super::"))
        .map(resolve)
        .collect()
}

/// For each folder, those beside it that it imports from, at any depth.
fn imports() -> BTreeMap<PathBuf, BTreeSet<PathBuf>> {
    let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
    for (file, code) in sources() {
        let from = file.parent().unwrap();
        for to in folders_named(&file, &code) {
            if let Some(shared) = from.iter().zip(&to).position(|(from, to)| from != to) {
                let beside = |folder: &Path| PathBuf::from_iter(folder.iter().take(shared + 1));
                imports.entry(beside(from)).or_default().insert(beside(&to));
            }
        }
    }
    imports
}

#[test]
fn no_folders_import_each_other() {
    let mut imports = imports();
    assert!(imports[Path::new("archive/edit")].contains(Path::new("archive/read")));
    // Folders whose imports have all been taken away are taken away in turn; only a cycle can be left.
    while let Some(leaf) = imports
        .iter()
        .find(|(_, used)| used.iter().all(|used| !imports.contains_key(used)))
    {
        imports.remove(&leaf.0.clone());
    }
    assert_eq!(imports, BTreeMap::new());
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
