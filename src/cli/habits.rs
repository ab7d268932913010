//! Hints for command lines that are written as for tar, gzip, zip or 7z.

use crate::args::Cli;
use clap::CommandFactory;
use std::ffi::OsString;

const TAR_OPTION_LETTERS: &str = "cxtrufzjJvpa";
pub const NOT_RECURSIVE: &str = "-r takes a public key or a file of them; directories are added whole without it";

/// How mdc says what a command line that it has refused seems to mean. `arguments` start after the program's name.
pub fn hint(arguments: &[OsString]) -> Option<String> {
    let words: Vec<_> = arguments
        .iter()
        .map(|word| midicoth::escape(word.as_encoded_bytes()))
        .collect();
    let first = words.first()?;
    if Cli::command().find_subcommand(&**first).is_some() {
        let is_tar_flag =
            |word: &str| word == "--file" || word.starts_with('-') && is_tar_bundle(&word[1..]) && word.contains('f');
        if !words.iter().any(|word| is_tar_flag(word)) {
            return words
                .iter()
                .find_map(|word| hint_for_a_flag(first, word))
                .map(Into::into);
        }
        let rest = Vec::from_iter(words.iter().map(|word| &**word).filter(|word| !is_tar_flag(word)));
        return Some(format!("the archive needs no -f: mdc {}", rest.join(" ")));
    }
    let letters = first.trim_start_matches('-');
    let verb = match letters {
        "create" | "append" | "update" => "a",
        "extract" | "get" | "e" => "x",
        "list" => "l",
        _ if !is_tar_bundle(letters) => return hint_for_a_path(first, arguments[0].as_ref()),
        _ if letters.contains('x') => "x",
        _ if letters.contains('t') => "l",
        _ if letters.contains(['c', 'r', 'u']) => "a",
        _ => return None,
    };
    let rest = words[1..]
        .iter()
        .map(|word| &**word)
        .filter(|word| !matches!(*word, "-f" | "-z" | "--file"));
    Some(format!(
        "mdc's own form is: mdc {}",
        Vec::from_iter([verb].into_iter().chain(rest)).join(" ")
    ))
}

/// The flags of 7z and zip. None is repeated in the hint, since it may hold a password.
fn hint_for_a_flag(verb: &str, word: &str) -> Option<&'static str> {
    match (verb, word.get(..2)?) {
        ("x" | "extract", "-o" | "-d") => Some("-C DIR says where to extract"),
        ("x" | "extract", "-y") => Some("mdc asks no questions; --overwrite replaces the files that are there"),
        ("a" | "add", "-p") => Some("--encrypt asks for a password, and --password-file reads one"),
        ("a" | "add", "-r") => Some(NOT_RECURSIVE),
        _ => None,
    }
}

fn is_tar_bundle(letters: &str) -> bool {
    !letters.is_empty() && letters.chars().all(|letter| TAR_OPTION_LETTERS.contains(letter))
}

fn hint_for_a_path(shown: &str, path: &std::path::Path) -> Option<String> {
    if path.extension().is_some_and(|extension| extension == "mdc") {
        return Some(format!(
            "a verb comes first: `mdc x {shown}` extracts, `mdc l {shown}` lists, `mdc a {shown} PATH...` packs"
        ));
    }
    path.exists()
        .then(|| format!("a verb and an archive come first: mdc a ARCHIVE.mdc {shown}"))
}
