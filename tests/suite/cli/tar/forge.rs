//! Builds tars byte by byte, for the cases that no installed program writes, and compares how mdc, GNU tar and bsdtar
//! read them.

use crate::support::has_tool;
use crate::support::sandbox::{Run, Sandbox};
use std::ops::Range;

pub const BLOCK_BYTES: usize = 512;
pub const ZERO_BLOCK: [u8; BLOCK_BYTES] = [0; BLOCK_BYTES];

pub const MODE: Range<usize> = 100..108;
pub const UID: Range<usize> = 108..116;
pub const GID: Range<usize> = 116..124;
pub const SIZE: Range<usize> = 124..136;
pub const MTIME: Range<usize> = 136..148;
pub const MAGIC: Range<usize> = 257..265;
pub const USER_NAME: Range<usize> = 265..297;
pub const DEVICE_MAJOR: Range<usize> = 329..337;
pub const DEVICE_MINOR: Range<usize> = 337..345;
pub const PREFIX: Range<usize> = 345..500;
const NAME: Range<usize> = 0..100;
const CHECKSUM: Range<usize> = 148..156;
const TYPE: Range<usize> = 156..157;
const LINK_NAME: Range<usize> = 157..257;

#[derive(Clone)]
pub struct Entry {
    header: [u8; BLOCK_BYTES],
    data: Vec<u8>,
    has_signed_checksum: bool,
}

/// An empty ustar entry of mode 644, dated 1000 seconds after 1970.
pub fn entry(type_flag: u8, name: &str) -> Entry {
    let blank = Entry {
        header: ZERO_BLOCK,
        data: Vec::new(),
        has_signed_checksum: false,
    };
    let named = blank
        .with(NAME, name)
        .with(TYPE, [type_flag])
        .with(MAGIC, b"ustar\x0000");
    named
        .with(MODE, "644")
        .with(UID, "0")
        .with(GID, "0")
        .with(MTIME, "1750")
        .claiming(0)
}

pub fn file(name: &str) -> Entry {
    entry(b'0', name).holding("data")
}

pub fn link(type_flag: u8, name: &str, target: &str) -> Entry {
    entry(type_flag, name).with(LINK_NAME, target)
}

/// An extended header with records of the form `KEY=VALUE`.
pub fn pax(records: &[&str]) -> Entry {
    let framed = |record: &&str| {
        let mut attempts = (0..).map(|len| (len, format!("{len} {record}\n")));
        attempts.find(|(len, framed)| framed.len() == *len).unwrap().1
    };
    entry(b'x', "pax").holding(String::from_iter(records.iter().map(framed)))
}

impl Entry {
    pub fn with(mut self, field: Range<usize>, value: impl AsRef<[u8]>) -> Self {
        self.header[field.clone()].fill(0);
        self.header[field][..value.as_ref().len()].copy_from_slice(value.as_ref());
        self
    }

    pub fn of_type(self, type_flag: u8) -> Self {
        self.with(TYPE, [type_flag])
    }

    /// Sets the size field, without adding any data.
    pub fn claiming(self, size: usize) -> Self {
        self.with(SIZE, format!("{size:011o}"))
    }

    pub fn holding(self, data: impl AsRef<[u8]>) -> Self {
        Self {
            data: data.as_ref().into(),
            ..self
        }
        .claiming(data.as_ref().len())
    }

    pub fn with_signed_checksum(self) -> Self {
        Self {
            has_signed_checksum: true,
            ..self
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let value = |&byte: &u8| {
            if self.has_signed_checksum {
                byte.cast_signed().into()
            } else {
                i32::from(byte)
            }
        };
        let sum: i32 = self.clone().with(CHECKSUM, [b' '; 8]).header.iter().map(value).sum();
        let mut bytes = [
            &self.clone().with(CHECKSUM, format!("{sum:06o}\0 ")).header,
            &self.data[..],
        ]
        .concat();
        bytes.resize(bytes.len().next_multiple_of(BLOCK_BYTES), 0);
        bytes
    }
}

pub fn tar_of(entries: &[Entry]) -> Vec<u8> {
    entries
        .iter()
        .flat_map(Entry::bytes)
        .chain(ZERO_BLOCK)
        .chain(ZERO_BLOCK)
        .collect()
}

/// Converts `a.tar` to `a.mdc`.
#[track_caller]
pub fn convert(exit_code: i32, tar: &[u8]) -> (Sandbox, Run) {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", tar);
    let run = sandbox.exits(exit_code, "mdc a -m store a.mdc --from-tar a.tar");
    (sandbox, run)
}

/// Checks that mdc finds these members, and extracts the same as GNU tar and bsdtar.
#[track_caller]
pub fn assert_read_alike(entries: &[Entry], names: &[&str]) -> Sandbox {
    let (sandbox, _) = convert(0, &tar_of(entries));
    assert_eq!(sandbox.names("a.mdc"), names);
    let extract_with = |command: &str| {
        let listing = r"find . -type d -printf '%p\n' -o -printf '%p %y %m %n %U %G %T@ %l\n' -type f -exec cksum {} +";
        sandbox
            .run(&format!("rm -rf out; mkdir out; cd out; {command}; {listing} | sort"))
            .text()
            .to_owned()
    };
    let by_gnu_tar = extract_with("tar --acls -xpf ../a.tar");
    if has_tool("bsdtar") {
        assert_eq!(extract_with("bsdtar -xpf ../a.tar"), by_gnu_tar);
    }
    assert_eq!(extract_with("mdc x ../a.mdc"), by_gnu_tar);
    sandbox
}
