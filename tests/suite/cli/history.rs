//! Questions about an archive's past: `diff` of two snapshots, `log PATTERN`, `--at -1`, and the choices of `prune`.

use crate::support::containers::firmware;
use crate::support::data::{noise, text};
use crate::support::sandbox::Sandbox;
use serde_json::json;

/// Five snapshots of `t`, on the first five days of May 2024. The file `note` is gone in the fourth.
fn five_days() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(
        "snap() { mdc a a.mdc t --snapshot --snapshot-time 2024-05-0$1 --mtime 2024-04-01 -m store; }
         mkdir -p t/sub; echo one > t/note; echo fixed > t/sub/fixed; ln -s note t/link; snap 1
         echo 2 > t/other; snap 2
         echo three > t/note; chmod 600 t/sub/fixed; ln -sfn other t/link; snap 3
         rm t/note t/other; mkdir t/other; snap 4
         echo three > t/note; snap 5",
    );
    sandbox
}

#[test]
fn diff_names_what_changed_between_two_snapshots_in_either_direction() {
    let sandbox = five_days();
    let differences = |options: &str| sandbox.exits(1, &format!("mdc diff a.mdc {options}")).text().to_owned();
    assert_eq!(
        differences("--at 1 --at 3"),
        "changed t/link (target)\nchanged t/note (content)\nadded   t/other\nchanged t/sub/fixed (mode)\n"
    );
    assert_eq!(
        differences("--at -1 --at 3"),
        "added   t/note\nchanged t/other (type)\n"
    );
    assert_eq!(
        differences("--at latest --at 1 t/other t/sub --content-only"),
        "removed t/other\n"
    );
    assert_eq!(
        differences("--at 1 --at 2024-05-03 t/note --json"),
        "{\"path\":\"t/note\",\"change\":\"changed\",\"aspects\":[\"content\"]}\n"
    );
    assert_eq!(
        differences("--at 2 t/other --json"),
        "{\"path\":\"t/other\",\"message\":\"type differs\"}\n"
    );
    assert_eq!(
        sandbox
            .run("mdc diff a.mdc --at 3 --at 5 t/note; mdc diff a.mdc --at 5 --at latest")
            .text(),
        ""
    );
    for (options, cause) in [
        ("--at 1 --at 9", "there is no snapshot 9"),
        ("--at -5 --at 1", "there is no snapshot 5 before the last"),
        ("--at 1 --at 2 --at 3", "more than twice"),
        ("--at 1 --at 2 -C t", "about the disk"),
    ] {
        sandbox.exits(2, &format!("mdc diff a.mdc {options}")).says(cause);
    }
}

#[test]
fn diff_is_fooled_neither_by_an_equal_crc_nor_by_a_second_copy() {
    let sandbox = Sandbox::new();
    let compressed = crate::support::data::gzip(&text(99_000, 1));
    for (seed, method) in [(1, "tuned"), (2, "store")] {
        sandbox.write("t/firmware", firmware(&noise(999, seed)));
        // The two methods cut this file differently, so it is stored twice.
        sandbox.write("t/same.gz", &compressed);
        sandbox.run(&format!("mdc a a.mdc t --snapshot --checksum --mtime 0 -m {method}"));
    }
    assert_eq!(sandbox.json("mdc log a.mdc --json")[1]["changed"], 2);
    let run = sandbox.exits(1, "mdc diff a.mdc --at 1 --at 2");
    assert_eq!(run.lines(), ["changed t/firmware (content)"]);
}

#[test]
fn log_lists_each_version_with_the_snapshots_that_have_it() {
    let sandbox = five_days();
    assert_eq!(
        sandbox.run("mdc log a.mdc t/note").lines(),
        [
            "      1-2  -rw-r--r--            4 2024-04-01 00:00 t/note",
            "        3  -rw-r--r--            6 2024-04-01 00:00 t/note",
            "        5  -rw-r--r--            6 2024-04-01 00:00 t/note",
        ]
    );
    let versions = sandbox.json("mdc prune a.mdc --drop 2; mdc log a.mdc 'o*' t/sub --json");
    let versions = versions
        .iter()
        .map(|it| json!([it["path"], it["type"], it["snapshots"]]));
    assert_eq!(
        serde_json::Value::from_iter(versions),
        json!([
            ["t/other", "file", [3]],
            ["t/other", "directory", [4, 5]],
            ["t/sub", "directory", [1, 3, 4, 5]],
            ["t/sub/fixed", "file", [1]],
            ["t/sub/fixed", "file", [3, 4, 5]],
        ])
    );
    assert_eq!(sandbox.run("mdc cat a.mdc t/note --at -3").text(), "one\n");
    assert!(!sandbox.exits(1, "mdc log a.mdc t/never").stderr.contains("--at"));
    sandbox
        .exits(2, "mdc a flat.mdc t; mdc log flat.mdc t")
        .says("has no snapshots");
}

#[test]
fn a_dry_prune_names_the_rules_and_drop_takes_only_what_it_names() {
    let sandbox = five_days();
    let rules = "--keep-within 24h --keep-yearly 2 --dry-run";
    assert_eq!(
        sandbox.run(&format!("mdc prune a.mdc {rules}")).lines(),
        [
            "keep       1  2024-05-01 00:00:00  yearly",
            "drop       2  2024-05-02 00:00:00",
            "drop       3  2024-05-03 00:00:00",
            "keep       4  2024-05-04 00:00:00  within",
            "keep       5  2024-05-05 00:00:00  last, within, yearly",
        ]
    );
    assert_eq!(
        sandbox.json(&format!("mdc prune a.mdc {rules} --json"))[3],
        json!({ "snapshot": 4, "time": 1_714_780_800, "kept": true, "rules": ["within"] })
    );
    for (options, cause) in [
        ("--drop 1 --drop 9", "there is no snapshot 9"),
        ("--drop 5", "the last snapshot cannot"),
        ("--drop 1 --keep-last 9", "cannot be used with"),
    ] {
        sandbox.exits(2, &format!("mdc prune a.mdc {options}")).says(cause);
    }
    let left = sandbox.json("mdc prune a.mdc --drop 4 --drop 2; mdc log a.mdc --json");
    assert_eq!(Vec::from_iter(left.iter().map(|it| &it["snapshot"])), [1, 3, 5]);
}
