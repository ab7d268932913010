//! Hints for command lines that are written as for tar, gzip, zip or 7z.

use crate::args::Cli;
use crate::{shell, suffixes};
use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// Of tar, and gzip's `d` and `k`.
const OPTION_LETTERS: &str = "cxtrufzjJvpadk";
const DESTRUCTIVE_VERBS: [&str; 3] = ["d", "delete", "prune"];
pub const NOT_RECURSIVE: &str = "-r takes a public key or a file of them; directories are added whole without it";

/// clap guesses by spelling alone, and would answer `du` with `d`.
pub fn drop_destructive_guesses(refusal: &mut clap::Error) {
    if let Some(ContextValue::Strings(mut verbs)) = refusal.remove(ContextKind::SuggestedSubcommand) {
        verbs.retain(|verb| !DESTRUCTIVE_VERBS.contains(&verb.as_str()));
        if !verbs.is_empty() {
            refusal.insert(ContextKind::SuggestedSubcommand, ContextValue::Strings(verbs));
        }
        // An empty list of other tips would still leave its blank line.
        refusal.remove(ContextKind::Suggested);
    }
}

/// How mdc says what a command line that it has refused seems to mean. `arguments` start after the program's name.
pub fn hint(arguments: &[OsString]) -> Option<String> {
    let (first, rest) = arguments.split_first()?;
    let word = first.to_string_lossy();
    if let Some(verb) = Cli::command().find_subcommand(first) {
        let own_form = rest
            .iter()
            .any(names_archive)
            .then(|| own_form(verb.get_name(), rest))
            .flatten();
        let own_form = own_form.map(|command| format!("the archive needs no -f: {command}"));
        return own_form.or_else(|| hint_for_flags(verb.get_name(), rest));
    }
    let Some(verb) = verb_for(&word) else {
        return hint_for_a_path(first.as_ref());
    };
    let mut rest = rest.to_vec();
    if word == "e" {
        let names = rest
            .iter_mut()
            .take_while(|word| !word.as_encoded_bytes().starts_with(b"-"));
        names.skip(1).for_each(match_at_any_depth);
    } else if is_bundle(word.trim_start_matches('-')) && word.contains('f') {
        rest.insert(0, "-f".into());
    }
    let own_form = own_form(verb, &rest).map(|command| format!("mdc's own form is: {command}"));
    own_form.or_else(|| hint_for_flags(verb, &rest))
}

fn verb_for(word: &str) -> Option<&'static str> {
    Some(match word.trim_start_matches('-') {
        "create" | "append" | "update" => "a",
        "extract" | "get" | "e" | "decompress" => "x",
        "list" | "l" => "l",
        letters if !is_bundle(letters) => return None,
        // With `f`, it is tar's letter for a comparison. Without a dash, it is a word such as `du`.
        letters if letters.contains('d') && letters.contains('f') => "diff",
        letters if letters.contains('d') => word.starts_with('-').then_some("x")?,
        letters if letters.contains('x') => "x",
        letters if letters.contains('t') => "l",
        letters if letters.contains(['c', 'r', 'u', 'k']) => "a",
        _ => return None,
    })
}

fn is_bundle(letters: &str) -> bool {
    !letters.is_empty() && letters.chars().all(|letter| OPTION_LETTERS.contains(letter))
}

/// Whether it is tar's flag whose value is the archive.
fn names_archive(word: &OsString) -> bool {
    let word = word.to_string_lossy();
    word == "--file"
        || word.starts_with("--file=")
        || word.strip_prefix('-').is_some_and(is_bundle) && word.contains('f')
}

/// `7z e` is used to pick a file by its name alone.
fn match_at_any_depth(word: &mut OsString) {
    if let Some(name) = word.to_str().filter(|name| !name.contains(['/', '*'])) {
        *word = format!("**/{name}").into();
    }
}

/// The command, if it is one that mdc accepts.
fn own_form(verb: &str, words: &[OsString]) -> Option<String> {
    let (mut archive, mut rest) = (None, Vec::new());
    let mut words = words.iter();
    while let Some(word) = words.next() {
        match word.to_str() {
            Some(flag) if flag.starts_with("--file=") => archive = flag.strip_prefix("--file=").map(PathBuf::from),
            _ if names_archive(word) => archive = words.next().map(PathBuf::from),
            Some("-z" | "-j" | "-J" | "--gzip" | "--bzip2" | "--xz" | "--zstd") => {}
            _ => rest.push(word.clone()),
        }
    }
    let first = rest.first().map(Path::new);
    let archive = match archive {
        Some(archive) => archive,
        // As for gzip, only what is to be packed is named.
        None if verb == "a" && first?.exists() && !suffixes::is_mdc(first?) => archive_for(first?),
        None => first.is_some().then(|| rest.remove(0))?.into(),
    };
    let archive = match (verb, suffixes::is_foreign(&archive)) {
        (_, false) => archive,
        ("a", true) => suffixes::as_mdc(&archive),
        (_, true) => return None,
    };
    let command = Vec::from_iter(["mdc".into(), verb.into(), archive.into()].into_iter().chain(rest));
    Cli::try_parse_from(&command).is_ok().then(|| shell::command(command))
}

fn archive_for(input: &Path) -> PathBuf {
    Path::new(input.file_name().unwrap_or("archive".as_ref())).with_added_extension("mdc")
}

/// The flags of 7z and zip. None is repeated in the hint, since it may hold a password.
fn hint_for_flags(verb: &str, words: &[OsString]) -> Option<String> {
    let hint = |word: &OsString| match (verb, word.as_encoded_bytes().get(..2)?) {
        ("x", b"-o" | b"-d") => Some("-C DIR says where to extract"),
        ("x", b"-y") => Some("mdc asks no questions; --overwrite replaces the files that are there"),
        ("a", b"-p") => Some("--encrypt asks for a password, and --password-file reads one"),
        ("a", b"-r") => Some(NOT_RECURSIVE),
        _ => None,
    };
    words.iter().find_map(hint).map(Into::into)
}

fn hint_for_a_path(path: &Path) -> Option<String> {
    let shown = shell::command([path]);
    if suffixes::is_mdc(path) {
        return Some(format!(
            "a verb comes first: `mdc x {shown}` extracts, `mdc l {shown}` lists, `mdc a {shown} PATH...` packs"
        ));
    }
    let archive = shell::command([archive_for(path)]);
    path.exists()
        .then(|| format!("a verb and an archive come first: mdc a {archive} {shown}"))
}
