//! The rules that the table of file formats must keep.

use crate::codec::recompress::formats::FORMATS;
use crate::codec::recompress::search::MAX_SIGNATURE_BYTES;

#[test]
fn signatures_are_short_and_none_lies_inside_another() {
    let signatures = Vec::from_iter(FORMATS.iter().flat_map(|format| format.signatures()));
    for signature in &signatures {
        let holders = signatures
            .iter()
            .filter(|other| memchr::memmem::find(other, signature).is_some());
        assert!(
            signature.len() <= MAX_SIGNATURE_BYTES && holders.count() == 1,
            "{signature:x?}"
        );
    }
}

#[test]
fn no_two_kinds_of_segment_share_a_tag() {
    // The end mark, the content streams, pictures and repeats have theirs.
    let mut tags = Vec::from_iter((0..=12).chain([18, 21]));
    for (tag, _) in FORMATS.iter().filter_map(|format| format.segment()) {
        assert!(!tags.contains(&tag), "{tag}");
        tags.push(tag);
    }
}
