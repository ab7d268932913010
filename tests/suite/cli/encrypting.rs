//! Passwords and keys on the command line. A password costs a second each time, so most tests use keys.

use crate::support::data::{noise, text};
use crate::support::has_tool;
use crate::support::sandbox::Sandbox;

fn with_keys() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.make_varied_tree();
    sandbox
}

const VERBS: [&str; 13] = [
    "l a.mdc",
    "t a.mdc",
    "t --quick a.mdc t/book.txt",
    "x a.mdc -C out",
    "x a.mdc --to-tar out.tar",
    "cat a.mdc t/book.txt",
    "diff a.mdc",
    "info a.mdc",
    "log a.mdc",
    "a a.mdc age.pub",
    "d a.mdc t/nothing",
    "prune a.mdc --keep-last 1",
    "repack a.mdc",
];

#[test]
fn every_verb_takes_the_key_and_exits_5_without_it() {
    let sandbox = with_keys();
    sandbox.run("mdc a a.mdc t --snapshot -r ssh.pub; cp a.mdc before");
    for verb in VERBS {
        sandbox
            .exits(5, &format!("mdc {verb}"))
            .says("a.mdc: it is encrypted to a public key")
            .says("--identity");
        sandbox
            .exits(5, &format!("mdc {verb} -i age"))
            .says("a.mdc: it is not encrypted to this identity");
    }
    sandbox.run("cmp a.mdc before; test ! -e out; test ! -e out.tar; mdc t --quick a.mdc; mdc repair a.mdc -o copy; cmp a.mdc copy");
    for verb in VERBS {
        sandbox.run(&format!("mdc {verb} -i age --identity ssh"));
        sandbox.exits(5, "mdc l a.mdc");
    }
    sandbox.assert_same("t", "out/t");
}

#[test]
fn a_password_comes_from_a_file_as_people_save_it_or_from_the_environment() {
    let sandbox = with_keys();
    sandbox.write("composed", "caf\u{e9} noir\n");
    sandbox.write(
        "windows",
        Vec::from_iter(
            "\u{feff}\r\ncafe\u{301} noir\r\n\r\n"
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        ),
    );
    sandbox.run("mdc a - t --password-file composed | tee a.mdc | mdc x - -C out --password-file windows");
    sandbox.assert_same("t", "out/t");
    sandbox
        .run("MDC_PASSWORD='caf\u{e9} noir' mdc a --encrypt a.mdc age.pub")
        .is_silent();
    sandbox
        .exits(5, "MDC_PASSWORD='caf\u{e9} noir ' mdc l a.mdc")
        .says("a.mdc: the password is wrong; it has spaces at an end");
    // Without a terminal mdc must not wait for a password, even if standard input stays open.
    sandbox
        .exits(5, "mkfifo silent; mdc l a.mdc 0<>silent")
        .says("needs its password");
    sandbox
        .exits(5, "mdc a --encrypt b.mdc t 0<>silent")
        .says("--password-file");
    for (content, cause) in [
        (&b"\n"[..], "is empty"),
        (b"a\nb\n", "has several"),
        (b"caf\xe9\n", "UTF-8"),
    ] {
        sandbox.write("bad", content);
        sandbox
            .exits(2, "mdc a b.mdc t --password-file bad")
            .says("bad: ")
            .says(cause);
    }
    assert!(!sandbox.path("b.mdc").exists());
}

#[test]
fn a_terminal_is_asked_twice_for_a_new_password_and_once_for_an_old() {
    if !has_tool("script") {
        return;
    }
    let sandbox = with_keys();
    let typing = |lines: &str, command: &str| format!("printf '{lines}' | script -qec '{command}' /dev/null");
    assert!(
        sandbox
            .exits(2, &typing("one\\ntwo\\n", "mdc a --encrypt a.mdc t"))
            .text()
            .contains("differ")
    );
    sandbox.run(&typing("one\\none\\n", "mdc a --encrypt a.mdc t"));
    let listing = sandbox.run(&typing("one\\n", "mdc l a.mdc"));
    assert!(listing.text().contains("Password for a.mdc") && listing.text().contains("t/book.txt"));
}

#[test]
fn keys_are_taken_as_their_tools_and_editors_write_them() {
    if !has_tool("ssh-keygen") || !has_tool("script") {
        return;
    }
    let sandbox = with_keys();
    sandbox.run(
        "ssh-keygen -q -t rsa -b 2048 -N '' -f rsa; ssh-keygen -q -t ed25519 -a 1 -N sesame -f locked; ssh-keygen -q -t ecdsa -N '' -f ecdsa
         (printf '\\xef\\xbb\\xbf# \\xe9quipe\\n\\n'; cat rsa.pub locked.pub) | sed 's/$/\\r/' > team
         mdc a a.mdc t -r team -r \"$(cat age.pub)\"
         sed 's/$/\\r/' rsa > rsa-crlf; iconv -t UTF-16 age > age-utf16
         mdc t a.mdc -i rsa-crlf; mdc t a.mdc -i age-utf16; mdc a a.mdc team -i rsa -r age.pub -r locked.pub -r rsa.pub
         echo sesame | script -qec 'mdc t a.mdc -i locked' /dev/null",
    );
    sandbox
        .exits(5, "mdc t a.mdc -i locked")
        .says("locked: the key has a passphrase");
    sandbox
        .exits(2, "mdc t a.mdc -i age.pub")
        .says("age.pub: is a public key");
    sandbox
        .exits(2, "mdc a b.mdc t -r ecdsa.pub")
        .says("ecdsa.pub: key 1 is an ECDSA key");
    assert!(
        !sandbox
            .exits(2, "mdc a b.mdc t -r age")
            .says("age: this is a private key")
            .stderr
            .contains("SECRET")
    );
}

#[test]
fn a_mistaken_option_never_leaves_data_unencrypted_silently() {
    let sandbox = with_keys();
    sandbox.run("mdc a plain.mdc t; cp plain.mdc before; echo x > password");
    for slip in [
        "l plain.mdc -i age",
        "x plain.mdc -C out --password-file password",
        "a plain.mdc age --password-file password",
        "a plain.mdc age -r age.pub",
    ] {
        sandbox.exits(5, &format!("mdc {slip}")).says("not encrypted");
    }
    sandbox
        .exits(2, "mdc a new.mdc t -i age")
        .says("would not be encrypted");
    sandbox.exits(2, "mdc a - t -i age").says("would not be encrypted");
    sandbox
        .run("cmp plain.mdc before; test ! -e new.mdc; MDC_PASSWORD=x mdc l plain.mdc")
        .is_silent();
    sandbox
        .run("MDC_PASSWORD=x mdc a plain.mdc age")
        .says("without --encrypt the archive is not encrypted");
    sandbox.run("mdc a a.mdc t -r age.pub");
    sandbox
        .exits(5, "mdc a a.mdc ssh.pub -i age -r ssh.pub")
        .says("other keys")
        .says("mdc repack");
}

/// Every write is traced, so temporary files without a name are checked too.
#[test]
fn no_name_and_no_content_is_written_in_the_clear() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    let marked = |seed| {
        Vec::from_iter(
            noise(3 << 20, seed)
                .chunks(4000)
                .flat_map(|part| [b"known-content", part].concat()),
        )
    };
    // The last file is a copy of the first, so a reader must spool the first file's blocks until then.
    for (index, seed) in [1, 2, 3, 1].into_iter().enumerate() {
        sandbox.write(format!("t/{index}-known-name"), marked(seed));
    }
    sandbox.write("t/known-name.txt", [b"known-content", &text(999, 1)[..]].concat());
    let leaks = |command: &str| {
        let trace = "strace -f -qq -y -s 5000 -e trace=write,pwrite64,writev -o trace";
        sandbox.run(&format!(
            "mkdir -p tmp; TMPDIR=$PWD/tmp {trace} mdc {command} > /dev/null"
        ));
        let trace = String::from_utf8_lossy(&sandbox.read("trace")).into_owned();
        let kept = trace.lines().filter(|line| {
            !["</dev/null>", "<pipe:", "/out/"]
                .iter()
                .any(|place| line.contains(place))
        });
        let (uses_tmpdir, leaks) = kept.fold((false, false), |(uses, leaks), line| {
            (uses || line.contains("/home/tmp/"), leaks || line.contains("known-"))
        });
        assert!(!leaks || !command.contains("age"), "{command}");
        (uses_tmpdir, leaks)
    };
    assert_eq!(leaks("a plain.mdc t -m store"), (false, true));
    let coding = "-m store --block-size 1M";
    assert!(leaks(&format!("repack plain.mdc {coding} -r age.pub")).0);
    assert!(leaks(&format!("a - t {coding} --recovery 1 --verify -r age.pub")).0);
    leaks(&format!("a a.mdc t {coding} -r age.pub"));
    assert!(leaks("x a.mdc --to-tar - --memory 20M -i age").0 && leaks("cat a.mdc t --memory 20M -i age").0);
    sandbox.run("echo more >> t/known-name.txt; cp a.mdc bad.mdc; printf x | dd of=bad.mdc bs=1 seek=5000000 conv=notrunc status=none");
    for command in [
        "a a.mdc t --snapshot --verify -m store",
        "t - < <(cat a.mdc)",
        "x a.mdc -C out",
        "diff a.mdc",
        "d a.mdc t/known-name.txt",
        "prune a.mdc --keep-last 1",
        "repack a.mdc -m store",
        "repair a.mdc -o -",
    ] {
        leaks(&format!("{command} -i age"));
    }
    sandbox.exits(1, "mdc repair bad.mdc -o fixed.mdc -i age");
    sandbox.exits(1, "grep -l known- a.mdc plain.mdc fixed.mdc");
}
