//! Recompression as a user sees it: files such as gzip, PNG and JPEG shrink, come back exactly, and stay small after
//! updates.

use crate::support::data::{compressed_files, gzip, noise, text};
use crate::support::forge::{BLOCK, ranges_of};
use crate::support::sandbox::Sandbox;

fn with_sources() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, content) in compressed_files() {
        sandbox.write(format!("t/{name}"), content);
    }
    sandbox
}

#[test]
fn compressed_files_shrink_come_back_and_show_in_info() {
    let sandbox = with_sources();
    sandbox
        .run("mdc a on.mdc t -q && mdc a off.mdc t -q --no-recompress && mdc x on.mdc -C out -q")
        .is_silent();
    sandbox.assert_same("t", "out/t");
    assert!(sandbox.size("on.mdc") < sandbox.size("off.mdc") * 3 / 4);

    let kinds = |archive: &str| {
        let info = sandbox.json(&format!("mdc info {archive} --json")).remove(0);
        let kind = |content: &serde_json::Value| content["kind"].as_str().unwrap().to_owned();
        info["contents"]
            .as_array()
            .unwrap()
            .iter()
            .map(kind)
            .collect::<Vec<_>>()
    };
    let shown = sandbox.run("mdc info on.mdc");
    for kind in ["text", "arm64", "audio", "pixels", "jpeg", "containers"] {
        assert!(
            kinds("on.mdc").contains(&kind.into()) && shown.text().contains(kind),
            "{kind}"
        );
        assert!(!kinds("off.mdc").contains(&kind.into()), "{kind}");
    }
}

#[test]
fn a_block_that_is_coded_again_keeps_its_files_opened() {
    let sandbox = with_sources();
    sandbox.run("mdc a cut.mdc t && mdc d cut.mdc t/zopfli.gz t/photo.png && rm t/zopfli.gz t/photo.png");
    sandbox.run("mdc a fresh.mdc t && mdc x cut.mdc -C out");
    sandbox.assert_same("t/long.png", "out/t/long.png");
    assert!(sandbox.size("cut.mdc") < sandbox.size("fresh.mdc") + 500);
}

#[test]
fn removing_its_neighbours_does_not_close_a_long_stream() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gz", gzip(&text(20_000, 1)));
    sandbox.write("b.gz", gzip(&text(700_000, 2)));
    sandbox.write("c.gz", gzip(&text(20_000, 3)));
    sandbox.run("mdc a cut.mdc ?.gz --block-size 256K && mdc d cut.mdc a.gz c.gz && mdc t cut.mdc");
    sandbox.run("mdc a fresh.mdc b.gz --block-size 256K");
    assert!(sandbox.size("cut.mdc") < sandbox.size("fresh.mdc") * 21 / 20);
}

#[test]
fn a_shared_stream_stays_opened_when_the_file_with_its_header_goes() {
    let sandbox = Sandbox::new();
    let shared = gzip(&text(100_000, 1));
    let mut dated = shared.clone();
    dated[4] ^= 1;
    sandbox.write("a.gz", shared);
    sandbox.write("b.gz", dated);
    sandbox.run("mdc a cut.mdc ?.gz");
    let before = sandbox.size("cut.mdc");
    sandbox.run("mdc d cut.mdc a.gz && mdc cat cut.mdc b.gz | cmp b.gz");
    assert!(sandbox.size("cut.mdc") < before + 50);
}

#[test]
fn a_stream_stays_opened_when_its_header_lies_in_the_block_before() {
    let sandbox = Sandbox::new();
    for (seed, len) in [(0, 125_000), (1, 50_000), (2, 120_000), (3, 1000), (4, 100_000)] {
        sandbox.write(format!("{seed}.gz"), gzip(&text(len, seed)));
    }
    sandbox.run("mdc a cut.mdc ?.gz --block-size 256K");
    let before = sandbox.size("cut.mdc");
    sandbox.run("mdc d cut.mdc 3.gz && mdc t cut.mdc");
    assert!(sandbox.size("cut.mdc") < before);
}

#[test]
fn an_archive_without_mixed_blocks_gains_none_by_a_removal() {
    let sandbox = with_sources();
    sandbox.run("mdc a a.mdc t --no-recompress && mdc d a.mdc t/zopfli.gz");
    let info = sandbox.json("mdc info a.mdc --json").remove(0);
    assert!(
        info["blocks"]
            .as_array()
            .unwrap()
            .iter()
            .all(|block| block["mixed"] == false)
    );
}

#[test]
fn a_lack_of_memory_suggests_no_recompress() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gz", gzip(&text(20_000, 1).repeat(200)));
    let refusal = sandbox.exits(4, "mdc a a.mdc a.gz --memory 60M");
    refusal.says("needs at least ");
    refusal.says("--no-recompress");
    assert_eq!(sandbox.entries("."), ["a.gz"]);
}

#[test]
fn damage_to_a_mixed_block_spares_the_members_that_do_not_need_the_damaged_part() {
    let sandbox = Sandbox::new();
    (0..10).for_each(|seed| sandbox.write(format!("t/{seed}.gz"), gzip(&text(9000, seed))));
    sandbox.write("t/z.jpg", &compressed_files()["baseline.jpg"]);
    sandbox.run("mdc a a.mdc t");
    let mut archive = sandbox.read("a.mdc");
    let block = ranges_of(BLOCK, &archive).remove(0);
    archive[block.start + block.len() * 3 / 5] ^= 0x55;
    sandbox.write("a.mdc", archive);

    sandbox.exits(3, "mdc x a.mdc -C out").says("t/9.gz");
    let restored = sandbox.entries("out/t");
    assert!(
        restored.len() >= 5 && restored.contains(&"z.jpg".into()),
        "{restored:?}"
    );
    for name in restored {
        assert!(sandbox.read(format!("out/t/{name}")) == sandbox.read(format!("t/{name}")));
    }
}

#[test]
fn the_memory_to_extract_a_progressive_jpeg_counts_its_coefficients_twice() {
    // A grey picture of 3,072 by 2,048 pixels. Each block is one step brighter or darker than the one before.
    const BLOCKS: usize = 384 * 256;
    let segment = |marker, fields: &[u8]| [&[0xff, marker, 0, fields.len() as u8 + 2], fields].concat();
    let signs = noise(BLOCKS / 4, 1)
        .into_iter()
        .map(|byte| [0x11, 0x14, 0x41, 0x44][usize::from(byte % 4)]);
    let jpeg = [
        vec![0xff, 0xd8],
        segment(0xdb, &[&[0][..], &[1; 64]].concat()),
        segment(0xc2, &[8, 8, 0, 12, 0, 1, 1, 0x11, 0]),
        segment(0xc4, &[&[0, 1][..], &[0; 15], &[1]].concat()),
        segment(0xda, &[1, 1, 0, 0, 0, 0]),
        signs.collect(),
        vec![0xff, 0xd9],
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.jpg", jpeg.concat());
    let info = sandbox.json("mdc a a.mdc a.jpg && mdc info a.mdc --json").remove(0);
    assert_eq!(info["blocks"][0]["mixed"], true);
    // Lepton's model is allowed 8 MiB.
    let least = (2 * 128 * BLOCKS + (8 << 20)) as u64;
    assert!(info["memory_bytes"].as_u64().unwrap() > least, "{info}");
}
