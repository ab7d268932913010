//! Which JPEG files are opened, and what they are estimated to take.

use super::*;

fn marker_segment(marker: u8, fields: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &(fields.len() as u16 + 2).to_be_bytes(), fields].concat()
}

/// A blank picture of 128 by 128 blocks. Each scan after the first skips all blocks with one code.
fn progressive(scans: usize) -> Vec<u8> {
    let one_code = |class, symbol| marker_segment(0xc4, &[&[class, 1][..], &[0; 15], &[symbol]].concat());
    let later_scan = [marker_segment(0xda, &[1, 1, 0, 1, 63, 0]), vec![0, 1]].concat();
    [
        vec![0xff, 0xd8],
        marker_segment(0xdb, &[&[0][..], &[1; 64]].concat()),
        marker_segment(0xc2, &[8, 4, 0, 4, 0, 1, 1, 0x11, 0]),
        one_code(0, 0),
        one_code(0x10, 0xe0),
        marker_segment(0xda, &[1, 1, 0, 0, 0, 0]),
        vec![0; 128 * 128 / 8],
        later_scan.repeat(scans - 1),
        vec![0xff, 0xd9],
    ]
    .concat()
}

#[test]
fn scans_count_as_work_and_are_limited() {
    let works = |bytes: &[u8]| Vec::from_iter(find(bytes, Limits::WIDEST).iter().map(|found| found.estimate.work));
    assert_eq!(works(&progressive(10)), [16 << 14]);
    assert_eq!(works(&progressive(18)), [18 << 14]);
    assert!(works(&progressive(64)).is_empty(), "too heavy for its length");

    let lengthened = |mut bytes: Vec<u8>| {
        bytes.splice(bytes.len() - 2..bytes.len() - 2, marker_segment(0xfe, &[0; 9000]));
        bytes
    };
    assert_eq!(works(&lengthened(progressive(64))), [64 << 14]);
    assert!(works(&lengthened(progressive(65))).is_empty());
}

/// The marker segments of a baseline file before its scan, and the rest from there.
fn baseline_parts() -> (Vec<Vec<u8>>, Vec<u8>) {
    let (mut rest, mut segments) = (source("baseline.jpg").split_off(2), Vec::new());
    while rest[1] != 0xda {
        let len = 2 + usize::from(u16::from_be_bytes([rest[2], rest[3]]));
        segments.push(rest.drain(..len).collect());
    }
    (segments, rest)
}

fn is_opened(parts: &[&[u8]]) -> bool {
    let bytes = [&[0xff, 0xd8], &parts.concat()[..]].concat();
    round_trip(&bytes, Limits::WIDEST).is_some_and(|block| opened_len(&block, StreamKind::Jpeg) > 0)
}

#[test]
fn any_table_or_frame_may_come_first() {
    let (segments, scan) = baseline_parts();
    let fields = |marker| {
        let own = segments.iter().filter(|segment| segment[1] == marker);
        Vec::from_iter(own.flat_map(|segment| &segment[4..]).copied())
    };
    // A table may be given twice. Repeating the tables makes their marker segment longer than 255 bytes.
    let long = |marker| {
        let tables = fields(marker);
        marker_segment(marker, &tables.repeat(256usize.div_ceil(tables.len())))
    };
    let (huffman, quantization) = (long(0xc4), long(0xdb));
    let extended_frame = marker_segment(0xc1, &fields(0xc0));
    let scan = [marker_segment(0xdd, &fields(0xdd)), scan].concat();
    assert_eq!([huffman[2], quantization[2]], [1, 1]);
    assert!(is_opened(&[&huffman, &quantization, &extended_frame, &scan]));
    assert!(is_opened(&[&quantization, &extended_frame, &huffman, &scan]));
    assert!(is_opened(&[&extended_frame, &huffman, &quantization, &scan]));
}

#[test]
fn fill_bytes_may_come_before_any_marker() {
    let (segments, scan) = baseline_parts();
    let (scan, end) = scan.split_at(scan.len() - 2);
    assert!(is_opened(&[&segments.concat(), scan, &[0xff], end]));
    assert!(is_opened(&[&segments.join(&0xff), &[0xff; 300], scan, end]));

    let mut bytes = source("progressive.jpg");
    bytes.insert(memchr::memmem::rfind(&bytes, &[0xff, 0xda]).unwrap(), 0xff);
    assert!(is_opened(&[&bytes[2..]]));
}

#[test]
fn a_picture_whose_bytes_only_repeat_stays_closed() {
    let blank = [&progressive(1)[..], &source("baseline.jpg")].concat();
    let jpeg_len = |bytes: &[u8]| opened_len(&round_trip(bytes, Limits::WIDEST).unwrap(), StreamKind::Jpeg);
    assert_eq!(jpeg_len(&blank), jpeg_len(&source("baseline.jpg")));
}

#[test]
fn the_copy_of_a_progressive_pictures_coefficients_is_counted() {
    let workspace = |bytes: &[u8]| find(bytes, Limits::WIDEST)[0].estimate.workspace;
    let coefficient_bytes = 128 * 128 * 128;
    assert!(workspace(&progressive(5)) > 2 * coefficient_bytes);
}
