//! What `repack` changes, and what it keeps.

use crate::support::data::{gzip, text};
use crate::support::sandbox::Sandbox;

fn info(sandbox: &Sandbox, arguments: &str) -> serde_json::Value {
    sandbox.json(&format!("mdc info --json {arguments}")).remove(0)
}

#[test]
fn files_added_one_at_a_time_end_up_as_if_added_together() {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    for seed in 0..8 {
        sandbox.write(format!("t/more/{seed}.txt"), text(2000, seed));
    }
    sandbox.write("t/more/z.gz", gzip(&text(40_000, 9)));
    sandbox.run("truncate -s 1G t/sparse; echo end >> t/sparse; mdc a together.mdc t");
    sandbox.run("for file in t/more/* t; do mdc a a.mdc $file --no-recompress; done; mdc l --json a.mdc > before");
    let size = sandbox.size("a.mdc");
    sandbox.run("mdc repack a.mdc --verify; mdc l --json a.mdc | cmp - before; mdc x a.mdc -C out; rm {out/,}t/sparse; touch -r t out/t").is_silent();
    sandbox.assert_same("t", "out/t");
    assert!(sandbox.size("a.mdc") < size - 5000 && sandbox.size("a.mdc").abs_diff(sandbox.size("together.mdc")) < 50);
    assert_eq!(info(&sandbox, "a.mdc")["version"], 1);
}

#[test]
fn repacking_keeps_every_setting_that_no_option_changes() {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.write("t/book", text(3000, 1));
    sandbox.run("mdc a a.mdc t -m best --recovery 3 --snapshot -r age.pub; echo more >> t/book; mdc a a.mdc t -i age; chmod 640 a.mdc");
    sandbox.run("state() { mdc log a.mdc -i age | cut -c -56; stat -c %a a.mdc; }; state > before; mdc repack a.mdc -i age; state | cmp - before");
    let after = info(&sandbox, "a.mdc -i age");
    assert_eq!(after["methods"], serde_json::json!(["best"]));
    assert!(after["recovery_percent"] == 3 && after["encryption"] == "recipients" && after["snapshots"] == 2);
    sandbox.run(
        "mdc repack a.mdc -i age -m store --recovery 0; cp t/book t/copy; mdc a a.mdc t -i age; mdc diff a.mdc -i age",
    );
    assert_eq!(info(&sandbox, "a.mdc -i age")["blocks"].as_array().unwrap().len(), 1);
}

#[test]
fn encryption_is_set_changed_and_removed() {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.write("book", text(3000, 1));
    sandbox.run("mdc a a.mdc book; cp a.mdc plain; echo one > first; mdc repack a.mdc --encrypt --password-file first");
    sandbox
        .exits(5, "mdc repack a.mdc --encrypt --password-file first")
        .says("--new-password-file");
    sandbox.run("MDC_PASSWORD=one MDC_NEW_PASSWORD=two mdc repack a.mdc --encrypt");
    sandbox.run("MDC_PASSWORD=two mdc repack a.mdc -r age.pub; mdc repack a.mdc -i age -r ssh.pub");
    sandbox.exits(5, "mdc l a.mdc -i age");
    sandbox.run("mdc repack a.mdc -i ssh --decrypt; cmp a.mdc plain");
}

#[test]
fn a_damaged_archive_is_refused_and_kept() {
    let sandbox = Sandbox::new();
    for flag in ["", "--snapshot"] {
        sandbox.run(&format!("rm -f a.mdc; echo some content > note; mdc a a.mdc note -m store {flag}; sed -i s/content/CONTENT/ a.mdc; cp a.mdc before"));
        sandbox.exits(3, "mdc repack a.mdc").says("damaged");
        sandbox.run("cmp a.mdc before");
    }
    sandbox
        .exits(2, "mdc repack none.mdc")
        .says("none.mdc: no such archive");
    assert_eq!(sandbox.entries(""), ["a.mdc", "before", "note"]);
}
