//! Key files in unusual formats. Each either works, or gets an error that says what kind of key it is.

use crate::support::has_tool;
use crate::support::sandbox::Sandbox;
use base64::Engine;

fn with_keys() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.run("echo text > f; mdc a a.mdc f -r age.pub");
    sandbox
}

fn bech32(prefix: &str, bytes: &[u8]) -> String {
    bech32::encode::<bech32::Bech32>(bech32::Hrp::parse(prefix).unwrap(), bytes).unwrap()
}

#[test]
fn a_public_key_that_anybody_could_decrypt_for_is_refused() {
    let sandbox = with_keys();
    for first_byte in [0, 1] {
        let point = [&[first_byte][..], &[0; 31]].concat();
        let blob = [b"\0\0\0\x0bssh-ed25519\0\0\0\x20", &point[..]].concat();
        let ssh = format!("ssh-ed25519 {}", base64::prelude::BASE64_STANDARD.encode(blob));
        for key in [bech32("age", &point), ssh] {
            sandbox.exits(2, &format!("mdc a b.mdc f -r '{key}'")).says("low order");
        }
    }
    assert!(!sandbox.path("b.mdc").exists());
}

#[test]
fn a_plugins_keys_are_named() {
    let sandbox = with_keys();
    sandbox.write("plugin", bech32("age-plugin-yubikey-", &[7; 9]).to_uppercase());
    sandbox.exits(2, "mdc l a.mdc -i plugin").says("an age plugin");
    sandbox
        .exits(2, "mdc a b.mdc f -r plugin")
        .says("this is a private key");
    sandbox
        .exits(2, &format!("mdc a b.mdc f -r {}", bech32("age1yubikey", &[7; 33])))
        .says("an age plugin");
}

#[test]
fn openpgp_keys_are_named() {
    let sandbox = with_keys();
    for kind in ["PUBLIC", "PRIVATE"] {
        sandbox.write("pgp", format!("-----BEGIN PGP {kind} KEY BLOCK-----\n\nmDME\n"));
        for command in ["l a.mdc -i pgp", "a b.mdc f -r pgp"] {
            sandbox.exits(2, &format!("mdc {command}")).says("an OpenPGP key");
        }
    }
}

#[test]
fn an_identity_that_age_has_encrypted_works() {
    if !has_tool("script") {
        return;
    }
    let sandbox = with_keys();
    let mut recipient = age::scrypt::Recipient::new("sesame".into());
    recipient.set_work_factor(2);
    sandbox.write("binary", age::encrypt(&recipient, &sandbox.read("age")).unwrap());
    let armored = age::encrypt_and_armor(&recipient, &sandbox.read("age")).unwrap();
    sandbox.write("armored", format!("\u{feff}\r\n{}", armored.replace('\n', "\r\n")));
    for file in ["binary", "armored"] {
        sandbox
            .exits(5, &format!("mdc t a.mdc -i {file}"))
            .says("has a passphrase");
        sandbox
            .exits(2, &format!("mdc a b.mdc f -r {file}"))
            .says("a file that age has encrypted");
        let run = sandbox.run(&format!(
            "printf 'wrong\\nsesame\\n' | script -qec 'mdc t a.mdc -i {file}' /dev/null"
        ));
        assert!(run.text().contains("passphrase is wrong"));
    }
    sandbox
        .exits(2, "head -c 40 binary | mdc t a.mdc -i -")
        .says("a damaged age file");
}

#[test]
fn other_ssh_keys_are_named_and_the_advice_makes_them_work() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let sandbox = with_keys();
    sandbox.write("rsa", std::fs::read(crate::support::backups::key_path("rsa")).unwrap());
    sandbox.run("chmod 600 rsa; ssh-keygen -y -f rsa > rsa.pub; mdc a b.mdc f -r rsa.pub");
    for (form, passphrase, cause) in [
        ("-m PEM", "sesame", "an encrypted PEM key"),
        ("-m PKCS8", "sesame", "an encrypted PKCS#8 key"),
        ("-m PKCS8", "", "a PKCS#8 key"),
        (
            "-a 1 -Z aes128-cbc",
            "sesame",
            "with a cipher that mdc does not support",
        ),
    ] {
        sandbox.run(&format!("cp rsa key; ssh-keygen -p {form} -N '{passphrase}' -f key"));
        let run = sandbox.exits(2, "mdc t b.mdc -i key");
        let advice = run.says(cause).stderr.split('`').nth(1).unwrap().replace("FILE", "key");
        sandbox.run(&format!("{advice} -P '{passphrase}' -N ''; mdc t b.mdc -i key"));
    }
    for form in ["-N ''", "-a 1 -N sesame", "-m PEM -N sesame"] {
        sandbox.run(&format!("rm -f ecdsa; ssh-keygen -q -t ecdsa {form} -f ecdsa"));
        sandbox.exits(2, "mdc t b.mdc -i ecdsa").says("ecdsa: is an ECDSA key");
    }
    let run = sandbox.exits(2, "mdc a c.mdc f -r ecdsa.pub");
    let advice = run.stderr.split('`').nth(3).unwrap().replace("FILE", "new");
    sandbox.run(&format!("{advice} -N ''; mdc a c.mdc f -r new.pub; mdc t c.mdc -i new"));
}
