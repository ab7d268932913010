//! Choosing the files to add and the members to read: patterns, exclusions, `.gitignore`, lists of names and symlinks.

use crate::support::sandbox::Sandbox;
use crate::support::{has_tool, requires};

#[test]
fn patterns_are_paths_directories_or_globs_and_a_literal_wins() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/src/deep; touch t/src/a.rs t/src/deep/b.rs t/srcs 't/x[1]' t/x1 't/[bad'; mdc a a.mdc t");
    for (patterns, expected) in [
        (
            "./t/src/",
            &["t/src", "t/src/a.rs", "t/src/deep", "t/src/deep/b.rs"][..],
        ),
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
        "kept",
        "sub/kept",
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
        assert_ignores_as_git(&sandbox, directory);
    }
}

#[test]
fn a_gitignore_saved_as_utf16_works_outside_a_repository_too() {
    let sandbox = Sandbox::new();
    sandbox.write(
        ".gitignore",
        "\u{feff}*.o\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    sandbox
        .run("mkdir src; touch src/a.c src/a.o; mdc a a.mdc src --gitignore")
        .is_silent();
    assert_eq!(sandbox.names("a.mdc"), ["src", "src/a.c"]);
}

#[test]
fn a_gitignore_that_is_too_large_is_reported() {
    Sandbox::new()
        .exits(
            1,
            "mkdir t; touch t/f; truncate -s 101M .gitignore; mdc a a.mdc t --gitignore",
        )
        .says(".gitignore: its rules are not applied: the file is too large");
}

#[test]
fn lists_of_names_come_from_files_and_pipes() {
    let sandbox = Sandbox::new();
    sandbox.run(r"mkdir t; touch 't/a b' $'t/n\nl' t/other; printf '\xef\xbb\xbft/a b\r\n\r\n' > list");
    sandbox
        .run("mdc a a.mdc --files-from list; find t ! -name other -print0 | mdc a b.mdc --files-from - --no-recursion");
    assert_eq!(sandbox.names("a.mdc"), ["t/a b"]);
    assert_eq!(sandbox.names("b.mdc"), ["t", "t/a b", r"t/n\nl"]);
    sandbox
        .exits(1, r"printf 't/other\nt\\a b\n' | mdc a c.mdc --files-from -")
        .says("a backslash does not separate");
}

#[test]
fn symlinks_are_followed_on_request() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t real; echo a > real/a; ln -s ../real t/dir; ln -s nowhere t/dangling; ln -s . t/loop");
    sandbox
        .exits(1, "mdc a -L a.mdc t")
        .says("t/dangling: stored as a link")
        .says("t/loop: stored as a link");
    assert_eq!(
        sandbox.names("a.mdc"),
        ["t", "t/dangling", "t/dir", "t/dir/a", "t/loop"]
    );
    assert_eq!(sandbox.run("mdc diff -L a.mdc; mdc cat a.mdc t/dir/a").text(), "a\n");
}

#[test]
fn other_file_systems_are_not_entered_on_request() {
    let sandbox = Sandbox::new();
    if !requires(
        sandbox.path("/proc/sys/fs/inotify").is_dir(),
        "/proc as a second file system",
    ) {
        return;
    }
    sandbox.run("mkdir t; touch t/a; ln -s /proc/sys/fs/inotify t/mount; mdc a -L in.mdc t; mdc a -L out.mdc t --one-file-system");
    assert!(sandbox.names("in.mdc").len() > 3);
    assert_eq!(sandbox.names("out.mdc"), ["t", "t/a", "t/mount"]);
    sandbox.run("mdc a -L named.mdc t t/mount --one-file-system");
    assert_eq!(sandbox.names("named.mdc"), sandbox.names("in.mdc"));
    // Files in /proc report a size of 0, but their content must still be stored.
    assert_eq!(
        sandbox.run("mdc cat in.mdc t/mount/max_user_watches").stdout,
        sandbox.read("t/mount/max_user_watches")
    );
}

#[track_caller]
fn assert_ignores_as_git(sandbox: &Sandbox, directory: &str) {
    let by_git = sandbox.run(&format!(
        "git -C {directory} ls-files --others --exclude-standard | LC_ALL=C sort"
    ));
    let members = sandbox.json(&format!("mdc a - -C {directory} . --gitignore | mdc l - --json"));
    let files = members.iter().filter(|member| member["type"] == "file");
    let mut by_mdc: Vec<_> = files.map(|file| file["path"].as_str().unwrap()).collect();
    by_mdc.sort_unstable();
    assert!(by_mdc.contains(&"kept"));
    assert_eq!(by_mdc, by_git.lines(), "{directory}");
}

#[test]
fn gitignore_finds_a_repositorys_own_rules_wherever_git_keeps_them() {
    if !has_tool("git") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run(
        "git init -q main; git -C main -c user.name=a -c user.email=b commit -q --allow-empty -m start
         git -C main worktree add -q ../linked; git init -q --separate-git-dir store apart; git init -q configured
         echo .env > rules; mkdir -p main/.git/info store/info; ln -sf $PWD/rules main/.git/info/exclude; cp rules store/info/exclude
         echo .ENV > 'my #rules'; git config -f included core.excludesFile '../my #rules'
         git -C configured config include.path ../../included; git -C configured config core.ignoreCase true
         for tree in main linked apart configured; do mkdir -p $tree/{sub,stray/.git}; touch $tree/{.,sub,stray}/{.env,kept}; done",
    );
    for directory in ["main", "linked", "linked/sub", "apart", "configured"] {
        assert_ignores_as_git(&sandbox, directory);
    }
}

#[test]
fn globs_agree_with_the_shell() {
    let sandbox = Sandbox::new();
    sandbox.run(r"mkdir t; cd t; touch -- 1a a1 É é A b ']' - ! ^ '\' '{x}' x aXb 08 09 10 d; mdc a ../a.mdc .");
    for glob in [
        "[[:digit:]]*",
        "[![:alpha:]]",
        "[[:upper:]1]*",
        "[[:lower:]]",
        "[[:punct:]]",
        "[]a]*",
        r"[a\]]*",
        "[!]]",
        "[b-]",
        r"[\!^]",
        "[Z-b]",
        "a**b",
        "{x}*",
        "{08..10}",
        "{b..d..2}",
        "{a,1}{1,a}*",
    ] {
        let by_shell = sandbox.run(&format!(
            "cd t; shopt -s nullglob; printf '%s\\n' {glob} | LC_ALL=C sort"
        ));
        let by_mdc = sandbox.run(&format!("mdc l -0 a.mdc '{glob}' | tr '\\0' '\\n' | LC_ALL=C sort"));
        assert_eq!(by_mdc.lines(), by_shell.lines(), "{glob}");
    }
    sandbox.exits(2, "mdc l a.mdc '[[:letter:]]'").says("unknown class");
}

#[test]
fn an_exclusion_that_is_a_path_means_that_place_however_the_tree_is_named() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p 'w[1]/d/private' 'w[1]/other'; cd 'w[1]'; touch d/kept d/private/key; ln -s 'w[1]' ../alias; mkdir ../links; ln -s ../alias/d ../links");
    for arguments in [
        r#"d --exclude "$PWD/d/private""#,
        r#"d --exclude "$PWD/d/priv*/""#,
        r#"-C d . --exclude "$PWD/d/private""#,
        r#""$PWD/d" --exclude ./d/private"#,
        "d --exclude ../alias/d/private",
        r#"d --exclude "$PWD/d/private//""#,
        r#"d --exclude "$PWD/d/private/.""#,
        "-L ../links --exclude ./d/private",
        "../alias/d --exclude ./d/private/",
        "-C other ../d --exclude ../d/private",
    ] {
        let names = sandbox.run(&format!("cd 'w[1]'; mdc a - {arguments} | mdc l - --names"));
        assert!(
            names.text().contains("kept") && !names.text().contains("private"),
            "{arguments}"
        );
    }
}

#[test]
fn a_pattern_can_be_spelled_as_the_path_was_when_it_was_added() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir w; echo x > p; cd w; mdc a q.mdc ../p $PWD/../p");
    assert_eq!(
        sandbox
            .run("cd w; mdc cat q.mdc ../p; mdc l --names q.mdc '../p*'")
            .lines(),
        ["x", "p"]
    );
}

#[test]
fn lists_work_as_people_save_them() {
    let sandbox = Sandbox::new();
    sandbox.run(
        r"mkdir t; touch t/{café€,plain,kept}; printf 't/caf\xe9\x80\r\n\r\nt/plain \t\r\n' > list; mdc a all.mdc t",
    );
    sandbox
        .run("mdc a a.mdc --files-from list")
        .says("using 't/café€'")
        .says("using 't/plain'");
    assert_eq!(sandbox.names("a.mdc"), ["t/café€", "t/plain"]);
    sandbox.run("mdc a b.mdc t --exclude-from - < list").is_silent();
    assert_eq!(sandbox.names("b.mdc"), ["t", "t/kept"]);
    assert_eq!(sandbox.names("all.mdc --exclude-from list"), ["t", "t/kept"]);
    sandbox
        .exits(2, "echo '[z' > bad; mdc a c.mdc t --exclude-from bad")
        .says("bad: [z: not a valid pattern");
}

#[test]
fn caches_are_left_out_on_request_if_their_tag_is_valid() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/{cache/deep,false}; touch t/{cache/deep,false}/f t/false/CACHEDIR.TAG");
    sandbox.write(
        "t/cache/CACHEDIR.TAG",
        "Signature: 8a477f597d28d172789f06886806bc55\n# a cache\n",
    );
    let by_tar = sandbox.run("tar --exclude-caches -cf - t | tar -tf - | sed 's,/$,,' | LC_ALL=C sort");
    assert_eq!(
        sandbox.run("mdc a - t --exclude-caches | mdc l - --names").lines(),
        by_tar.lines()
    );
}

#[test]
fn a_pipe_given_as_a_path_gets_a_notice() {
    let sandbox = Sandbox::new();
    for path in ["<(echo x)", "-L <(echo x)", "/dev/stdin <<< x"] {
        sandbox
            .run(&format!("mdc a - {path} > a.mdc"))
            .says("not what comes through it (pipe it in, and give - as the path)");
    }
}

#[test]
fn every_line_of_a_long_list_of_globs_and_paths_applies() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir -p t/d{1,2,3}; touch t/d{1,2,3}/{f7,f70,a.x7,a.x700}
         { seq -f '*.x%g' 50; seq -f \"$PWD/t/d1/f%g\" 50; seq -f \"$PWD/t/d%g/f70\" 2; } > list
         mdc a a.mdc t --exclude-from list",
    );
    let files = "t/d1/a.x700 t/d2/a.x700 t/d2/f7 t/d3/a.x700 t/d3/f7 t/d3/f70";
    let globs = "'f*' '*.x7' '*.x70?' 't/d?/f7' '*.y'";
    let run = sandbox.exits(1, &format!("mdc l --names a.mdc {globs}"));
    assert_eq!(run.lines().join(" "), files);
    assert_eq!(run.stderr.matches("matches nothing").count(), 2);
}
