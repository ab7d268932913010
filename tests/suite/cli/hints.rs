//! Each hint that mdc prints is followed here, and must work.

use crate::support::data::text;
use crate::support::has_tool;
use crate::support::sandbox::Sandbox;

/// Makes `a.mdc` from `t`, and `s.mdc` with two snapshots of `t`. Only the first snapshot has `t/gone`.
fn home() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.write("t/lib/strict.pm", text(300, 1));
    sandbox.run(
        r#"echo log > big.log; echo odd > "it's a \$log"; echo odd > $'\e[2J\xff'; mkdir out; touch t/gone
           mdc a s.mdc t --snapshot; rm t/gone; mdc a s.mdc t --snapshot; mdc a a.mdc t"#,
    );
    sandbox
}

#[test]
fn the_command_offered_for_another_archivers_works_as_pasted() {
    for (typed, check) in [
        ("-c big.log", "mdc cat big.log.mdc big.log"),
        ("-c big.log t", "mdc cat big.log.mdc big.log t/lib/strict.pm"),
        ("-k big.log", "mdc cat big.log.mdc big.log"),
        ("-c it*", "mdc diff it*.mdc"),
        ("-c *2J*", "mdc diff *2J*.mdc"),
        ("big.log", "mdc cat big.log.mdc big.log"),
        ("t/", "mdc diff t.mdc t"),
        ("czf new.tar.gz t", "mdc diff new.mdc t"),
        ("-c t -z -f new.mdc", "mdc diff new.mdc t"),
        ("--create --file=new.mdc t", "mdc diff new.mdc t"),
        ("a t -f new.mdc", "mdc diff new.mdc t"),
        ("-rf a.mdc big.log", "mdc cat a.mdc big.log"),
        ("-xvf a.mdc -C out", "test -f out/t/lib/strict.pm"),
        ("-d a.mdc -C out", "test -f out/t/lib/strict.pm"),
        ("e a.mdc strict.pm -C out", "test -f out/t/lib/strict.pm"),
        ("tf a.mdc", "grep strict.pm stdout"),
        ("-df a.mdc", "test ! -s stdout"),
    ] {
        let sandbox = home();
        let run = sandbox.exits(2, &format!("mdc {typed}"));
        let hint = run.stderr.split_once("hint: ").expect(typed).1;
        let command = hint.split_once(": ").unwrap().1.trim_end();
        assert!(!command.contains('\x1b'), "{command}");
        sandbox.run(&format!("{command} > stdout; {check}"));
    }
}

#[test]
fn no_command_is_offered_that_would_be_refused() {
    let sandbox = home();
    for typed in [
        "czf new.mdc",
        "xf a.mdc --wildcards",
        "xzf old.tar.gz",
        "e a.mdc -psesame",
        "-c",
    ] {
        let run = sandbox.exits(2, &format!("mdc {typed}"));
        assert!(!run.stderr.contains("the mdc command for"), "{}", run.stderr);
    }
    assert!(!sandbox.exits(1, "mdc diff s.mdc 1 2").stderr.contains("-C"));
}

#[test]
fn no_destructive_verb_is_suggested() {
    let sandbox = home();
    for verb in ["du", "dd", "e", "del", "delte", "run", "prun", "rm", "--delete"] {
        let said = sandbox.exits(2, &format!("mdc {verb} a.mdc t")).stderr;
        let guesses = ["'d'", "'delete'", "'prune'", "mdc d ", "mdc prune"].map(|guess| said.contains(guess));
        assert_eq!(guesses, [false; 5], "{said}");
    }
    sandbox.exits(2, "mdc lst a.mdc").says("'list'");
    let run = sandbox.exits(1, "rm -r t/lib; mdc a s.mdc t --snapshot");
    assert!(!run.says("once it has a file").stderr.contains("mdc d"));
    sandbox.run("touch t/keep; mdc a s.mdc t --snapshot");
}

/// A command, its exit code, part of the hint that it gets, and a command that follows the hint.
const ADVICE: [(&str, i32, &str, &str); 30] = [
    (
        "mdc a.mdc",
        2,
        "`mdc x a.mdc` extracts, `mdc l a.mdc` lists",
        "rm -r t; mdc x a.mdc; mdc l a.mdc",
    ),
    ("mdc x a.mdc -oout", 2, "-C DIR", "mdc x a.mdc -C out"),
    ("mdc x a.mdc -y", 2, "--overwrite replaces", "mdc x a.mdc --overwrite"),
    ("mdc x a.mdc", 1, "--overwrite replaces", "mdc x a.mdc --overwrite"),
    ("mdc x a.mdc out/", 1, "-C out/", "mdc x a.mdc -C out/; test -d out/t"),
    ("mdc x a.mdc restored", 1, "-C restored", "mdc x a.mdc -C restored"),
    ("cp -a t out; mdc diff a.mdc out", 1, "-C out", "mdc diff a.mdc -C out"),
    (
        "mdc x a.mdc strict.pm",
        1,
        "is t/lib/strict.pm\n",
        "mdc x a.mdc t/lib/strict.pm -C out",
    ),
    (
        "mdc cat a.mdc t/lib/Stirct.pm",
        1,
        "is t/lib/strict.pm\n",
        "mdc cat a.mdc t/lib/strict.pm",
    ),
    (
        "mdc cat s.mdc t/gone",
        1,
        "--at picks one",
        "mdc log s.mdc; mdc cat s.mdc t/gone --at 1",
    ),
    ("mdc l s.mdc --at 9", 2, "`mdc log` lists", "mdc log s.mdc | grep ' 2 '"),
    (
        "mdc l a.mdc --at 1",
        2,
        "`mdc a --snapshot` starts",
        "mdc a --snapshot a.mdc t; mdc l a.mdc --at 1",
    ),
    (
        "mdc l s.mdc --at 1 --at 2",
        2,
        "`mdc diff ARCHIVE --at N --at M`",
        "{ mdc diff s.mdc --at 1 --at 2 || true; } | grep t/gone",
    ),
    ("mdc a big.log a.mdc", 3, "mdc a ARCHIVE PATH", "mdc a a.mdc big.log"),
    (
        "mdc a -r new.mdc t t",
        2,
        "added whole without it",
        "mdc a new.mdc t; mdc cat new.mdc t/lib/strict.pm",
    ),
    (
        "mdc a new.mdc t --block-size 2g",
        2,
        "try 32M",
        "mdc a new.mdc t --block-size 32M",
    ),
    (
        "mdc a new.mdc t --exclude '['",
        2,
        "a backslash",
        r"mdc a new.mdc t --exclude '\['",
    ),
    (
        "mdc a new.mdc t --stdin-name n",
        2,
        "add - as a path",
        "mdc a new.mdc t - --stdin-name n",
    ),
    ("touch ./-; mdc a new.mdc - -", 2, "is ./-", "mdc a new.mdc - ./-"),
    (
        "ln -s t l; mdc a new.mdc l",
        0,
        "-L follows it",
        "mdc a new.mdc l -L; mdc cat new.mdc l/lib/strict.pm",
    ),
    (
        "mv t/lib l; ln -s ../l t/lib; mdc a a.mdc t",
        1,
        "--sync removes them; -L",
        "mdc a a.mdc t -L; mdc a a.mdc t --sync",
    ),
    (
        "mv t l; ln -s l t; mdc a a.mdc t",
        2,
        "--dereference follows",
        "mdc a a.mdc t --dereference",
    ),
    (
        "mdc a new.mdc <(echo x)",
        0,
        "give - as the path",
        "echo x | mdc a new.mdc -",
    ),
    (
        "mdc x a.mdc --to-tar big.log",
        2,
        "--overwrite replaces",
        "mdc x a.mdc --to-tar big.log --overwrite",
    ),
    ("mdc l a.mdc -i age", 5, "leave the key out", "mdc l a.mdc"),
    (
        "mdc a a.mdc t -r age.pub",
        5,
        "`mdc repack` sets",
        "mdc repack a.mdc -r age.pub; mdc a a.mdc t -r age.pub -i age",
    ),
    (
        "mdc a new.mdc t -i age",
        2,
        "--recipient encrypts",
        "mdc a new.mdc t --recipient age.pub -i age",
    ),
    (
        "mdc a k.mdc t -r age.pub; mdc l k.mdc",
        5,
        "--identity FILE",
        "mdc l k.mdc --identity age",
    ),
    (
        "cat a.mdc | TMPDIR=absent mdc l -",
        2,
        "set TMPDIR",
        "cat a.mdc | TMPDIR=out mdc l -",
    ),
    (
        "mdc a r.mdc t --recovery 5; printf xx | dd of=r.mdc bs=1 seek=90 conv=notrunc; mdc t r.mdc",
        3,
        "`mdc repair ARCHIVE -o FIXED`",
        "mdc repair r.mdc -o fixed.mdc; mdc diff fixed.mdc",
    ),
];

#[test]
fn following_the_advice_works() {
    for (typed, code, advice, followed) in ADVICE {
        let sandbox = home();
        sandbox.exits(code, typed).says(advice);
        sandbox.run(followed);
    }
}

#[test]
fn the_pipe_offered_for_another_compressor_works_as_pasted() {
    if has_tool("xz") {
        let sandbox = home();
        let run = sandbox.exits(
            3,
            "tar c t | xz -F lzma > 'a b'; mdc a new.mdc --from-tar='a b' -m store",
        );
        let command = run.stderr.split_once("in a pipe: ").unwrap().1;
        sandbox.run(command);
        sandbox.run("mdc info new.mdc | grep store");
        assert_eq!(sandbox.names("new.mdc"), sandbox.names("a.mdc"));
    }
}

#[test]
fn a_second_at_is_refused_and_other_repeated_options_get_a_notice() {
    let sandbox = home();
    for verb in ["l s.mdc", "x s.mdc -C out", "t s.mdc", "cat s.mdc t"] {
        sandbox
            .exits(2, &format!("mdc {verb} --at 1 --at=2"))
            .says("--at is given more than once");
    }
    let run = sandbox.run("mdc prune -n s.mdc --keep-last 2 --keep-last 1");
    assert!(
        run.says("--keep-last is given more than once")
            .text()
            .starts_with("drop")
    );
    sandbox
        .run("mdc x a.mdc -C one -C two; test -d two/t")
        .says("only the last counts");
    sandbox
        .run("mdc a -T 1 -m best new.mdc t -m store -T 2; mdc x a.mdc -C out -C out")
        .is_silent();
}

#[test]
fn a_name_that_promises_another_format_gets_a_notice_once() {
    let sandbox = home();
    for command in [
        "a docs.zip t",
        "a docs.TAR.GZ t",
        "a docs.7z t",
        "d a.mdc t/lib -o less.tgz",
    ] {
        sandbox.run(&format!("mdc {command}")).says("this is an mdc archive");
    }
    sandbox.run("mdc x a.mdc --to-tar t.tar.gz").says("this is a plain tar");
    sandbox
        .run("mdc a docs.zip big.log; mdc a docs.zip.mdc t; mdc a backup t; mdc x a.mdc --to-tar t.tar")
        .is_silent();
}
