//! Archives and members on standard input and output.

use crate::support::data::noise;
use crate::support::sandbox::Sandbox;

#[test]
fn an_archive_goes_through_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    sandbox
        .run("mdc a - t --block-size 8k | cat | mdc x - -C out; mdc a - t | mdc t -")
        .is_silent();
    sandbox.assert_same("t", "out/t");
    for options in ["", "--recovery 5 --verify"] {
        sandbox.run(&format!(
            "rm -f a.mdc; mdc a a.mdc t {options}; mdc a - t {options} | cmp - a.mdc"
        ));
    }
    assert_eq!(
        sandbox.run("cat a.mdc | mdc l -").text(),
        sandbox.run("mdc l <(cat a.mdc)").text()
    );
    sandbox.exits(3, "head -c 1000 a.mdc | mdc t -").says("truncated");
    sandbox
        .exits(3, "mdc t - < /dev/zero")
        .says("standard input: not an mdc archive");
}

#[test]
fn standard_input_becomes_a_member() {
    let sandbox = Sandbox::new();
    sandbox.run("echo one | mdc a a.mdc -; echo two | mdc a a.mdc - --stdin-name db/dump; echo 3 | mdc a a.mdc -");
    assert_eq!(sandbox.run("mdc cat a.mdc db/dump stdin").text(), "two\n3\n");
    sandbox
        .exits(2, "mdc a a.mdc - --stdin-name ../up")
        .says("../up: a member's path must be relative");
}

#[test]
fn a_pipe_that_closes_stops_mdc_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("big", noise(2 << 20, 1));
    sandbox.run("mkdir t; cd t; seq -f %0100g 3000 | xargs touch; cd ..; mdc a -m store a.mdc t big; rm -r t");
    const KILLED_BY_SIGPIPE: i32 = 141;
    for command in [
        "l a.mdc",
        "l a.mdc --json",
        "cat a.mdc big",
        "x a.mdc --to-tar -",
        "a - big",
        "diff a.mdc",
    ] {
        sandbox
            .exits(KILLED_BY_SIGPIPE, &format!("mdc {command} | head -c 1"))
            .is_silent();
    }
}

#[test]
fn a_full_standard_output_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.run("echo a > a; mdc a a.mdc a; touch -d @0 a");
    for command in [
        "l a.mdc",
        "cat a.mdc a",
        "info a.mdc",
        "a - a",
        "x a.mdc --to-tar -",
        "diff a.mdc",
        "man",
    ] {
        sandbox
            .exits(2, &format!("mdc {command} > /dev/full"))
            .says("standard output: No space left");
        sandbox
            .exits(2, &format!("mdc {command} >&-"))
            .says("standard output: it is closed");
    }
}
