//! The manual: its examples run as pasted, and its flags and links lead somewhere.

use crate::support::data;
use crate::support::sandbox::Sandbox;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn in_checkout(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read_page(path: impl AsRef<Path>) -> String {
    fs::read_to_string(in_checkout(path)).unwrap()
}

/// The README, and the pages in these folders.
fn pages(folders: &[&str]) -> Vec<String> {
    let mut pages = vec!["README.md".to_owned()];
    for folder in folders {
        let names = fs::read_dir(in_checkout(folder)).unwrap();
        let paths = names.map(|entry| format!("{folder}/{}", entry.unwrap().file_name().display()));
        pages.extend(paths.filter(|path| path.ends_with(".md")));
    }
    pages
}

/// A page's shell examples. `.ci/run` has the commands that build, test and install, so they are left out.
fn examples(page: &str) -> Vec<String> {
    let text = read_page(page)
        .replace("cargo run --release --", "mdc")
        .replace("\\\n", "");
    let blocks = text.split("```sh\n").skip(1);
    let scripts = blocks.map(|rest| {
        let lines = rest.lines().take_while(|line| *line != "```");
        Vec::from_iter(lines.filter(|line| !line.starts_with("cargo "))).join("\n")
    });
    scripts.filter(|script| !script.is_empty()).collect()
}

/// A home directory with all that the examples name.
fn home() -> Sandbox {
    let sandbox = Sandbox::new();
    let files = [
        "README.md",
        "src/main.rs",
        "Documents/letter.txt",
        "project/notes.md",
        "project/src/lib.rs",
    ];
    for (name, seed) in files.into_iter().zip(1..) {
        sandbox.write(name, data::text(3000, seed));
    }
    sandbox.run("tar -czf old.tar.gz src");
    sandbox
}

/// Runs a page's examples in order, on the first of a month so that the nightly job does all that it can.
fn follow(page: &str) -> Sandbox {
    let sandbox = home();
    for script in examples(page) {
        let script = script.replace("$(date +%d)", "01");
        sandbox.run(&format!("export HOME=$PWD BACKUP=$PWD\n{script}"));
    }
    sandbox
}

#[test]
fn the_examples_of_every_page_work_as_pasted() {
    for page in pages(&["docs"]) {
        let sandbox = follow(&page);
        match page.as_str() {
            "README.md" => sandbox.assert_same("Documents", "restored/Documents"),
            "docs/usage.md" => {
                sandbox.assert_same("project", "restored/project");
                sandbox.assert_same("project", "copy/project");
                sandbox.assert_same("project/src", "flat/src");
                assert_eq!(sandbox.names("notes.mdc"), ["project/notes.md", "stamp.txt"]);
            }
            "docs/backup.md" => {
                sandbox.assert_same("Documents", "restored/Documents");
                assert_eq!(
                    sandbox.read("earlier/Documents/letter.txt"),
                    sandbox.read("Documents/letter.txt")
                );
            }
            "docs/damage.md" => {
                sandbox.exits(3, "mdc t damaged.mdc");
                assert_eq!(sandbox.read("fixed.mdc"), sandbox.read("keep.mdc"));
            }
            _ => {}
        }
    }
}

#[test]
fn the_nightly_job_ends_with_the_exit_code_of_the_backup() {
    let sandbox = follow("docs/backup.md");
    sandbox.write("nightly", &examples("docs/backup.md")[1]);
    sandbox.exits(2, "HOME=$PWD BACKUP=$PWD/missing sh nightly");
    sandbox.exits(1, "rm Documents/*; HOME=$PWD BACKUP=$PWD sh nightly");
}

#[test]
fn the_table_of_equivalents_works_from_top_to_bottom() {
    let page = read_page("docs/usage.md");
    let table = page.split("\n## ").find(|section| section.starts_with("Coming from"));
    let first_commands = table.unwrap().lines().filter_map(|row| row.split('`').nth(1));
    let commands = Vec::from_iter(first_commands.filter(|command| command.starts_with("mdc ")));
    assert!(commands.len() > 10, "{commands:?}");
    let sandbox = Sandbox::new();
    sandbox.write("dir/f", "text");
    for command in commands {
        sandbox.run(&format!("MDC_PASSWORD=sesame {command}"));
    }
}

/// The long flags in a text, such as `--sync`.
fn flags(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-');
    words.filter(|word| {
        word.strip_prefix("--")
            .is_some_and(|name| name.starts_with(char::is_alphabetic))
    })
}

#[test]
fn every_flag_that_is_named_exists() {
    const OF_OTHER_PROGRAMS: [&str; 7] = [
        "--append",
        "--delete",
        "--git",
        "--locked",
        "--open",
        "--path",
        "--release",
    ];
    let script = "for verb in $(mdc --help | sed -n '/^Commands:/,/^$/s/^  \\([a-z][a-z]*\\) .*/\\1/p'); do
                      mdc help $verb
                  done";
    let help = Sandbox::new().run(script);
    let known = BTreeSet::from_iter(flags(help.text()).chain(OF_OTHER_PROGRAMS));
    // These two are about Cargo's commands.
    let is_for_users = |page: &String| !["docs/architecture.md", "docs/benchmark.md"].contains(&page.as_str());
    for page in pages(&["docs"]).into_iter().filter(is_for_users) {
        for flag in flags(&read_page(&page)) {
            assert!(known.contains(flag), "{page} names {flag}");
        }
    }
}

/// The names that GitHub gives to a page's headings.
fn anchors(text: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    text.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages(&["docs", "spec"]) {
        let text = read_page(&page);
        let prose = String::from_iter(text.split("```").step_by(2));
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let path = match file {
                "" => in_checkout(&page),
                _ => in_checkout(&page).with_file_name(file),
            };
            let is_there = path.exists() && (anchor.is_empty() || anchors(&read_page(path)).contains(&anchor.into()));
            assert!(is_there, "{page} links to {target}");
        }
    }
}
