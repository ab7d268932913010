//! Finds the ignore rules that a git repository keeps outside its working tree: `info/exclude`, and the file that
//! `core.excludesFile` names.

use crate::platform::{self, SystemPath, as_path};
use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Git skips larger rule files too.
const MAX_FILE_BYTES: u64 = 100 << 20;
const MAX_INCLUDE_DEPTH: usize = 10;

/// `None` if there is no such file.
pub(crate) fn read_small_file(path: &Path, follow: bool) -> io::Result<Option<Vec<u8>>> {
    let opened = SystemPath::new(path.into()).and_then(|path| path.open_regular(follow));
    let Some((file, status)) = platform::if_present(opened)? else {
        return Ok(None);
    };
    if status.size > MAX_FILE_BYTES {
        return Err(io::Error::other("the file is too large"));
    }
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

pub(crate) struct Repository {
    /// The files of rules. A later one overrides an earlier one.
    pub(crate) rule_files: Vec<PathBuf>,
    pub(crate) ignores_case: bool,
}

impl Repository {
    /// The repository whose working tree starts at `top`, if any.
    pub(crate) fn at(top: &Path) -> io::Result<Option<Self>> {
        let Some(own) = git_directory(top)? else {
            return Ok(None);
        };
        // A linked worktree shares its rules and its configuration with the main one.
        let common = match read_small_file(&own.join("commondir"), true)? {
            Some(path) => own.join(as_path(path.trim_ascii())),
            None => own.clone(),
        };
        let mut config = Config::new();
        for file in [common.join("config"), own.join("config.worktree")] {
            read_config(&file, 0, &mut config)?;
        }
        let excludes_file = config.get(&b"core.excludesfile"[..]).filter(|path| !path.is_empty());
        let excludes_file = excludes_file.and_then(|path| resolve(path, top));
        let ignore_case = config
            .remove(&b"core.ignorecase"[..])
            .unwrap_or_default()
            .to_ascii_lowercase();
        Ok(Some(Self {
            // `/dev/null` is the usual way to name no file.
            rule_files: excludes_file
                .filter(|path| path != "/dev/null")
                .into_iter()
                .chain([common.join("info/exclude")])
                .collect(),
            ignores_case: matches!(&ignore_case[..], b"true" | b"yes" | b"on" | b"1"),
        }))
    }
}

/// The repository's `.git` directory. In a linked worktree or a submodule, `.git` is a file that names that directory.
fn git_directory(top: &Path) -> io::Result<Option<PathBuf>> {
    let status_of = |path: &Path| platform::if_present(SystemPath::new(path.into()).and_then(|path| path.status(true)));
    let mut directory = top.join(".git");
    let Some(status) = status_of(&directory)? else {
        return Ok(None);
    };
    if status.is_regular() {
        let pointer = read_small_file(&directory, true)?.unwrap_or_default();
        let Some(path) = pointer.strip_prefix(b"gitdir:") else {
            return Ok(None);
        };
        directory = top.join(as_path(path.trim_ascii()));
    }
    Ok(status_of(&directory.join("HEAD"))?.map(|_| directory))
}

/// The last value of each `section.key`, in lower case.
type Config = HashMap<Vec<u8>, Vec<u8>>;

fn resolve(path: &[u8], directory: &Path) -> Option<PathBuf> {
    match path.strip_prefix(b"~/") {
        Some(in_home) => Some(std::env::home_dir()?.join(as_path(in_home))),
        None => Some(directory.join(as_path(path))),
    }
}

/// Reads a file and those that it includes. A key without a value is true.
fn read_config(file: &Path, depth: usize, config: &mut Config) -> io::Result<()> {
    let mut section = Vec::new();
    for line in read_small_file(file, true)?
        .unwrap_or_default()
        .split(|&byte| byte == b'\n')
    {
        let mut line = line.trim_ascii();
        if let ([b'[', ..], Some(end)) = (line, memchr::memchr(b']', line)) {
            section = line[1..end].trim_ascii().to_vec();
            line = &line[end + 1..];
        }
        let (name, value) = match memchr::memchr(b'=', line) {
            Some(equals) => (&line[..equals], unquoted(&line[equals + 1..])),
            None => (line, b"true".into()),
        };
        let key = [&section, name.trim_ascii()].join(&b'.').to_ascii_lowercase();
        if key != b"include.path" {
            config.insert(key, value);
        } else if depth == MAX_INCLUDE_DEPTH {
            return Err(io::Error::other("its configuration includes itself"));
        } else if let Some(included) = resolve(&value, &file.with_file_name("")) {
            read_config(&included, depth + 1, config)?;
        }
    }
    Ok(())
}

fn unquoted(value: &[u8]) -> Vec<u8> {
    let mut bytes = value.iter();
    let mut plain = Vec::new();
    let mut is_quoted = false;
    while let Some(&byte) = bytes.next() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'#' | b';' if !is_quoted => break,
            b'\\' => plain.extend(bytes.next()),
            _ => plain.push(byte),
        }
    }
    plain.trim_ascii().to_vec()
}
