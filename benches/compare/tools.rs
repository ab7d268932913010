//! The tools, and one round trip through any of them.

use crate::measure::{self, Cost, MDC, METHODS};
use anyhow::{Context, Result};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Takes trees itself. It packs in the input's parent folder and extracts in the destination.
    Archiver,
    /// Takes one file, so a tree goes through tar first.
    Compressor,
}
use Kind::{Archiver, Compressor};

/// Name, label, kind, the arguments that print the version, and those that pack and extract. The label starts with the
/// program. `>` sends standard output to the file after it.
#[rustfmt::skip]
const PEERS: [(&str, &str, Kind, &str, &str, &str); 11] = [
    ("gzip-1", "gzip -1", Compressor, "--version", "-1 -nc PLAIN > PACKED", "-dc PACKED > PLAIN"),
    ("gzip-9", "gzip -9", Compressor, "--version", "-9 -nc PLAIN > PACKED", "-dc PACKED > PLAIN"),
    ("xz", "xz -9", Compressor, "--version", "-9 -T{threads} -c PLAIN > PACKED", "-T{threads} -dc PACKED > PLAIN"),
    ("zstd", "zstd -19", Compressor, "--version", "-19 -T{threads} -qc PLAIN > PACKED", "-dqc PACKED > PLAIN"),
    ("bzip3", "bzip3 -b 64", Compressor, "--version",
        "-e -b 64 -j {threads} -c PLAIN > PACKED", "-d -j {threads} -c PACKED > PLAIN"),
    ("7z-lzma2", "7z LZMA2 -mx9", Archiver, "",
        "a -t7z -m0=lzma2 -mx9 -mmt={threads} -snl PACKED PLAIN", "x -mmt={threads} PACKED"),
    ("7z-ppmd", "7z PPMd -mx9", Archiver, "",
        "a -t7z -m0=ppmd -mx9 -mmt={threads} -snl PACKED PLAIN", "x -mmt={threads} PACKED"),
    ("zpaq", "zpaq -m5", Archiver, "", "a PACKED PLAIN -m5 -t{threads}", "x PACKED -t{threads}"),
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

    /// With `baseline`, that other build of mdc runs each method too.
    pub fn all(baseline: Option<&str>) -> Vec<Self> {
        let methods = METHODS.map(|method| Self::mdc(MDC, "mdc", method));
        let baselines = baseline.map(|program| METHODS.map(|method| Self::mdc(program, "mdc baseline", method)));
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

    /// Nothing if the tool is not installed.
    pub fn version(&self) -> Option<String> {
        measure::version(
            &self.program,
            &self.version_arguments.split_whitespace().collect::<Vec<_>>(),
        )
    }

    /// Packs `input`, extracts it and compares the two. Both paths are absolute, and `folder` gets emptied.
    pub fn round_trip(&self, input: &Path, folder: &Path, threads: u32) -> Result<Trip> {
        let (parent, name) = input
            .parent()
            .zip(input.file_name())
            .context("the root folder cannot be an input")?;
        let [packed, tar, destination]: [PathBuf; 3] = ["packed.bin", "tree.tar", "out"].map(|name| folder.join(name));
        measure::empty_folder(folder)?;
        measure::empty_folder(&destination)?;
        let run = |program: &str, arguments: &str, plain: &OsStr, packed: &Path, working_folder: &Path| {
            let expand = |word: &str| match word {
                "PLAIN" => plain.to_owned(),
                "PACKED" => packed.into(),
                _ => word.replace("{threads}", &threads.to_string()).into(),
            };
            let (arguments, output) = arguments
                .split_once(" > ")
                .map_or((arguments, None), |(arguments, file)| {
                    (arguments, Some(working_folder.join(expand(file))))
                });
            let mut command = Command::new(program);
            // bsc has no option for the number of threads.
            command
                .env("OMP_NUM_THREADS", threads.to_string())
                .current_dir(working_folder);
            measure::run(command.args(arguments.split(' ').map(expand)), output.as_deref())
        };

        let (pack, extract);
        if self.kind == Compressor && input.is_dir() {
            let tarring = run("tar", "--sort=name -cf PACKED PLAIN", name, &tar, parent)?;
            pack = in_turn(
                tarring,
                run(&self.program, &self.pack, tar.as_os_str(), &packed, folder)?,
            );
            std::fs::remove_file(&tar)?;
            let decompressing = run(&self.program, self.extract, tar.as_os_str(), &packed, folder)?;
            extract = in_turn(decompressing, run("tar", "-xf PACKED", name, &tar, &destination)?);
        } else {
            pack = run(&self.program, &self.pack, name, &packed, parent)?;
            extract = run(&self.program, self.extract, name, &packed, &destination)?;
        }
        let mismatch = measure::check_same(input, &destination.join(name))
            .err()
            .map(|error| error.to_string());
        Ok(Trip {
            packed_bytes: packed.metadata()?.len(),
            pack,
            extract,
            mismatch,
        })
    }
}

fn in_turn(first: Cost, second: Cost) -> Cost {
    Cost {
        seconds: first.seconds + second.seconds,
        peak_bytes: first.peak_bytes.max(second.peak_bytes),
    }
}
