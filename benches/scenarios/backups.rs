//! What encryption and snapshots cost.

use crate::bench::{Bench, Target};
use crate::inputs::{Generator, copy_tree, write_file};
use crate::measure::{self, Cost, MDC, MEGABYTE, grouped, rounded};
use anyhow::Result;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

const KEYS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/kept/keys");

/// Waits for the files' times to age. A snapshot reads a file again if it has only just changed, which would not happen
/// in a nightly backup.
fn let_files_age() {
    std::thread::sleep(Duration::from_millis(50));
}

/// Packs and extracts with and without encryption. It uses a public key, which leaves out the cost of hashing a
/// password.
pub fn encryption(bench: &Bench) -> Result<()> {
    copy_tree(Path::new(KEYS), &bench.path("keys"), true)?;
    copy_tree(bench.tree, &bench.path("tree"), true)?;
    Generator::new(10).random_file(&bench.path("random"), bench.scaled(200_000_000))?;
    for (input, name) in [("tree", "the tree"), ("random", "200 MB of random bytes")] {
        let [pack_plain, pack_sealed, extract_plain, extract_sealed] = bench.medians(|| {
            Ok([
                bench.pack("plain.mdc", input, "")?,
                bench.pack("sealed.mdc", input, "-r keys/age.pub")?,
                bench.extract("plain.mdc", input, "")?,
                bench.extract("sealed.mdc", input, "-i keys/age")?,
            ])
        })?;
        bench.report_time(
            &format!("Packing {name}, against plain"),
            pack_sealed,
            pack_plain,
            Target::Below(1.03),
        );
        bench.report_time(
            "Extracting, against plain",
            extract_sealed,
            extract_plain,
            Target::Below(1.03),
        );
        report_growth(bench, "Size, against plain")?;
    }
    Generator::new(10).random_file(&bench.path("random"), 1 << 20)?;
    fs::write(bench.path("password"), "for the benchmark")?;
    bench.pack("plain.mdc", "random", "")?;
    for (kind, option) in [
        ("a password", "--password-file password"),
        ("an age key", "-r keys/age.pub"),
    ] {
        bench.pack("sealed.mdc", "random", option)?;
        report_growth(bench, &format!("Size of 1 MiB with {kind}, against plain"))?;
    }
    Ok(())
}

fn report_growth(bench: &Bench, what: &str) -> Result<()> {
    let growth = 100.0 * (bench.bytes("sealed.mdc")? / bench.bytes("plain.mdc")? - 1.0);
    bench.report(what, growth, "%", Target::Below(0.1));
    Ok(())
}

/// Inserts one line in a 40 MB file.
pub fn insertion(bench: &Bench) -> Result<()> {
    let bytes = bench.scaled(40_000_000);
    Generator::new(11).text_file(&bench.path("original"), bytes)?;
    let mut first_size = 0.0;
    let [first, second] = bench.medians(|| {
        fs::copy(bench.path("original"), bench.path("text"))?;
        let first = bench.pack("text.mdc", "text", "--snapshot")?;
        first_size = bench.bytes("text.mdc")?;
        let mut original = File::open(bench.path("original"))?;
        write_file(&bench.path("text"), |out| {
            io::copy(&mut Read::by_ref(&mut original).take(bytes / 3), out)?;
            out.write_all(b"One more line.\n")?;
            Ok(io::copy(&mut original, out).map(drop)?)
        })?;
        Ok([first, bench.add("text.mdc", "text", "--snapshot")?])
    })?;
    bench.extract("text.mdc", "text", "")?;
    bench.report_time(
        "A snapshot after one more line in 40 MB, against the first",
        second,
        first,
        Target::Below(0.125),
    );
    bench.report(
        "What it adds",
        100.0 * (bench.bytes("text.mdc")? / first_size - 1.0),
        "%",
        Target::Below(1.0),
    );
    Ok(())
}

/// Changes 1 KB of one of the 200 files in a 2 GB archive.
pub fn large_archive(bench: &Bench) -> Result<()> {
    let mut generator = Generator::new(12);
    fs::create_dir(bench.path("tree"))?;
    for number in 0..200 {
        generator.random_file(&bench.path(&format!("tree/{number}")), bench.scaled(10_000_000))?;
    }
    let_files_age();
    bench.pack("snapshots.mdc", "tree", "--snapshot")?;
    let rewrite = || bench.run(bench.baseline.unwrap_or(MDC), "a -q -T 1 rewritten.mdc tree", None);
    rewrite()?;
    let first_size = bench.bytes("snapshots.mdc")?;
    let [snapshot, rewriting] = bench.medians(|| {
        generator.write_text(&mut File::options().write(true).open(bench.path("tree/100"))?, 1000)?;
        // Without this, the snapshot's first sync would wait for the 2 GB that earlier steps have written.
        bench.run("sync", "", None)?;
        Ok([bench.add("snapshots.mdc", "tree", "--snapshot")?, rewrite()?])
    })?;
    bench.run(MDC, "diff snapshots.mdc", None)?;
    let other = bench
        .baseline
        .map_or("an archive without snapshots", |_| "the baseline");
    bench.report_time(
        &format!("Changing 1 KB of 2 GB, against {other}"),
        snapshot,
        rewriting,
        Target::Below(0.1),
    );
    let added = (bench.bytes("snapshots.mdc")? - first_size) / f64::from(bench.runs);
    bench.report("What it appends", added / MEGABYTE, " MB", Target::Below(1.0));
    Ok(())
}

/// A day's work on a tree: a few lines go into three files, and now and then a file comes and another goes.
struct Editor {
    generator: Generator,
    files: Vec<PathBuf>,
    day: u64,
}

impl Editor {
    fn new(tree: &Path) -> Result<Self> {
        let entries = walkdir::WalkDir::new(tree)
            .sort_by_file_name()
            .into_iter()
            .collect::<Result<Vec<_>, _>>()?;
        let files = entries.into_iter().filter(|entry| entry.file_type().is_file());
        Ok(Self {
            generator: Generator::new(13),
            files: files.map(walkdir::DirEntry::into_path).collect(),
            day: 0,
        })
    }

    fn pick(&mut self) -> PathBuf {
        self.files[self.generator.below(self.files.len())].clone()
    }

    /// The new lines are another file's, so that they are like the rest.
    fn work(&mut self) -> Result<()> {
        self.day += 1;
        for _ in 0..3 {
            let (path, source) = (self.pick(), fs::read(self.pick())?);
            let mut content = fs::read(&path)?;
            let (at, from) = (
                self.generator.below(content.len() + 1),
                self.generator.below(source.len() + 1),
            );
            content.splice(at..at, source[from..].iter().copied().take(300));
            fs::write(&path, content)?;
            // zpaq sees only whole seconds.
            File::open(path)?.set_modified(UNIX_EPOCH + Duration::from_secs(86_400 * (20_000 + self.day)))?;
        }
        if self.day.is_multiple_of(7) {
            let index = self.generator.below(self.files.len());
            fs::remove_file(&self.files[index])?;
            self.files[index].set_extension(self.day.to_string());
            self.generator.text_file(&self.files[index], 3000)?;
        }
        let_files_age();
        Ok(())
    }
}

/// Takes 100 snapshots of the given tree as it is edited, and then restores each.
pub fn history(bench: &Bench) -> Result<()> {
    let count = bench.scaled(100).max(3);
    let has_zpaq = measure::version("zpaq", &[]).is_some();
    let start = || {
        measure::empty_folder(&bench.path("tree"))?;
        copy_tree(bench.tree, &bench.path("tree"), true)?;
        let_files_age();
        Editor::new(&bench.path("tree"))
    };
    let mut editor = start()?;
    let mut costs = Vec::new();
    for number in 1..=count {
        if number > 1 {
            editor.work()?;
        }
        if number == 2 || number == count {
            costs.extend(bench.medians(|| {
                fs::copy(bench.path("tree.mdc"), bench.path("trial.mdc"))?;
                bench.run("sync", "", None)?;
                Ok([bench.add("trial.mdc", "tree", "--snapshot")?])
            })?);
        }
        bench.add("tree.mdc", "tree", "--snapshot")?;
        if has_zpaq {
            bench.run("zpaq", "a tree.zpaq tree -m5", Some("zpaq.log"))?;
        }
    }
    bench.report_time(
        &format!("Snapshot {count}, against the second"),
        costs[1],
        costs[0],
        Target::AtMost(2.0),
    );
    if has_zpaq {
        let [ours, zpaq] = [bench.bytes("tree.mdc")?, bench.bytes("tree.zpaq")?];
        let what = format!(
            "Size, against `zpaq -m5` ({} and {} bytes)",
            grouped(ours as u64),
            grouped(zpaq as u64)
        );
        bench.report(&what, ours / zpaq, "×", Target::Below(1.0));
    }
    let mut editor = start()?;
    let mut are_exact = true;
    for number in 1..=count {
        are_exact &= bench.extract("tree.mdc", "tree", &format!("--at {number}")).is_ok();
        editor.work()?;
    }
    bench.report_fact("Each snapshot restores exactly", are_exact);
    Ok(())
}

/// Ten times the members, and then ten times the snapshots, each of which replaces a folder of 500 files.
pub fn many_members(bench: &Bench) -> Result<()> {
    const FEW_SNAPSHOTS: u64 = 3;
    let mut generator = Generator::new(14);
    let members = bench.scaled(200_000);
    let mut take_snapshots = |tree: &str, count: u64| {
        let archive = format!("{tree}.mdc");
        for _ in 0..count {
            measure::empty_folder(&bench.path(&format!("{tree}/new")))?;
            generator.text_files(&bench.path(&format!("{tree}/new")), 500, 100)?;
            let_files_age();
            bench.add(&archive, tree, "--snapshot")?;
        }
        bench.medians(|| {
            fs::copy(bench.path(&archive), bench.path("trial.mdc"))?;
            generator.text_file(&bench.path(&format!("{tree}/note")), 100)?;
            Ok([
                bench.add("trial.mdc", tree, "--snapshot")?,
                bench.run(MDC, &format!("log -T 1 {archive}"), Some("log.txt"))?,
            ])
        })
    };
    Generator::new(15).text_files(&bench.path("small"), members / 10, 100)?;
    Generator::new(15).text_files(&bench.path("large"), members, 100)?;
    let small = take_snapshots("small", FEW_SNAPSHOTS)?;
    let large = take_snapshots("large", FEW_SNAPSHOTS)?;
    let long = take_snapshots("large", 9 * FEW_SNAPSHOTS)?;
    for (index, verb) in ["A snapshot", "`log`"].into_iter().enumerate() {
        report_tenfold(
            bench,
            &format!("{verb}: {} members, against a tenth", grouped(members)),
            large[index],
            small[index],
        );
        report_tenfold(
            bench,
            &format!("{verb}: {} snapshots, against a tenth", 10 * FEW_SNAPSHOTS),
            long[index],
            large[index],
        );
    }
    Ok(())
}

fn report_tenfold(bench: &Bench, what: &str, cost: Cost, tenth: Cost) {
    bench.report_time(what, cost, tenth, Target::AtMost(11.0));
    let [peak, tenths_peak] = [cost, tenth].map(|cost| rounded(cost.peak_bytes / MEGABYTE));
    let what = format!("Its peak memory ({peak} MB and {tenths_peak} MB)");
    bench.report(&what, cost.peak_bytes / tenth.peak_bytes, "×", Target::AtMost(10.0));
}
