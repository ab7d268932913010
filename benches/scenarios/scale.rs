//! How time and memory follow the number of threads and the input's size and kind.

use crate::bench::{Bench, Target};
use crate::inputs::Generator;
use crate::measure::{self, MEGABYTE, METHODS, grouped, rounded};
use anyhow::Result;

/// Packs and extracts four blocks with one thread and with two.
pub fn threads(bench: &Bench) -> Result<()> {
    const BLOCKS: u64 = 4;
    let block_bytes = bench.scaled(4 << 20);
    Generator::new(6).text_file(&bench.path("text"), BLOCKS * block_bytes)?;
    for method in METHODS.into_iter().filter(|method| !["fast", "store"].contains(method)) {
        let options = |threads: u32| format!("-m {method} --block-size {block_bytes} -T {threads}");
        let [pack_one, pack_two, extract_one, extract_two] = bench.medians(|| {
            Ok([
                bench.pack("one.mdc", "text", &options(1))?,
                bench.pack("two.mdc", "text", &options(2))?,
                bench.extract("one.mdc", "text", "-T 1")?,
                bench.extract("two.mdc", "text", "-T 2")?,
            ])
        })?;
        let what = |verb: &str| format!("`{method}`: {verb} {BLOCKS} blocks on one thread, against two");
        bench.report_time(&what("packing"), pack_one, pack_two, Target::AtLeast(1.7));
        bench.report_time(&what("extracting"), extract_one, extract_two, Target::AtLeast(1.7));
        let same = measure::check_same(&bench.path("one.mdc"), &bench.path("two.mdc")).is_ok();
        bench.report_fact(&format!("`{method}`: the same bytes"), same);
    }
    Ok(())
}

/// Packs 200 MB of random bytes.
pub fn random(bench: &Bench) -> Result<()> {
    Generator::new(7).random_file(&bench.path("random"), bench.scaled(200_000_000))?;
    let [mdc, gzip] = bench.medians(|| {
        Ok([
            bench.pack("random.mdc", "random", "")?,
            bench.run("gzip", "-1 -c random", Some("random.gz"))?,
        ])
    })?;
    bench.extract("random.mdc", "random", "")?;
    let bytes = bench.bytes("random")?;
    let growth = 100.0 * (bench.bytes("random.mdc")? / bytes - 1.0);
    bench.report(
        &format!("Growth of {} random bytes", grouped(bytes as u64)),
        growth,
        "%",
        Target::Below(0.1),
    );
    bench.report_time("Packing them, against `gzip -1`", mdc, gzip, Target::Below(1.0));
    Ok(())
}

/// Packs and extracts 400 MB of text, and 40 MB. None of it repeats, or mdc would skip it.
pub fn tenfold(bench: &Bench) -> Result<()> {
    let bytes = bench.scaled(40_000_000);
    Generator::new(8).text_file(&bench.path("short"), bytes)?;
    Generator::new(8).text_file(&bench.path("long"), 10 * bytes)?;
    let costs = bench.medians(|| {
        Ok([
            bench.pack("short.mdc", "short", "")?,
            bench.pack("long.mdc", "long", "")?,
            bench.extract("short.mdc", "short", "")?,
            bench.extract("long.mdc", "long", "")?,
        ])
    })?;
    for (verb, &[short, long]) in ["Packing", "Extracting"].into_iter().zip(costs.as_chunks().0) {
        let what = format!("{verb} {} bytes of text, against a tenth", grouped(10 * bytes));
        bench.report_time(&what, long, short, Target::AtMost(11.0));
        let [long_peak, short_peak] = [long, short].map(|cost| rounded(cost.peak_bytes / MEGABYTE));
        let what = format!("{verb}: peak memory ({long_peak} MB and {short_peak} MB)");
        bench.report(&what, long.peak_bytes / short.peak_bytes, "×", Target::AtMost(1.0));
    }
    Ok(())
}

/// Packs and extracts a 1 KB file with each method.
pub fn small(bench: &Bench) -> Result<()> {
    /// The target is "no noticeable start-up".
    const MAX_MILLISECONDS: f64 = 50.0;
    Generator::new(9).text_file(&bench.path("note.txt"), 1024)?;
    for method in METHODS {
        let costs = bench.medians(|| {
            let packing = bench.pack("note.mdc", "note.txt", &format!("-m {method}"))?;
            Ok([packing, bench.extract("note.mdc", "note.txt", "")?])
        })?;
        for (verb, cost) in ["packing", "extracting"].into_iter().zip(costs) {
            let what = format!("`{method}`: {verb} 1 KB");
            bench.report(&what, 1000.0 * cost.seconds, " ms", Target::AtMost(MAX_MILLISECONDS));
            bench.report(
                &format!("{what}: peak memory"),
                cost.peak_bytes / MEGABYTE,
                " MB",
                Target::AtMost(30.0),
            );
        }
    }
    Ok(())
}
