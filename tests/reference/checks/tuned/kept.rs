//! Decodes the fixed stream of each recipe, which the product's unit tests keep, with both decoders.

use super::decode_in_both;
use crate::checks::kept_stream;
use crate::notation::crc;

/// Each recipe of v2, and the length and CRC-32 of what its stream was made from.
pub const STREAMS: &[(u8, usize, u32)] = &[
    (12, 18_000, 0x916F_D744),
    (13, 18_000, 0x916F_D744),
    (14, 36_000, 0xE7C5_BB72),
    (15, 36_000, 0xE7C5_BB72),
    (16, 72_000, 0x3F46_D370),
    (17, 36_000, 0xC17C_46F0),
    (18, 36_000, 0xC17C_46F0),
    (19, 36_000, 0xC17C_46F0),
    (20, 18_000, 0x16E7_45D6),
    (21, 18_000, 0x06C7_0326),
    (22, 18_000, 0x712B_F65A),
    (23, 18_000, 0x712B_F65A),
    (24, 18_000, 0xB783_B8EB),
    (25, 18_000, 0x0EF5_7A3E),
    (26, 72_000, 0x3F46_D370),
    (27, 36_000, 0xC17C_46F0),
    (28, 18_000, 0x16E7_45D6),
    (29, 18_000, 0x712B_F65A),
    (30, 18_000, 0xB783_B8EB),
    (31, 18_000, 0x0EF5_7A3E),
];

/// Recipe 6 codes the word lists of recipes 1 and 7.
#[test]
fn every_recipe_of_v1_decodes_as_in_the_product() {
    for recipe in (1..=5).chain(7..=11) {
        let length = if matches!(recipe, 1 | 7) { 6000 } else { 1500 };
        assert_eq!(
            decode_in_both(&kept_stream(recipe), &vec![0; length]).err(),
            None,
            "recipe {recipe}"
        );
    }
}

#[test]
fn every_recipe_of_v2_decodes_to_its_source() {
    for &(recipe, length, expected) in STREAMS {
        let decoded = decode_in_both(&kept_stream(recipe), &vec![0; length]);
        assert_eq!(decoded.map(|bytes| crc(&bytes)), Ok(expected), "recipe {recipe}");
    }
}
