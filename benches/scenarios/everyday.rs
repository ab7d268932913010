//! Updates, duplicates, many members and holes.

use crate::bench::{Bench, Target};
use crate::inputs::{Generator, copy_tree, write_file};
use crate::measure::{self, MDC, grouped};
use anyhow::Result;
use std::fs;
use std::io::{Seek, SeekFrom, Write};
use std::os::unix::fs::MetadataExt;

/// Adds one small file to the archive of a 50 MB tree: the given one, filled up with text files.
pub fn update(bench: &Bench) -> Result<()> {
    const FILLER_FILE_BYTES: u64 = 20_000;
    let mut generator = Generator::new(1);
    copy_tree(bench.tree, &bench.path("tree/given"), true)?;
    let missing = bench
        .scaled(50_000_000)
        .saturating_sub(measure::content_bytes(bench.tree)?);
    generator.text_files(
        &bench.path("tree/filler"),
        missing / FILLER_FILE_BYTES,
        FILLER_FILE_BYTES,
    )?;

    let [packing, by_name, by_tree] = bench.medians(|| {
        let packing = bench.pack("tree.mdc", "tree", "")?;
        generator.text_file(&bench.path("tree/first.txt"), 1000)?;
        let by_name = bench.add("tree.mdc", "tree/first.txt", "")?;
        generator.text_file(&bench.path("tree/second.txt"), 1000)?;
        let by_tree = bench.add("tree.mdc", "tree", "")?;
        bench.extract("tree.mdc", "tree", "")?;
        fs::remove_file(bench.path("tree/first.txt"))?;
        fs::remove_file(bench.path("tree/second.txt"))?;
        Ok([packing, by_name, by_tree])
    })?;
    bench.report_time(
        "Adding a 1 KB file by name, against packing the tree",
        by_name,
        packing,
        Target::Below(0.05),
    );
    bench.report_time(
        "Adding it by naming the whole tree",
        by_tree,
        packing,
        Target::Below(0.05),
    );
    Ok(())
}

/// Packs ten copies of the given tree.
pub fn copies(bench: &Bench) -> Result<()> {
    for (name, count) in [("one", 1), ("ten", 10)] {
        for copy in 0..count {
            copy_tree(bench.tree, &bench.path(&format!("{name}/{copy}")), true)?;
            copy_tree(bench.tree, &bench.path(&format!("{name}-empty/{copy}")), false)?;
        }
        bench.pack(&format!("{name}-empty.mdc"), &format!("{name}-empty"), "")?;
    }
    let [one, ten] = bench.medians(|| Ok([bench.pack("one.mdc", "one", "")?, bench.pack("ten.mdc", "ten", "")?]))?;
    bench.extract("ten.mdc", "ten", "")?;

    // Empty files have shorter records than full ones, so this errs against mdc.
    let data_bytes =
        |name| anyhow::Ok(bench.bytes(&format!("{name}.mdc"))? - bench.bytes(&format!("{name}-empty.mdc"))?);
    bench.report(
        "Size of ten copies against one",
        bench.bytes("ten.mdc")? / bench.bytes("one.mdc")?,
        "×",
        Target::None,
    );
    let without_records = data_bytes("ten")? / data_bytes("one")?;
    bench.report(
        "The same, less the archives of their names alone",
        without_records,
        "×",
        Target::Below(1.1),
    );
    bench.report_time("Packing ten copies against one", ten, one, Target::Below(1.5));
    Ok(())
}

/// Packs a file of several blocks with a copy that has one more line.
pub fn insertion(bench: &Bench) -> Result<()> {
    let bytes = bench.scaled(100_000_000);
    fs::create_dir(bench.path("pair"))?;
    for (name, inserted) in [("pair/original.txt", ""), ("pair/edited.txt", "This line is new.\n")] {
        let mut generator = Generator::new(2);
        write_file(&bench.path(name), |out| {
            generator.write_text(out, bytes / 5)?;
            out.write_all(inserted.as_bytes())?;
            generator.write_text(out, bytes - bytes / 5)
        })?;
    }
    bench.pack("alone.mdc", "pair/original.txt", "")?;
    bench.pack("pair.mdc", "pair", "")?;
    bench.extract("pair.mdc", "pair", "")?;
    let what = format!(
        "Size of {} bytes of text and an edited copy, against the text alone",
        grouped(bytes)
    );
    bench.report(
        &what,
        bench.bytes("pair.mdc")? / bench.bytes("alone.mdc")?,
        "×",
        Target::Below(1.05),
    );
    Ok(())
}

/// Packs, lists and extracts 200,000 tiny files, and a tenth as many.
pub fn tiny_files(bench: &Bench) -> Result<()> {
    const MEAN_BYTES: u64 = 40;
    let few = bench.scaled(20_000);
    let many = 10 * few;
    Generator::new(3).text_files(&bench.path("few"), few, MEAN_BYTES)?;
    Generator::new(4).text_files(&bench.path("many"), many, MEAN_BYTES)?;
    let list = |archive: &str| bench.run(MDC, &format!("l {archive}"), None);

    let costs = bench.medians(|| {
        Ok([
            bench.pack("few.mdc", "few", "")?,
            bench.pack("many.mdc", "many", "")?,
            list("few.mdc")?,
            list("many.mdc")?,
            bench.extract("few.mdc", "few", "")?,
            bench.extract("many.mdc", "many", "")?,
        ])
    })?;
    for (verb, &[with_few, with_many]) in ["Packing", "Listing", "Extracting"]
        .into_iter()
        .zip(costs.as_chunks().0)
    {
        let what = format!("{verb} {} files", grouped(many));
        bench.report_time(
            &format!("{what} against {}", grouped(few)),
            with_many,
            with_few,
            Target::AtMost(11.0),
        );
        let per_member = with_many.peak_bytes / many as f64;
        bench.report(
            &format!("{what}: peak memory a member"),
            per_member,
            " B",
            Target::Below(1000.0),
        );
    }

    // The figures above include the model's tables, which do not depend on the number of members.
    let stored = [
        bench.pack("stored.mdc", "many", "-m store")?,
        bench.extract("stored.mdc", "many", "")?,
    ];
    for (verb, cost) in ["Packing", "Extracting"].into_iter().zip(stored) {
        let what = format!("{verb} them with `store`: peak memory a member");
        bench.report(&what, cost.peak_bytes / many as f64, " B", Target::Below(1000.0));
    }

    if measure::version("7z", &[]).is_none() {
        eprintln!("7z is not installed, so listing is not compared with it");
        return Ok(());
    }
    bench.run("7z", "a many.7z many", None)?;
    let [mdc, peer] = bench.medians(|| Ok([list("many.mdc")?, bench.run("7z", "l many.7z", None)?]))?;
    bench.report_time("`mdc l` against `7z l`", mdc, peer, Target::AtMost(3.0));
    Ok(())
}

/// Packs a 10 GiB file that holds 1 MB of data, in ten pieces.
pub fn sparse(bench: &Bench) -> Result<()> {
    const PIECES: u64 = 10;
    const DATA_BYTES: u64 = 1_000_000;
    /// The target is "about as long".
    const MAX_SLOWDOWN: f64 = 1.25;
    let len = bench.scaled(10 << 30).max(2 * DATA_BYTES);
    for (name, stride) in [("dense", DATA_BYTES / PIECES), ("sparse", len / PIECES)] {
        let mut generator = Generator::new(5);
        write_file(&bench.path(name), |out| {
            for piece in 0..PIECES {
                out.seek(SeekFrom::Start(piece * stride))?;
                generator.write_text(out, DATA_BYTES / PIECES)?;
            }
            Ok(out.get_ref().set_len(PIECES * stride)?)
        })?;
    }
    let [pack_dense, pack_sparse, extract_dense, extract_sparse] = bench.medians(|| {
        Ok([
            bench.pack("dense.mdc", "dense", "")?,
            bench.pack("sparse.mdc", "sparse", "")?,
            bench.extract("dense.mdc", "dense", "")?,
            bench.extract("sparse.mdc", "sparse", "")?,
        ])
    })?;
    let what = format!(
        "Packing {} bytes with 1 MB of data, against the data alone",
        grouped(len)
    );
    bench.report_time(&what, pack_sparse, pack_dense, Target::AtMost(MAX_SLOWDOWN));
    bench.report_time(
        "Extracting them",
        extract_sparse,
        extract_dense,
        Target::AtMost(MAX_SLOWDOWN),
    );
    let disk_blocks = |name| anyhow::Ok(bench.path(name).metadata()?.blocks() as f64);
    let growth = disk_blocks("restored/sparse")? / disk_blocks("sparse")?;
    bench.report(
        "Disk space of the restored file against the original's",
        growth,
        "×",
        Target::Below(2.0),
    );
    Ok(())
}
