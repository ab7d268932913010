//! Hints for command lines that are written in the style of tar, gzip, zip or 7z. mdc refuses them, and suggests its
//! own command for the same task: `mdc czf a.mdc dir` gets the hint `mdc a a.mdc dir`.

use super::{shell, suffixes};
use clap::Command;
use clap::error::{ContextKind, ContextValue};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The one-letter options of tar, and gzip's `d` and `k`.
const OPTION_LETTERS: &str = "cxtrufzjJvpadk";
const DESTRUCTIVE_VERBS: [&str; 3] = ["d", "delete", "prune"];
/// The hint for `-r`, which means "recursive" in zip but `--recipient` in mdc.
pub const NOT_RECURSIVE: &str = "-r takes a public key or a file of them; directories are added whole without it";

/// Removes the verbs that delete data from clap's suggestions. clap goes by spelling alone, and would suggest `d` for
/// `du`.
pub fn drop_destructive_guesses(refusal: &mut clap::Error) {
    if let Some(ContextValue::Strings(mut verbs)) = refusal.remove(ContextKind::SuggestedSubcommand) {
        verbs.retain(|verb| !DESTRUCTIVE_VERBS.contains(&verb.as_str()));
        if !verbs.is_empty() {
            refusal.insert(ContextKind::SuggestedSubcommand, ContextValue::Strings(verbs));
        }
        // The list of tips is removed too: clap would print a blank line for it even if it is empty.
        refusal.remove(ContextKind::Suggested);
    }
}

/// The hint for a command line that clap has refused, if its intent is clear. `arguments` start after the program's
/// name.
pub fn hint(definition: &Command, arguments: &[OsString]) -> Option<String> {
    let (first, rest) = arguments.split_first()?;
    let word = first.to_string_lossy();
    if let Some(verb) = definition.find_subcommand(first) {
        let command = mdc_command(definition, verb.get_name(), rest).filter(|_| rest.iter().any(names_archive));
        let hint = command.map(|command| format!("the archive needs no -f: {command}"));
        return hint.or_else(|| hint_for_flags(verb.get_name(), rest));
    }
    let Some(verb) = verb_for(&word) else {
        return hint_for_a_path(first.as_ref());
    };
    let mut rest = rest.to_vec();
    if word == "e" {
        let is_name = |word: &&mut OsString| !word.as_encoded_bytes().starts_with(b"-");
        rest.iter_mut().take_while(is_name).skip(1).for_each(match_at_any_depth);
    } else if is_bundle(word.trim_start_matches('-')) && word.contains('f') {
        rest.insert(0, "-f".into());
    }
    let hint = mdc_command(definition, verb, &rest).map(|command| format!("the mdc command for that is: {command}"));
    hint.or_else(|| hint_for_flags(verb, &rest))
}

/// mdc's verb for another tool's first argument, such as `xzf`, `-c` or `--create`.
fn verb_for(word: &str) -> Option<&'static str> {
    Some(match word.trim_start_matches('-') {
        "create" | "append" | "update" => "a",
        "extract" | "get" | "e" | "decompress" => "x",
        "list" | "l" => "l",
        letters if !is_bundle(letters) => return None,
        // `d` with `f` is tar's `--diff`. `-d` is gzip's `--decompress`. With neither, `d` is part of a word such as
        // `du`.
        letters if letters.contains('d') && letters.contains('f') => "diff",
        letters if letters.contains('d') => word.starts_with('-').then_some("x")?,
        letters if letters.contains('x') => "x",
        letters if letters.contains('t') => "l",
        letters if letters.contains(['c', 'r', 'u', 'k']) => "a",
        _ => return None,
    })
}

/// Whether `letters` are one-letter options written together, such as `czf`.
fn is_bundle(letters: &str) -> bool {
    !letters.is_empty() && letters.chars().all(|letter| OPTION_LETTERS.contains(letter))
}

/// Whether `word` is tar's `-f` or `--file`, whose value is the archive.
fn names_archive(word: &OsString) -> bool {
    let word = word.to_string_lossy();
    word == "--file"
        || word.starts_with("--file=")
        || word.strip_prefix('-').is_some_and(is_bundle) && word.contains('f')
}

/// Turns a bare file name into a glob that matches it in any directory. People use `7z e` to get a file without knowing
/// its directory.
fn match_at_any_depth(word: &mut OsString) {
    if let Some(name) = word.to_str().filter(|name| !name.contains(['/', '*'])) {
        *word = format!("**/{name}").into();
    }
}

/// Rewrites another tool's arguments as an mdc command. `None` unless mdc would accept that command.
fn mdc_command(definition: &Command, verb: &str, words: &[OsString]) -> Option<String> {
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
        // gzip style: only the input is named, so the archive's name is derived from it.
        None if verb == "a" && first?.exists() && !suffixes::is_mdc(first?) => archive_for(first?),
        None => first.is_some().then(|| rest.remove(0))?.into(),
    };
    let archive = match (verb, suffixes::is_foreign(&archive)) {
        (_, false) => archive,
        ("a", true) => suffixes::as_mdc(&archive),
        (_, true) => return None,
    };
    let command = Vec::from_iter(["mdc".into(), verb.into(), archive.into()].into_iter().chain(rest));
    definition.clone().try_get_matches_from(&command).ok()?;
    Some(shell::command(command))
}

fn archive_for(input: &Path) -> PathBuf {
    Path::new(input.file_name().unwrap_or("archive".as_ref())).with_added_extension("mdc")
}

/// Hints for the flags of 7z and zip. The flag is never repeated in the hint, since it may hold a password.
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

/// The hint for a command line that starts with a path and has no verb.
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
