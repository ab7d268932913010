//! Recognizes x86 and ARM64 code by counting instructions that are common there and rare in other data. The conditions
//! use `&` rather than `&&`, so that they compile to vector code.

use super::{count, count_windows};

/// Counts calls to within 4 MiB, but not those with a zero address, which an object file leaves for the linker.
pub fn x86_calls(bytes: &[u8]) -> usize {
    count_windows(bytes, |&[opcode, lowest, low, high, highest]| {
        let goes_forward = (highest == 0) & (high < 0x40) & (lowest | low | high != 0);
        let goes_back = (highest == 0xff) & (high >= 0xc0);
        (opcode == 0xe8) & (goes_forward | goes_back)
    })
}

/// Counts the opcodes of `mov`. A table of relative addresses can look like calls, but lacks these.
pub fn x86_moves(bytes: &[u8]) -> usize {
    count(bytes, |byte| byte | 2 == 0x8b)
}

/// Counts near calls, moves between registers and returns. Instructions are four bytes long, so real code has them all
/// at one alignment. Those at the other three alignments are chance, and are subtracted.
pub fn arm64_landmarks(bytes: &[u8]) -> usize {
    let is_landmark = |&[lowest, low, high, opcode]: &[u8; 4]| {
        let is_call = ((opcode == 0x94) & (high < 0x10)) | ((opcode == 0x97) & (high >= 0xf0));
        let is_move = (opcode & 0x7f == 0x2a) & (high < 0x20) & (low == 0x03) & (lowest >= 0xe0);
        let is_return = (opcode == 0xd6) & (high == 0x5f) & (low == 0x03);
        u32::from(is_call | is_move | is_return)
    };
    let by_alignment = [0, 1, 2, 3].map(|offset| {
        let (words, _) = bytes.get(offset..).unwrap_or_default().as_chunks();
        words.iter().map(is_landmark).sum::<u32>() as usize
    });
    let most = by_alignment.into_iter().max().unwrap_or(0);
    most.saturating_sub(by_alignment.iter().sum::<usize>() - most)
}
