//! Compressed files, opened and put together again.

use crate::support::archives::{Files, files, open, pack, unpack};
use crate::support::data::{compressed_files, gzip, noise, text};
use midicoth::{ContentKind, Control, Kind, Member, Method, Reader, Selection, Summary, WriteOptions, Writer};
use std::io::{Cursor, Read};

const SMALLEST_BLOCK: u64 = 256 << 10;

fn summary(archive: &[u8]) -> Summary {
    open(archive).unwrap().summary().unwrap()
}

fn is_mixed(archive: &[u8]) -> bool {
    summary(archive).blocks.iter().any(|block| block.is_mixed)
}

fn opened_bytes(archive: &[u8], kind: ContentKind) -> u64 {
    let contents = summary(archive).contents;
    contents
        .iter()
        .find(|content| content.kind == kind)
        .map_or(0, |content| content.opened_bytes)
}

#[test]
fn compressed_text_costs_about_what_the_text_does() {
    let plain = text(300_000, 1);
    let as_text = pack(&files([("f", plain.clone())]), &WriteOptions::new());
    let zipped = files([("f", gzip(&plain))]);
    let archive = pack(&zipped, &WriteOptions::new());
    assert!(unpack(&archive) == zipped);
    assert!(
        archive.len() < as_text.len() + as_text.len() / 20,
        "{} {}",
        archive.len(),
        as_text.len()
    );
    assert_eq!(opened_bytes(&archive, ContentKind::Text), 300_000);
}

#[test]
fn only_tuned_and_best_recompress_and_only_if_allowed() {
    let sources = Files::from_iter(
        compressed_files()
            .into_iter()
            .filter(|(name, _)| name.ends_with(".zip")),
    );
    let new = WriteOptions::new;
    for (options, is_expected) in [
        (new(), true),
        (new().method(Method::Best), true),
        (new().solid(false), true),
        (new().block_size(SMALLEST_BLOCK), true),
        (new().block_size(SMALLEST_BLOCK - 1), false),
        (new().recompress(false), false),
        (new().method(Method::Paper), false),
        (new().method(Method::Store), false),
        (new().method(Method::Fast), false),
    ] {
        let archive = pack(&sources, &options);
        assert!(unpack(&archive) == sources);
        assert_eq!(is_mixed(&archive), is_expected, "{options:?}");
    }
}

#[test]
fn without_recompression_no_block_is_split_by_content() {
    let inflated = |name: &str| {
        let mut plain = Vec::new();
        let source = &compressed_files()[name];
        flate2::read::GzDecoder::new(&source[..])
            .read_to_end(&mut plain)
            .unwrap();
        plain
    };
    let sources = files([("code", inflated("arm64.gz")), ("sound", inflated("sound.wav.gz"))]);
    let options = WriteOptions::new().solid(false);
    let archive = pack(&sources, &options);
    assert!(opened_bytes(&archive, ContentKind::Arm64) > 0 && opened_bytes(&archive, ContentKind::Audio) > 0);
    let archive = pack(&sources, &options.recompress(false));
    assert!(!is_mixed(&archive));
}

#[test]
fn a_stream_longer_than_a_block_goes_on_in_the_next() {
    let long = files([("f", gzip(&text(900_000, 2)))]);
    let archive = pack(&long, &WriteOptions::new().block_size(SMALLEST_BLOCK));
    assert!(unpack(&archive) == long);
    let blocks = summary(&archive).blocks;
    assert!(blocks.len() >= 4 && blocks.iter().all(|block| block.is_mixed));
    assert!(opened_bytes(&archive, ContentKind::Text) >= 900_000);
}

/// Yields at most this many bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

#[test]
fn the_archive_does_not_depend_on_how_the_bytes_arrive() {
    let content = compressed_files().into_values().collect::<Vec<_>>().concat();
    let archives = [usize::MAX, 1, 4099].map(|read_len| {
        let options = WriteOptions::new().block_size(SMALLEST_BLOCK);
        let mut writer = Writer::new(Vec::new(), &options, &Control::new()).unwrap();
        writer
            .add_file(Member::new("f", Kind::File), Trickle(&content, read_len))
            .unwrap();
        writer.finish().unwrap().0
    });
    assert!(archives[0] == archives[1] && archives[0] == archives[2]);
}

#[test]
fn the_archive_does_not_depend_on_the_threads_that_help() {
    let mut sources = compressed_files();
    sources.extend((0..8).map(|seed| (format!("{seed}.gz"), gzip(&text(70_000, seed)))));
    let archives = [1, 2, 16].map(|threads| {
        let control = Control::new().threads(threads);
        let options = WriteOptions::new().block_size(SMALLEST_BLOCK);
        let mut writer = Writer::new(Vec::new(), &options, &control).unwrap();
        for (name, content) in &sources {
            writer
                .add_file(Member::new(&name[..], Kind::File), &content[..])
                .unwrap();
        }
        let archive = writer.finish().unwrap().0;
        let control = Control::new().threads(threads);
        let reader = Reader::new(Cursor::new(&archive), &control).unwrap();
        assert_eq!(reader.test(&Selection::all()).unwrap().members, sources.len() as u64);
        assert_eq!(control.progress().fraction, Some(1.0));
        archive
    });
    assert!(archives[0] == archives[1] && archives[0] == archives[2]);
}

#[test]
fn a_part_that_documents_share_costs_once() {
    let shared = gzip(&text(60_000, 3));
    let document = |seed| [gzip(&text(500, seed)), shared.clone(), gzip(&text(700, seed + 50))].concat();
    let documents: Files = (0..20).map(|seed| (format!("{seed}.doc"), document(seed))).collect();
    for options in [WriteOptions::new(), WriteOptions::new().solid(false)] {
        let archive = pack(&documents, &options);
        assert!(unpack(&archive) == documents);
        assert!(opened_bytes(&archive, ContentKind::Text) <= 60_000 + 20 * 1200);
    }
}

#[test]
fn a_copy_of_a_container_takes_no_room() {
    let zip = compressed_files().remove("document.zip").unwrap();
    let archive = pack(&files([("a", zip.clone()), ("b", zip.clone())]), &WriteOptions::new());
    let decoded: u64 = summary(&archive).blocks.iter().map(|block| block.decoded_bytes).sum();
    assert_eq!(decoded, zip.len() as u64);
}

#[test]
fn noise_within_a_file_is_stored() {
    let mixed = files([(
        "disk.img",
        [text(200_000, 4), noise(400_000, 5), text(200_000, 6)].concat(),
    )]);
    let archive = pack(&mixed, &WriteOptions::new());
    assert!(unpack(&archive) == mixed);
    assert!(opened_bytes(&archive, ContentKind::Stored).abs_diff(400_000) < 10_000);
}

#[test]
fn the_contents_add_up_to_the_blocks() {
    let summary = summary(&pack(&compressed_files(), &WriteOptions::new()));
    let blocks: u64 = summary.blocks.iter().map(|block| block.stored_bytes).sum();
    let contents: u64 = summary.contents.iter().map(|content| content.stored_bytes).sum();
    assert!((1..200).contains(&(blocks - contents)), "{blocks} {contents}");
}
