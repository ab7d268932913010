//! Interprets arguments as they are typed on Windows: with backslashes, and with wildcards that no shell has expanded.

use glob::{MatchOptions, Pattern};
use std::ffi::{OsStr, OsString};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf};

/// A pattern or a member's name as it was typed, with `/` between its components.
pub fn with_slashes(typed: &OsStr) -> OsString {
    let turn = |unit| if unit == u16::from(b'\\') { b'/'.into() } else { unit };
    OsString::from_wide(&Vec::from_iter(typed.encode_wide().map(turn)))
}

/// Converts bytes to a path. `None` if they are not valid in a path on this system.
pub fn path_from(bytes: &[u8]) -> Option<PathBuf> {
    str::from_utf8(bytes).ok().map(PathBuf::from)
}

/// Expands `*` and `?` in an argument, relative to `directory`. If nothing matches or a directory cannot be listed, the
/// wildcard stays, and is later reported like any missing path.
pub fn expand_wildcards(directory: &Path, argument: PathBuf) -> Vec<PathBuf> {
    let components = Vec::from_iter(argument.components());
    if !components.iter().any(|&component| pattern_of(component).is_some()) {
        return vec![argument];
    }
    let mut paths = vec![PathBuf::new()];
    for (index, &component) in components.iter().enumerate() {
        let pattern = pattern_of(component);
        let is_last = index + 1 == components.len();
        let step = |path: &PathBuf| match pattern.as_ref().map(|it| matches(&directory.join(path), it, is_last)) {
            Some(Ok(names)) => names.iter().map(|name| path.join(name)).collect(),
            _ => vec![path.join(component)],
        };
        paths = paths.iter().flat_map(step).collect();
    }
    // A plain name after a wildcard need not exist in every directory that matched.
    let is_missing = |error: std::io::Error| error.kind() == std::io::ErrorKind::NotFound;
    paths.retain(|path| !directory.join(path).symlink_metadata().is_err_and(is_missing));
    if paths.is_empty() { vec![argument] } else { paths }
}

fn pattern_of(component: Component<'_>) -> Option<Pattern> {
    let Component::Normal(name) = component else {
        return None;
    };
    let mut text = match name.to_str().filter(|text| text.contains(['*', '?']))? {
        // By Windows convention, `*.*` also matches names without a dot.
        "*.*" => "*".into(),
        text => text.replace('[', "[[]"),
    };
    while text.contains("**") {
        text = text.replace("**", "*");
    }
    Pattern::new(&text).ok()
}

fn matches(directory: &Path, pattern: &Pattern, takes_files: bool) -> std::io::Result<Vec<OsString>> {
    let options = MatchOptions {
        case_sensitive: false,
        ..MatchOptions::new()
    };
    let mut names = Vec::new();
    for entry in directory.join(".").read_dir()? {
        let entry = entry?;
        let name = entry.file_name();
        if pattern.matches_with(&name.to_string_lossy(), options) && (takes_files || entry.path().is_dir()) {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}
