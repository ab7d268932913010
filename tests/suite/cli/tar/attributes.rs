//! Extended attributes and ACLs in each program's notation.

use super::forge::*;
use crate::support::has_tool;
use midicoth::{Control, Member, Reader};
use std::fs::File;

fn member_with(exit_code: i32, extension: Entry) -> (Member, String) {
    let (sandbox, run) = convert(exit_code, &tar_of(&[extension, file("f")]));
    let reader = Reader::new(File::open(sandbox.path("a.mdc")).unwrap(), &Control::new()).unwrap();
    assert_eq!(reader.members().len(), 1);
    (reader.members()[0].clone(), run.stderr)
}

fn xattrs_from(records: &[&str]) -> Vec<String> {
    let (member, _) = member_with(0, pax(records));
    member
        .xattrs
        .iter()
        .map(|(name, value)| format!("{} is {}", name.escape_ascii(), value.escape_ascii()))
        .collect()
}

#[test]
fn libarchive_records_are_read_with_or_without_schily_records() {
    assert_eq!(
        xattrs_from(&["LIBARCHIVE.xattr.user.a%20b=AGE"]),
        [r"user.a b is \x00a"]
    );
    assert_eq!(
        xattrs_from(&["LIBARCHIVE.xattr.user.a=YQ==", "LIBARCHIVE.xattr.user.b="]),
        ["user.a is a", "user.b is "]
    );
    assert_eq!(
        xattrs_from(&["LIBARCHIVE.xattr.user.a%20b=YQ", "SCHILY.xattr.user.a%20b=a"]),
        ["user.a b is a"]
    );
}

#[test]
fn the_last_value_of_an_attribute_counts() {
    assert_eq!(
        xattrs_from(&["SCHILY.xattr.user.a=2", "SCHILY.xattr.user.a=1"]),
        ["user.a is 1"]
    );
}

#[test]
fn selinux_labels_are_left_out() {
    let labels = [
        "SCHILY.xattr.security.selinux=a",
        "LIBARCHIVE.xattr.security.selinux=YQ",
        "RHT.security.selinux=a",
    ];
    for label in labels {
        assert_eq!(
            xattrs_from(&[label, "SCHILY.xattr.security.other=b"]),
            ["security.other is b"]
        );
    }
}

#[test]
fn attributes_that_cannot_be_kept_are_reported() {
    for (exit_code, record, words) in [
        (1, "LIBARCHIVE.xattr.user.a=?", "an attribute is left out"),
        (1, "SCHILY.xattr.user.a\0b=1", "an attribute is left out"),
        (
            1,
            "SCHILY.acl.access=user::rw-,user:12:r--,group::r--,other::r--",
            "its ACL is left out",
        ),
        (
            1,
            "SCHILY.acl.access=u::rw-,u:no-such-name:r--,g::r--,m::r--,o::r--",
            "names an unknown account",
        ),
        (
            0,
            "SCHILY.acl.ace=owner@:rw-p--aARWcCos:-------:allow",
            "only POSIX ACLs are kept",
        ),
    ] {
        let (member, said) = member_with(exit_code, pax(&[record]));
        assert!(member.xattrs.is_empty() && said.contains(words), "{record}: {said}");
    }
}

#[test]
fn every_spelling_of_an_acl_reads_alike() {
    let from_text = |text| member_with(0, pax(&[&format!("SCHILY.acl.access={text}")])).0;
    let usual = from_text("user::rw-,user:0:r-x,group::r--,mask::rwx,other::---");
    assert_eq!((usual.mode, usual.xattrs.len()), (0o670, 1));
    for text in [
        "u::rw,g::r,o::-,u:0:rx,m::rwx",
        "user::rw-,user:root:r-x:77,group::r--,mask:rwx,other:---",
        "user::rw-,user:no-such-name:r-x:0,group::r--,mask::rwx,other::---",
        "# a, b\nuser::rw-\nuser:0:r-x\t#effective:r-x\ngroup::r--\nmask::rwx\nother::---\n",
    ] {
        assert_eq!(from_text(text), usual, "{text}");
    }
    let solaris = entry(b'A', "f").holding("1000005\0user::rw-,user:root:r-x:0,group::r--,mask:rwx,other:---\0");
    assert_eq!(member_with(0, solaris).0, usual);
}

#[test]
fn an_acl_decides_the_mode() {
    if has_tool("setfacl") {
        for text in [
            "user::rwx,group::r--,other::---",
            "user::rwx,user:12:r--,group::r--,mask::rw-,other::--x",
        ] {
            assert_read_alike(&[pax(&[&format!("SCHILY.acl.access={text}")]), file("f")], &["f"]);
        }
    }
}
