//! What makes a large input fit the time: the method `fast`, `--time-limit`, resuming, and the estimate.

use crate::bench::{Bench, Target};
use crate::inputs::copy_tree;
use crate::measure::{self, MDC, MEGABYTE, grouped};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

/// Compares `fast` with tar and zstd, and with borg if that is installed.
pub fn fast(bench: &Bench) -> Result<()> {
    copy_tree(bench.tree, &bench.path("tree"), true)?;
    let has_borg = measure::version("borg", &["--version"]).is_some();
    let borg = |arguments: &str| bench.run("env", &format!("BORG_BASE_DIR=borg borg {arguments}"), None);
    let [one, two, tar, borg_create, extract, untar] = bench.medians(|| {
        measure::empty_folder(&bench.path("borg"))?;
        let one = bench.pack("one.mdc", "tree", "-m fast -T 1")?;
        let two = bench.pack("two.mdc", "tree", "-m fast -T 2")?;
        let tar = bench.run("tar", "--zstd -cf - tree", Some("tree.tzst"))?;
        let borg_create = match has_borg {
            true => borg("init -e none borg/r").and_then(|_| borg("create -C zstd,3 borg/r::a tree"))?,
            false => Default::default(),
        };
        // In a virtual machine, memory that has not been used lately is slow. Both extractions get the other's.
        bench.extract("one.mdc", "tree", "")?;
        let extract = bench.extract("one.mdc", "tree", "")?;
        measure::empty_folder(&bench.path("restored"))?;
        let untar = bench.run("tar", "--zstd -xf tree.tzst -C restored", None)?;
        Ok([one, two, tar, borg_create, extract, untar])
    })?;
    let [size, tar_size] = [bench.bytes("one.mdc")?, bench.bytes("tree.tzst")?];
    let what = format!(
        "Size, of tar with zstd -3 ({} and {})",
        grouped(size as u64),
        grouped(tar_size as u64)
    );
    bench.report(&what, size / tar_size, "×", Target::AtMost(0.95));
    bench.report_cpu("Packing, against tar with zstd -3", one, tar, Target::None);
    if has_borg {
        bench.report_cpu(
            "Packing, against borg with zstd,3",
            one,
            borg_create,
            Target::AtMost(1.0),
        );
    }
    bench.report_cpu("Extracting, against tar with zstd", extract, untar, Target::AtMost(1.5));
    bench.report_time("Packing on one thread, against two", one, two, Target::AtLeast(1.6));
    let peak = one.peak_bytes.max(extract.peak_bytes) / MEGABYTE;
    bench.report("Peak memory on one thread", peak, " MB", Target::AtMost(200.0));

    bench.run(MDC, "l --json one.mdc", Some("list"))?;
    let list = fs::read_to_string(bench.path("list"))?;
    let members = list.lines().map(serde_json::from_str::<serde_json::Value>);
    let members: Vec<_> = members.collect::<Result<_, _>>()?;
    let files = members.iter().filter(|member| member["type"] == "file");
    let paths = Vec::from_iter(files.filter_map(|file| file["path"].as_str().filter(|path| !path.contains(' '))));
    let mut slowest = 0.0_f64;
    for path in paths.iter().step_by(paths.len().div_ceil(20).max(1)) {
        let [cat] = bench.medians(|| Ok([bench.run(MDC, &format!("cat one.mdc {path}"), None)?]))?;
        slowest = slowest.max(cat.seconds);
    }
    bench.report("The slowest of 20 members to print", slowest, " s", Target::AtMost(0.1));
    Ok(())
}

/// Packs in half the default's time, and improves a `fast` archive in steps of a quarter of it.
pub fn time_limit(bench: &Bench) -> Result<()> {
    const MAX_REPACKS: u32 = 12;
    copy_tree(bench.tree, &bench.path("tree"), true)?;
    let [whole] = bench.medians(|| Ok([bench.pack("default.mdc", "tree", "")?]))?;
    let limit = whole.seconds / 2.0;
    let [limited] = bench.medians(|| Ok([bench.pack("limited.mdc", "tree", &format!("--time-limit {limit}s"))?]))?;
    bench.pack("fast.mdc", "tree", "-m fast")?;
    let [default_size, fast_size] = [bench.bytes("default.mdc")?, bench.bytes("fast.mdc")?];
    let miss = 100.0 * (limited.seconds / limit - 1.0).abs();
    let what = format!("Distance from a limit of {limit:.1} s ({:.1} s)", limited.seconds);
    bench.report(&what, miss, "%", Target::AtMost(10.0));
    let saving = 100.0 * (fast_size - bench.bytes("limited.mdc")?) / (fast_size - default_size);
    bench.report(
        "Share of the default's saving over `fast`",
        saving,
        "%",
        Target::AtLeast(50.0),
    );

    let mut repacks = 0;
    while repacks < MAX_REPACKS && has_fast_block(bench, "fast.mdc")? {
        bench.run(
            MDC,
            &format!("repack -T 1 fast.mdc --time-limit {}s", limit / 2.0),
            None,
        )?;
        repacks += 1;
    }
    bench.run(MDC, "diff fast.mdc", None)?;
    let excess = 100.0 * (bench.bytes("fast.mdc")? / default_size - 1.0);
    let what = format!("Size after {repacks} repacks of a quarter of the time, over the default's");
    bench.report(&what, excess, "%", Target::AtMost(3.0));
    Ok(())
}

fn has_fast_block(bench: &Bench, archive: &str) -> Result<bool> {
    bench.run(MDC, &format!("info --json {archive}"), Some("info"))?;
    Ok(fs::read_to_string(bench.path("info"))?.contains(r#""fast""#))
}

/// Kills a run of small blocks at three quarters of its time, and runs it again.
pub fn resume(bench: &Bench) -> Result<()> {
    const OPTIONS: &str = "--block-size 2M -T 1";
    copy_tree(bench.tree, &bench.path("tree"), true)?;
    let [whole, rest] = bench.medians(|| {
        let whole = bench.pack("whole.mdc", "tree", OPTIONS)?;
        let mut killed = Command::new(MDC);
        killed.args(["a", "-q", "resumed.mdc", "tree"]).args(OPTIONS.split(' '));
        let mut killed = killed.current_dir(bench.folder).spawn()?;
        std::thread::sleep(Duration::from_secs_f64(0.75 * whole.seconds));
        killed.kill()?;
        ensure!(!killed.wait()?.success(), "the run ended before it could be killed");
        let rest = bench.add("resumed.mdc", "tree", OPTIONS)?;
        fs::rename(bench.path("resumed.mdc"), bench.path("result.mdc"))?;
        Ok([whole, rest])
    })?;
    bench.report_time(
        "The rest after a kill, against a whole run",
        rest,
        whole,
        Target::Below(0.4),
    );
    let same = measure::check_same(&bench.path("whole.mdc"), &bench.path("result.mdc")).is_ok();
    bench.report_fact("The same bytes", same);
    Ok(())
}

/// Compares the time that `--dry-run` foretells with the real one.
pub fn estimate(bench: &Bench) -> Result<()> {
    copy_tree(bench.tree, &bench.path("tree"), true)?;
    let mut dry_run = Command::new(MDC);
    dry_run.args(["a", "--dry-run", "-T", "1", "tree.mdc", "tree"]);
    let message = dry_run.current_dir(bench.folder).stdout(Stdio::null()).output()?.stderr;
    let message = String::from_utf8(message)?;
    let (_, time) = message.rsplit_once("in about ").context("no estimate is given")?;
    let mut foretold = 0.0;
    for [number, unit] in Vec::from_iter(time.split_whitespace()).as_chunks().0 {
        let power = ["s", "min", "h"].iter().position(|known| known == unit);
        foretold += number.parse::<f64>()? * 60_f64.powi(power.context("the estimate has an unknown unit")? as i32);
    }
    let [real] = bench.medians(|| Ok([bench.pack("tree.mdc", "tree", "")?]))?;
    let factor = (foretold / real.seconds).max(real.seconds / foretold);
    let what = format!("Error of the estimate ({foretold} s, for {:.1} s)", real.seconds);
    bench.report(&what, factor, "×", Target::AtMost(1.5));
    Ok(())
}
