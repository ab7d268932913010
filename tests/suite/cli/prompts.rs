//! Passwords and passphrases that are typed on a terminal, which `script` provides.

use crate::support::has_tool;
use crate::support::sandbox::Sandbox;
use midicoth::{Control, Encryption, Kind, Member, Password, Update, WriteOptions};

/// Runs mdc on a terminal, types `lines` (in the syntax of `printf`), and returns what the terminal shows.
#[track_caller]
fn typing(sandbox: &Sandbox, code: i32, lines: &str, command: &str) -> String {
    let run = sandbox.exits(
        code,
        &format!("printf '{lines}' | script -qec 'mdc {command}' /dev/null"),
    );
    String::from_utf8_lossy(&run.stdout).into()
}

#[test]
fn a_new_password_must_be_typed_as_utf8_and_an_old_one_need_not() {
    if !has_tool("script") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("touch f; mdc a plain.mdc f");
    for command in ["a --encrypt a.mdc f", "repack --encrypt plain.mdc"] {
        assert!(typing(&sandbox, 2, r"gr\374n\ngr\374n\n", command).contains("did not send as UTF-8"));
    }
    let password = Encryption::Password(Password::new("gr\u{fffd}n").unwrap());
    let options = WriteOptions::new().encryption(password);
    let mut update = Update::open(sandbox.path("a.mdc"), &options, &Control::new()).unwrap();
    update.add_file(Member::new("f", Kind::File), &b"text"[..]).unwrap();
    let _ = update.commit().unwrap();
    assert!(typing(&sandbox, 0, r"gr\374n\n", "t a.mdc").contains("similar ones work too"));
}

#[test]
fn a_wrong_password_can_be_typed_again_twice() {
    if !has_tool("script") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("touch f g; MDC_PASSWORD=right mdc a --encrypt a.mdc f");
    let asked = |code, lines, command| typing(&sandbox, code, lines, command).matches("Password for").count();
    assert_eq!(asked(5, r"1\n2\n3\nright\n", "l a.mdc"), 3);
    assert_eq!(asked(0, r"1\nright\n", "a --encrypt a.mdc g"), 2);
    assert_eq!(asked(0, r"1\nright\nnew\nnew\n", "repack --encrypt a.mdc"), 2);
    assert_eq!(sandbox.run("MDC_PASSWORD=new mdc l --names a.mdc").lines(), ["f", "g"]);
}

#[test]
fn other_errors_come_before_the_password_prompt() {
    if !has_tool("script") || !has_tool("ssh-keygen") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.run(
        "echo text > f; mdc a plain.mdc f; mdc a key.mdc f -r age.pub; MDC_PASSWORD=x mdc a --encrypt word.mdc f
         ssh-keygen -q -t ed25519 -a 1 -N sesame -f locked",
    );
    for (code, command, cause) in [
        (2, "a --encrypt new.mdc absent", "nothing to add"),
        (2, "a --encrypt new.mdc f -C absent", "cannot enter"),
        (2, "a --encrypt absent/new.mdc f", "cannot create"),
        (2, "a --encrypt new.mdc f --block-size 2g", "block size"),
        (2, "a --encrypt - f", "never written to a terminal"),
        (3, "a --encrypt f new.mdc", "the archive comes first"),
        (5, "a --encrypt plain.mdc f", "not encrypted"),
        (5, "a --encrypt key.mdc f", "not with a password"),
        (5, "a word.mdc f -r age.pub", "not to a public key"),
        (2, "a word.mdc absent", "nothing to add"),
        (2, "x word.mdc -C f", "cannot enter"),
        (2, "diff word.mdc -C absent", "cannot enter"),
        (2, "d word.mdc f -o plain.mdc", "already exists"),
        (2, "repack --encrypt plain.mdc --block-size 2g", "block size"),
        (5, "repack --encrypt key.mdc", "needs the private one"),
        (5, "l plain.mdc -i locked", "not encrypted"),
        (2, "d absent.mdc f -i locked", "no such archive"),
        (2, "repair key.mdc -o f -i locked", "already exists"),
    ] {
        // If mdc wrongly prompts, the empty line ends the prompt, so the test fails instead of hanging.
        let shown = typing(&sandbox, code, r"\n", command);
        let has_asked = ["New password", "Password for", "Passphrase for"].map(|it| shown.contains(it));
        assert!(shown.contains(cause) && has_asked == [false; 3], "{command}: {shown}");
    }
}
