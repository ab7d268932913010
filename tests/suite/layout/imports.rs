//! Reads from the source text which files of `src/` import which.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The segments of a path such as `crate::base::error::Error`.
type ItemPath = Vec<String>;

/// For each file or folder, those that it imports.
pub type Imports = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

/// Each file's path from `src`, and its code without comments and tests.
pub fn sources() -> BTreeMap<PathBuf, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut sources = BTreeMap::new();
    for entry in walkdir::WalkDir::new(&root) {
        let path = entry.unwrap().into_path();
        let relative = path.strip_prefix(&root).unwrap();
        let is_test_code = |name: &std::ffi::OsStr| ["tests", "tests.rs", "test_data.rs"].iter().any(|it| name == *it);
        if path.extension().is_some_and(|extension| extension == "rs") && !relative.iter().any(is_test_code) {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code = Vec::from_iter(lines.filter(|line| !line.trim().starts_with("//"))).join("\n");
            sources.insert(relative.into(), code);
        }
    }
    assert!(sources.len() > 100);
    sources
}

/// Spells out the braces of a `use` declaration.
fn expand_use(tree: &str) -> Vec<ItemPath> {
    let (mut paths, mut prefixes, mut path) = (Vec::new(), vec![ItemPath::new()], ItemPath::new());
    for part in format!("{tree},").split_inclusive(['{', '}', ',']) {
        let (names, delimiter) = part.split_at(part.len() - 1);
        let segments = Vec::from_iter(names.split("::").filter_map(|name| name.split_whitespace().next()));
        path.extend(segments.iter().filter(|&&name| name != "self").map(|&name| name.into()));
        match delimiter {
            "{" => prefixes.push(path.clone()),
            _ => paths.extend((!segments.is_empty()).then(|| path.clone())),
        }
        prefixes.pop_if(|_| delimiter == "}");
        path = prefixes.last().cloned().unwrap_or_default();
    }
    paths
}

/// The paths that one file names.
#[derive(Default)]
struct Names {
    /// From all its `use` declarations.
    declared: Vec<ItemPath>,
    /// From its private `use` declarations and the rest of its code. A re-export is not a use.
    used: Vec<ItemPath>,
    /// The modules that it declares.
    modules: Vec<String>,
}

fn names_in(code: &str) -> Names {
    let mut names = Names::default();
    for statement in code.split(';') {
        let start_of_use = statement.lines().position(|line| {
            let mut words = line
                .split_whitespace()
                .skip_while(|word| word.starts_with("pub") || word.ends_with(')'));
            words.next() == Some("use")
        });
        let lines = Vec::from_iter(statement.lines());
        names
            .modules
            .extend(statement.rsplit_once("mod ").map(|(_, name)| name.into()));
        let (other, declaration) = lines.split_at(start_of_use.unwrap_or(lines.len()));
        if let Some((visibility, tree)) = declaration.concat().split_once("use ") {
            names.declared.extend(expand_use(tree));
            names
                .used
                .extend(expand_use(tree).into_iter().filter(|_| visibility.trim().is_empty()));
        }
        let is_outside_path = |character: char| !character.is_alphanumeric() && !"_:".contains(character);
        let paths = other.iter().flat_map(|line| line.split(is_outside_path));
        let paths = paths.filter(|path| path.contains("::"));
        names
            .used
            .extend(paths.map(|path| path.split("::").map(String::from).collect()));
    }
    names
}

struct Crate(BTreeMap<PathBuf, Names>);

impl Crate {
    fn file_of(&self, module: &Path) -> Option<PathBuf> {
        let roots = ["mod.rs", "lib.rs", "main.rs"].map(|name| module.join(name));
        let mut files = roots.into_iter().chain([module.with_extension("rs")]);
        files.find(|file| self.0.contains_key(file))
    }

    /// The file that defines what `path` names in `file`, or `None` if that is in another crate.
    fn resolve(&self, file: &Path, path: &[String]) -> Option<PathBuf> {
        let is_root = ["mod.rs", "lib.rs", "main.rs"].iter().any(|name| file.ends_with(name));
        let mut module = if is_root {
            file.parent()?.into()
        } else {
            file.with_extension("")
        };
        for (index, segment) in path.iter().enumerate() {
            match &segment[..] {
                "crate" => module = if file.starts_with("cli") { "cli" } else { "" }.into(),
                "super" => _ = module.pop(),
                _ if self.file_of(&module.join(segment)).is_some() => module.push(segment),
                _ => {
                    let holder = self.file_of(&module)?;
                    let mut declared = self.0[&holder].declared.iter();
                    return match declared.find(|it| it.len() > 1 && it.last() == Some(segment) && it[0] != *segment) {
                        Some(source) => self.resolve(&holder, &[source, &path[index + 1..]].concat()),
                        // A module without a file of its name has a `#[path]`, which is not followed.
                        None => (index > 0 && !self.0[&holder].modules.contains(segment)).then_some(holder),
                    };
                }
            }
        }
        self.file_of(&module)
    }
}

/// An import counts for the file that defines the item, whichever module re-exports it.
pub fn file_imports() -> Imports {
    let files = Crate(
        sources()
            .into_iter()
            .map(|(file, code)| (file, names_in(&code)))
            .collect(),
    );
    let imports_of = |file: &PathBuf, names: &Names| {
        let imported = names.used.iter().filter_map(|path| files.resolve(file, path));
        imported.filter(|other| other != file).collect()
    };
    let imports = files
        .0
        .iter()
        .map(|(file, names)| (file.clone(), imports_of(file, names)));
    imports.collect()
}

/// The groups in which each member imports every other, directly or through others.
pub fn loops(imports: &Imports) -> BTreeSet<BTreeSet<&PathBuf>> {
    let reachable_from = |start: &PathBuf| {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start.clone()]);
        while let Some(node) = pending.pop() {
            let next = imports.get(&node).into_iter().flatten();
            pending.extend(next.filter(|&next| reached.insert(next)).cloned());
        }
        reached
    };
    let reach = BTreeMap::from_iter(imports.keys().map(|node| (node, reachable_from(node))));
    let group_of = |(node, reached): (&&PathBuf, &BTreeSet<_>)| {
        let leads_back = |other: &&PathBuf| reach.get(other).is_some_and(|it| it.contains(node));
        BTreeSet::from_iter(reached.iter().copied().filter(leads_back))
    };
    reach.iter().map(group_of).filter(|group| !group.is_empty()).collect()
}
