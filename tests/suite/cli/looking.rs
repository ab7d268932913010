//! The verbs that change nothing: `l`, `cat`, `info`, `diff` and `analyze`.

use crate::support::data::text;
use crate::support::sandbox::Sandbox;
use serde_json::json;

fn small_archive() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir t; printf 123456789 > t/a; chmod 4750 t/a; ln t/a t/b; ln -s a t/c; echo zzz > t/z
         mdc a a.mdc t --owner ann:1 --group 20 --mtime 2020-01-02T03:04:05.5Z",
    );
    sandbox
}

#[test]
fn the_table_shows_mode_owner_size_time_and_path() {
    let expected = "\
drwxr-xr-x ann/20 0 2020-01-02 03:04 t
-rwsr-x--- ann/20 9 2020-01-02 03:04 t/a
hrwsr-x--- ann/20 9 2020-01-02 03:04 t/b link to t/a
lrwxrwxrwx ann/20 0 2020-01-02 03:04 t/c -> a
-rw-r--r-- ann/20 4 2020-01-02 03:04 t/z
5 members, 22 bytes
";
    assert_eq!(small_archive().run("mdc list a.mdc").text(), expected);
}

#[test]
fn json_has_one_object_for_each_member() {
    let expected = json!({
        "path": "t/a", "type": "file", "size": 9, "mode": 0o4750, "mtime": 1_577_934_245, "mtime_nsec": 500_000_000,
        "crc32": "cbf43926", "uid": 1, "gid": 20, "user": "ann", "group": "",
    });
    assert_eq!(small_archive().json("mdc l a.mdc t/a --json"), [expected]);
}

#[test]
fn cat_follows_the_order_of_its_patterns() {
    let sandbox = small_archive();
    assert_eq!(sandbox.run("mdc cat a.mdc t/z t/b").text(), "zzz\n123456789");
    sandbox.exits(1, "mdc cat a.mdc t/c").says("t/c: not a regular file");
    assert_eq!(
        sandbox
            .exits(1, "mdc cat a.mdc t/c t/z")
            .says("t/c: not a regular file")
            .text(),
        "zzz\n"
    );
}

#[test]
fn info_tells_the_memory_that_extraction_really_needs() {
    let sandbox = Sandbox::new();
    sandbox.write("book", text(200_000, 1));
    let info = &sandbox.json("mdc a a.mdc book --block-size 100k; mdc info a.mdc --json")[0];
    assert!(info["version"] == 1 && info["members"] == 1 && info["content_bytes"] == 200_000);
    assert!(info["archive_bytes"] == sandbox.metadata("a.mdc").len() && info["blocks"].as_array().unwrap().len() == 2);
    assert!(
        sandbox
            .run("mdc info a.mdc")
            .text()
            .contains("tuned   2 blocks, 195.3 KiB in ")
    );
    let needed = info["memory_bytes"].as_u64().unwrap();
    sandbox
        .exits(4, &format!("mdc x a.mdc -C out --memory {}", needed - 1))
        .says("needs more than the limit of");
    assert!(!sandbox.path("out").exists());
    sandbox.run(&format!("mdc x a.mdc -C out -T 8 --memory {needed}; cmp book out/book"));
    sandbox.exits(4, "mdc a b.mdc book --memory 11M").says("--block-size");
}

#[test]
fn diff_names_each_kind_of_difference() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir t; cd t; for f in content gone mode same size time type; do echo 1 > $f; done; ln -s a link; ln same twin
         touch -h -d @9 *; cd ..; mdc a a.mdc t; mdc diff a.mdc
         cd t; echo 2 > content; rm gone type twin; chmod 600 mode; echo 11 > size; mkdir type; ln -sf b link; cp same twin
         touch extra; touch -h -d @9 *; touch time",
    );
    let expected = [
        "t/gone: missing",
        "t/link: link target differs",
        "t/mode: mode differs: 644 in the archive, 600 on disk",
        "t/size: content differs: size 2 in the archive, 3 on disk",
        "t/time: mtime differs",
        "t/twin: no longer a hard link",
        "t/type: type differs",
        "t/content: content differs",
    ];
    assert_eq!(sandbox.exits(1, "mdc diff a.mdc").lines(), expected);
    sandbox.run("mdc diff a.mdc t/mode t/time --content-only").is_silent();
}

#[test]
fn analyze_reports_each_layer_and_agrees_with_the_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("book", text(20_000, 1));
    for method in ["paper", "tuned"] {
        let analysis = &sandbox.json(&format!("mdc analyze -m {method} --json book"))[0];
        let ablation = analysis["ablation"].as_array().unwrap();
        assert_eq!(
            ablation.iter().map(|row| &row["layer"]).collect::<Vec<_>>(),
            ["ppm", "match", "word", "high-order", "tweedie"]
        );
        let info = &sandbox.json(&format!("mdc a -m {method} - book | mdc info - --json"))[0];
        const FRAME_AND_PREFIX_BYTES: u64 = 29;
        assert_eq!(
            ablation[4]["bytes"],
            info["blocks"][0]["stored_bytes"].as_u64().unwrap() - FRAME_AND_PREFIX_BYTES
        );
    }
    let tables = sandbox.run("mdc analyze book; mdc analyze /dev/null");
    assert!(
        tables.text().contains("+tweedie") && tables.text().contains("noise level") && !tables.text().contains("NaN")
    );
}

#[test]
fn a_listing_to_a_depth_has_the_total_size_of_each_directory() {
    let sandbox = Sandbox::new();
    for (name, len) in [("t/a/b/deep", 1000), ("t/a/f", 200), ("t/a.txt", 30), ("u/v/bare", 4)] {
        sandbox.write(name, vec![0; len]);
    }
    sandbox.run("mdc a a.mdc t u/v/bare");
    let listed = |options: &str| {
        let rows = sandbox.json(&format!("mdc l a.mdc --json {options}"));
        let show =
            |row: &serde_json::Value| format!("{} {}", row["path"], row.get("total_size").unwrap_or(&row["size"]));
        Vec::from_iter(rows.iter().map(show)).join(", ").replace('"', "")
    };
    assert_eq!(listed("--depth 1"), "t 1230, u 4");
    assert_eq!(listed("--depth 2"), "t 1230, t/a 1200, t/a.txt 30, u 4, u/v 4");
    assert_eq!(listed("--depth 0 t/a u"), "t/a 1200, u/v/bare 4");
    assert_eq!(listed("--depth 1 t/a --exclude f"), "t/a 1000, t/a/b 1000");
    let table = sandbox.run("mdc l a.mdc t --depth 0");
    assert!(table.lines()[0].contains(" 1230 ") && table.lines()[1] == "6 members, 1230 bytes");
}
