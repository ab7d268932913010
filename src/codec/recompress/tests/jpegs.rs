use super::*;

fn marker_segment(marker: u8, fields: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &(fields.len() as u16 + 2).to_be_bytes(), fields].concat()
}

/// A blank picture of 128 by 128 blocks. Each scan but the first passes them all in one run.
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
fn scans_are_weighed_and_limited() {
    let weights = |bytes: &[u8]| Vec::from_iter(find(bytes, Limits::WIDEST).iter().map(|found| found.cost.weight));
    assert_eq!(weights(&progressive(10)), [16 << 14]);
    assert_eq!(weights(&progressive(18)), [18 << 14]);
    assert!(weights(&progressive(64)).is_empty(), "too heavy for its length");

    let lengthened = |mut bytes: Vec<u8>| {
        bytes.splice(bytes.len() - 2..bytes.len() - 2, marker_segment(0xfe, &[0; 9000]));
        bytes
    };
    assert_eq!(weights(&lengthened(progressive(64))), [64 << 14]);
    assert!(weights(&lengthened(progressive(65))).is_empty());
}
