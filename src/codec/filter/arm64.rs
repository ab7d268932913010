//! The ARM64 filter: makes the targets of `BL` (a call) and `ADRP` (the address of a 4 KiB page) absolute, so that they
//! repeat, and writes each instruction big-endian, so that its opcode comes first.
//!
//! Both changes would hurt data that is not code. So the filter tells from the bytes it has passed where the code is
//! and how it is aligned. It judges by the *plain* (unfiltered) bytes, which the decoder has restored by then, so the
//! stream needs no map of the code.

pub const INSTRUCTION_BYTES: usize = 4;

/// Each of the four alignments has a score, which rises with each common opcode and falls with any other byte. From
/// `CODE_SCORE` on, the bytes at that alignment are taken for code.
const MAX_SCORE: u8 = 24;
const CODE_SCORE: u8 = 12;
/// Addresses are counted from the start of the latest ELF file, so that `ADRP`'s pages line up.
const ELF_MAGIC: u32 = u32::from_be_bytes(*b"\x7fELF");
const PAGE_BITS: u32 = 12;

/// The top bytes of the instructions that compilers use most.
static IS_COMMON_OPCODE: [bool; 256] = {
    let opcodes: [u8; 64] = [
        0x0b, 0x11, 0x12, 0x14, 0x17, 0x1a, 0x1e, 0x1f, 0x2a, 0x34, 0x35, 0x36, 0x37, 0x38, 0x39, 0x3d, 0x4a, 0x4b,
        0x4e, 0x51, 0x52, 0x53, 0x54, 0x6b, 0x6d, 0x71, 0x72, 0x79, 0x8a, 0x8b, 0x90, 0x91, 0x92, 0x93, 0x94, 0x97,
        0x9a, 0x9b, 0x9e, 0xa8, 0xa9, 0xaa, 0xad, 0xb0, 0xb4, 0xb5, 0xb8, 0xb9, 0xbd, 0xca, 0xcb, 0xd0, 0xd1, 0xd2,
        0xd3, 0xd5, 0xd6, 0xeb, 0xf0, 0xf1, 0xf2, 0xf8, 0xf9, 0xfd,
    ];
    let mut is_common = [false; 256];
    let mut index = 0;
    while index < opcodes.len() {
        is_common[opcodes[index] as usize] = true;
        index += 1;
    }
    is_common
};

fn rescore(score: &mut u8, top_byte: u8) {
    *score = if IS_COMMON_OPCODE[usize::from(top_byte)] {
        (*score + 1).min(MAX_SCORE)
    } else {
        score.saturating_sub(1)
    };
}

/// Where the scan of a block has got to, and what it has learned from the plain bytes before there.
#[derive(Default)]
pub struct Rewriter {
    position: usize,
    /// For each alignment, how much the latest bytes look like code.
    scores: [u8; INSTRUCTION_BYTES],
    file_start: u32,
    /// The last four bytes that were not part of an instruction, the latest lowest.
    latest_data: u32,
}

impl Rewriter {
    pub fn apply(&mut self, block: &mut [u8]) {
        self.rewrite(block, |bytes, address| {
            let instruction = u32::from_le_bytes(*bytes);
            *bytes = absolute(instruction, address).to_be_bytes();
            instruction
        });
    }

    /// Returns how many bytes of `block` are restored.
    pub fn undo(&mut self, block: &mut [u8]) -> usize {
        self.rewrite(block, |bytes, address| {
            let instruction = relative(u32::from_be_bytes(*bytes), address);
            *bytes = instruction.to_le_bytes();
            instruction
        });
        self.position
    }

    /// `convert` gets each instruction and its address, rewrites the bytes, and returns the plain instruction.
    fn rewrite(&mut self, block: &mut [u8], convert: impl Fn(&mut [u8; INSTRUCTION_BYTES], u32) -> u32) {
        while let Some(bytes) = block[self.position..].first_chunk_mut() {
            let score = &mut self.scores[self.position % INSTRUCTION_BYTES];
            if *score >= CODE_SCORE {
                let instruction = convert(bytes, (self.position as u32).wrapping_sub(self.file_start));
                rescore(score, (instruction >> 24) as u8);
                self.position += INSTRUCTION_BYTES;
            } else {
                // If this byte ends an instruction, the next one starts right after it.
                self.position += 1;
                rescore(&mut self.scores[self.position % INSTRUCTION_BYTES], bytes[0]);
                self.latest_data = self.latest_data << 8 | u32::from(bytes[0]);
                if self.latest_data == ELF_MAGIC {
                    self.file_start = self.position as u32 - 4;
                }
            }
        }
    }
}

fn is_bl(instruction: u32) -> bool {
    instruction >> 26 == 0b10_0101
}

fn is_adrp(instruction: u32) -> bool {
    instruction & 0x9f00_0000 == 0x9000_0000
}

/// Adds `shift` to the low `bits` of `offset`. Object files are full of zero offsets that the linker has yet to fill
/// in, and those stay zero, so that they still repeat. To keep this reversible, the offset that would become zero
/// becomes `shift` instead.
fn shifted(offset: u32, shift: u32, bits: u32) -> u32 {
    let mask = (1 << bits) - 1;
    match (offset & mask, offset.wrapping_add(shift) & mask) {
        (0, _) => 0,
        (_, 0) => shift & mask,
        (_, moved) => moved,
    }
}

// `ADRP` keeps the lowest 2 bits of its page in bits 29 and 30, and the other 19 from bit 5 on. Filtered, it has the
// highest 2 there instead, so that the digits come in order and the first byte seldom changes.
const ADRP_KEPT_BITS: u32 = 0x9f00_001f;

fn absolute(instruction: u32, address: u32) -> u32 {
    if is_bl(instruction) {
        instruction & 0xfc00_0000 | shifted(instruction, address >> 2, 26)
    } else if is_adrp(instruction) {
        let offset = (instruction >> 5 & 0x7_ffff) << 2 | instruction >> 29 & 3;
        let page = shifted(offset, address >> PAGE_BITS, 21);
        instruction & ADRP_KEPT_BITS | (page >> 19) << 29 | (page & 0x7_ffff) << 5
    } else {
        instruction
    }
}

fn relative(instruction: u32, address: u32) -> u32 {
    if is_bl(instruction) {
        instruction & 0xfc00_0000 | shifted(instruction, (address >> 2).wrapping_neg(), 26)
    } else if is_adrp(instruction) {
        let page = (instruction >> 29 & 3) << 19 | instruction >> 5 & 0x7_ffff;
        let offset = shifted(page, (address >> PAGE_BITS).wrapping_neg(), 21);
        instruction & ADRP_KEPT_BITS | (offset & 3) << 29 | (offset >> 2) << 5
    } else {
        instruction
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::{Random, arm64, prose};

    #[test]
    fn references_to_one_place_become_alike() {
        assert_eq!(
            [absolute(0x9400_0010, 0x100), absolute(0x97ff_fff0, 0x180)],
            [0x9400_0050; 2]
        );
        assert_eq!(
            [absolute(0xb000_0021, 0x1ffc), absolute(0x9000_0021, 0x2000)],
            [0x9000_00c1; 2]
        );
    }

    #[test]
    fn every_offset_comes_back() {
        let mut random = Random(4);
        for _ in 0..20_000 {
            // Offsets and addresses near zero, where one may take the other's image.
            let offset = (random.below(9) as u32).wrapping_sub(4);
            let steps = random.below(5) as u32;
            let call = 0x9400_0000 | offset & 0x3ff_ffff;
            let page = 0x9000_0000 | (offset & 3) << 29 | (offset >> 2 & 0x7_ffff) << 5;
            let any = (random.below(1 << 16) << 16 | random.below(1 << 16)) as u32;
            for (instruction, address) in [(call, steps << 2), (page, steps << PAGE_BITS), (any, any.swap_bytes())] {
                assert_eq!(relative(absolute(instruction, address), address), instruction);
            }
        }
    }

    #[test]
    fn code_is_found_at_any_alignment_and_text_is_left_alone() {
        for text_len in 400..404 {
            let plain = [prose(text_len), arm64(120)].concat();
            let mut filtered = plain.clone();
            Rewriter::default().apply(&mut filtered);
            assert_eq!(filtered[..text_len], plain[..text_len]);
            assert_eq!(filtered[text_len + 108..][..3], [0xaa, 0x13, 0x03]);
        }
    }
}
