//! Choosing files to add, and members to read.

use crate::support::has_tool;
use crate::support::sandbox::Sandbox;

#[test]
fn patterns_are_paths_directories_or_globs_and_a_literal_wins() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/src/deep; touch t/src/a.rs t/src/deep/b.rs t/srcs 't/x[1]' t/x1 't/[bad'; mdc a a.mdc t");
    for (patterns, expected) in [
        ("./t/src/", &["t/src", "t/src/a.rs", "t/src/deep", "t/src/deep/b.rs"][..]),
        ("'t/src/*.rs'", &["t/src/a.rs"]),
        ("'*.rs' t/src/a.rs", &["t/src/a.rs", "t/src/deep/b.rs"]),
        ("'t/**/b.*'", &["t/src/deep/b.rs"]),
        ("'t/x[1]' 't/[bad'", &["t/[bad", "t/x[1]"]),
        ("'t/x[12]'", &["t/x1"]),
        ("t/src --exclude deep --exclude a.rs", &["t/src"]),
    ] {
        assert_eq!(sandbox.names(&format!("a.mdc {patterns}")), expected, "{patterns}");
    }
}

#[test]
fn exclusions_leave_out_whole_directories() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/target/deep t/src; touch t/target/deep/x t/src/a.o t/src/a.c; mdc a a.mdc t --exclude target --exclude '*.o'");
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/src", "t/src/a.c"]);
}

#[test]
fn gitignore_agrees_with_git() {
    if !has_tool("git") {
        return;
    }
    let sandbox = Sandbox::new();
    let rules = "\u{feff}*.log\r\n!keep.log\n/top\nbuild/\n!build/kept\ndoc/**/*.tmp\n{a,b}\n[[:digit:]]*\n\\#hash\nspace\\ \n# x\n";
    sandbox.write("repo/.gitignore", rules);
    sandbox.write("repo/sub/.gitignore", "!*.log\n/only-here\n*.rs\n");
    for path in [
        "x.log",
        "keep.log",
        "top",
        "sub/top",
        "build/kept",
        "sub/build",
        "doc/a/b/c.tmp",
        "c.tmp",
        "a",
        "{a,b}",
        "9lives",
        "#hash",
        "space ",
        "sub/y.log",
        "sub/only-here",
        "sub/more/only-here",
        "sub/more/z.rs",
        "subway/z.rs",
        "sub/private",
        "sub/7up",
    ] {
        sandbox.write(format!("repo/{path}"), "x");
    }
    sandbox.run("git init -q repo; mkdir -p repo/.git/info; echo private > repo/.git/info/exclude");
    for directory in ["repo", "repo/sub"] {
        let by_git = sandbox.run(&format!("git -C {directory} ls-files --others --exclude-standard | LC_ALL=C sort"));
        let members = sandbox.json(&format!("mdc a - -C {directory} . --gitignore | mdc l - --json"));
        let files = members.iter().filter(|member| member["type"] == "file");
        let mut by_mdc: Vec<_> = files.map(|file| file["path"].as_str().unwrap()).collect();
        by_mdc.sort_unstable();
        assert!(by_mdc.len() > 3);
        assert_eq!(by_mdc, by_git.lines());
    }
}

#[test]
fn a_gitignore_saved_as_utf16_works_outside_a_repository_too() {
    let sandbox = Sandbox::new();
    sandbox.write(".gitignore", "\u{feff}*.o\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.run("mkdir src; touch src/a.c src/a.o; mdc a a.mdc src --gitignore").is_silent();
    assert_eq!(sandbox.names("a.mdc"), ["src", "src/a.c"]);
}

#[test]
fn lists_of_names_come_from_files_and_pipes() {
    let sandbox = Sandbox::new();
    sandbox.run(r"mkdir t; touch 't/a b' $'t/n\nl' t/other; printf '\xef\xbb\xbft/a b\r\n\r\n' > list");
    sandbox
        .run("mdc a a.mdc --files-from list; find t ! -name other -print0 | mdc a b.mdc --files-from - --no-recursion");
    assert_eq!(sandbox.names("a.mdc"), ["t/a b"]);
    assert_eq!(sandbox.names("b.mdc"), ["t", "t/a b", r"t/n\nl"]);
    sandbox.exits(1, r"printf 't/other\nt\\a b\n' | mdc a c.mdc --files-from -").says("a backslash does not separate");
}

#[test]
fn symlinks_are_followed_on_request() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t real; echo a > real/a; ln -s ../real t/dir; ln -s nowhere t/dangling; ln -s . t/loop");
    sandbox.exits(1, "mdc a -L a.mdc t").says("t/dangling: stored as a link").says("t/loop: stored as a link");
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/dangling", "t/dir", "t/dir/a", "t/loop"]);
    assert_eq!(sandbox.run("mdc diff -L a.mdc; mdc cat a.mdc t/dir/a").text(), "a\n");
}

#[test]
fn other_file_systems_are_not_entered_on_request() {
    let sandbox = Sandbox::new();
    if !sandbox.path("/proc/sys/fs/inotify").is_dir() {
        return eprintln!("skipped: no second file system is at hand");
    }
    sandbox.run("mkdir t; touch t/a; ln -s /proc/sys/fs/inotify t/mount; mdc a -L in.mdc t; mdc a -L out.mdc t --one-file-system");
    assert!(sandbox.names("in.mdc").len() > 3);
    assert_eq!(sandbox.names("out.mdc"), ["t", "t/a", "t/mount"]);
    sandbox.run("mdc a -L named.mdc t t/mount --one-file-system");
    assert_eq!(sandbox.names("named.mdc"), sandbox.names("in.mdc"));
    // Such files claim to be empty.
    assert_eq!(sandbox.run("mdc cat in.mdc t/mount/max_user_watches").stdout, sandbox.read("t/mount/max_user_watches"));
}
