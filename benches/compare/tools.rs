//! The tools, and one round trip through any of them.

use crate::measure::{self, Cost, MDC, METHODS};
use anyhow::{Context, Result};
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// An archiver, which takes directories. It packs in the input's parent folder and extracts in the destination.
    Archiver,
    /// A compressor of single files, so a tree goes through tar first.
    Compressor,
    /// A preprocessor of single files, so a tree goes through tar first, and the result through 7z.
    Precompressor,
}
use Kind::{Archiver, Compressor, Precompressor};

/// One program on the way from an input to its archive, with the arguments that pack and extract.
#[derive(Clone, Copy)]
struct Stage<'a> {
    program: &'a str,
    pack: &'a str,
    extract: &'a str,
}

const TAR: Stage = Stage {
    program: "tar",
    pack: "--sort=name -cf PACKED PLAIN",
    extract: "-xf PACKED",
};
const SEVEN_ZIP: Stage = Stage {
    program: "7z",
    pack: "a -t7z -m0=lzma2 -mx9 -mmt={threads} PACKED PLAIN",
    extract: "x -so -mmt={threads} PACKED > PLAIN",
};

/// Name, label, kind, the arguments that print the version, and those that pack and extract. The label starts with the
/// program. `>` sends standard output to the file after it.
#[rustfmt::skip]
const PEERS: [(&str, &str, Kind, &str, &str, &str); 13] = [
    ("gzip-1", "gzip -1", Compressor, "--version", "-1 -nc PLAIN > PACKED", "-dc PACKED > PLAIN"),
    ("gzip-9", "gzip -9", Compressor, "--version", "-9 -nc PLAIN > PACKED", "-dc PACKED > PLAIN"),
    ("xz", "xz -9", Compressor, "--version", "-9 -T{threads} -c PLAIN > PACKED", "-T{threads} -dc PACKED > PLAIN"),
    ("zstd-3", "zstd -3", Compressor, "--version", "-3 -T{threads} -qc PLAIN > PACKED", "-dqc PACKED > PLAIN"),
    ("zstd-19", "zstd -19", Compressor, "--version", "-19 -T{threads} -qc PLAIN > PACKED", "-dqc PACKED > PLAIN"),
    ("bzip3", "bzip3 -b 64", Compressor, "--version",
        "-e -b 64 -j {threads} -c PLAIN > PACKED", "-d -j {threads} -c PACKED > PLAIN"),
    ("7z-lzma2", "7z LZMA2 -mx9", Archiver, "",
        "a -t7z -m0=lzma2 -mx9 -mmt={threads} -snl PACKED PLAIN", "x -mmt={threads} PACKED"),
    ("7z-ppmd", "7z PPMd -mx9", Archiver, "",
        "a -t7z -m0=ppmd -mx9 -mmt={threads} -snl PACKED PLAIN", "x -mmt={threads} PACKED"),
    ("zpaq", "zpaq -m5", Archiver, "", "a PACKED PLAIN -m5 -t{threads}", "x PACKED -t{threads}"),
    ("precomp", "precomp + 7z", Precompressor, "", "-cn -intense -oPACKED PLAIN", "-r -oPLAIN PACKED"),
    ("kanzi", "kanzi -l 9", Compressor, "--help",
        "-c -l 9 -j {threads} -i PLAIN -o PACKED", "-d -j {threads} -i PACKED -o PLAIN"),
    ("bsc", "bsc -b1024 -e2", Compressor, "", "e PLAIN PACKED -b1024 -e2", "d PACKED PLAIN"),
    ("mcm", "mcm -x9", Compressor, "", "-x9 PLAIN PACKED", "d PACKED PLAIN"),
];

pub struct Tool {
    /// What `--tools` calls it.
    pub name: &'static str,
    pub label: String,
    pub program: String,
    kind: Kind,
    version_arguments: &'static str,
    pack: String,
    extract: &'static str,
}

/// One packing and one extraction.
pub struct Trip {
    pub packed_bytes: u64,
    pub pack: Cost,
    pub extract: Cost,
    /// How the restored copy differs, if it does.
    pub mismatch: Option<String>,
}

impl Tool {
    /// An `mdc` program with one of its methods.
    fn mdc(program: &str, label: &str, method: &'static str) -> Self {
        Self {
            name: method,
            label: format!("{label} {method}"),
            program: program.to_owned(),
            kind: Archiver,
            version_arguments: "--version",
            pack: format!("a -q -m {method} -T {{threads}} PACKED -C . PLAIN"),
            extract: "x -q -T {threads} PACKED -C .",
        }
    }

    /// With `baseline`, that other build of mdc runs too.
    pub fn all(baseline: Option<&str>) -> Vec<Self> {
        let methods = METHODS.map(|method| Self::mdc(MDC, "mdc", method));
        // An earlier version may lack the method `fast`.
        let old_methods = METHODS.into_iter().filter(|&method| method != "fast");
        let baselines = baseline.map(|program| old_methods.map(|method| Self::mdc(program, "mdc baseline", method)));
        let peers = PEERS.map(|(name, label, kind, version_arguments, pack, extract)| Self {
            name,
            label: label.to_owned(),
            program: label.split(' ').next().unwrap_or(label).to_owned(),
            kind,
            version_arguments,
            pack: pack.to_owned(),
            extract,
        });
        methods
            .into_iter()
            .chain(baselines.into_iter().flatten())
            .chain(peers)
            .collect()
    }

    pub fn is_mdc(&self) -> bool {
        self.program == MDC
    }

    /// Whether `name` is this tool's own, or its program's.
    pub fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.label.split(' ').next() == Some(name)
    }

    /// The tool's version, or `None` if it is not installed.
    pub fn version(&self) -> Option<String> {
        measure::version(
            &self.program,
            &self.version_arguments.split_whitespace().collect::<Vec<_>>(),
        )
    }

    fn stages(&self, is_tree: bool) -> Vec<Stage<'_>> {
        let own = Stage {
            program: &self.program,
            pack: &self.pack,
            extract: self.extract,
        };
        let before = (is_tree && self.kind != Archiver).then_some(TAR);
        let after = (self.kind == Precompressor).then_some(SEVEN_ZIP);
        [before, Some(own), after].into_iter().flatten().collect()
    }

    /// Packs `input`, extracts it and compares the two. Both paths are absolute, and `folder` gets emptied.
    pub fn round_trip(&self, input: &Path, folder: &Path, threads: u32) -> Result<Trip> {
        let name = input.file_name().context("the root folder cannot be an input")?;
        let restored = folder.join("out").join(name);
        measure::empty_folder(folder)?;
        measure::empty_folder(&folder.join("out"))?;
        let stages = self.stages(input.is_dir());
        let output_of = |stage: usize| folder.join(format!("packed-{stage}.bin"));
        let input_of = |stage: usize, first: &Path| stage.checked_sub(1).map_or(first.into(), output_of);

        let (mut pack, mut extract) = (Cost::default(), Cost::default());
        for (index, stage) in stages.iter().enumerate() {
            let plain = input_of(index, input);
            pack += run(stage.program, stage.pack, &plain, &output_of(index), threads)?;
        }
        let packed_bytes = output_of(stages.len() - 1).metadata()?.len();
        for (index, stage) in stages.iter().enumerate().rev() {
            let plain = input_of(index, &restored);
            if index > 0 {
                std::fs::remove_file(&plain)?;
            }
            extract += run(stage.program, stage.extract, &plain, &output_of(index), threads)?;
        }
        let mismatch = measure::check_same(input, &restored).err();
        Ok(Trip {
            packed_bytes,
            pack,
            extract,
            mismatch: mismatch.map(|error| error.to_string()),
        })
    }
}

/// Runs in the folder that holds `plain`, so that an archiver stores and restores the bare name.
fn run(program: &str, arguments: &str, plain: &Path, packed: &Path, threads: u32) -> Result<Cost> {
    let (folder, name) = plain.parent().zip(plain.file_name()).context("no file is named")?;
    let expand = |word: &str| -> OsString {
        for (placeholder, path) in [("PLAIN", name), ("PACKED", packed.as_os_str())] {
            if let Some(flag) = word.strip_suffix(placeholder) {
                return [flag.as_ref(), path].into_iter().collect();
            }
        }
        word.replace("{threads}", &threads.to_string()).into()
    };
    let (arguments, output) = match arguments.split_once(" > ") {
        Some((arguments, file)) => (arguments, Some(folder.join(expand(file)))),
        None => (arguments, None),
    };
    let mut command = Command::new(program);
    // bsc has no option for the number of threads.
    command.env("OMP_NUM_THREADS", threads.to_string()).current_dir(folder);
    measure::run(command.args(arguments.split(' ').map(expand)), output.as_deref())
}
