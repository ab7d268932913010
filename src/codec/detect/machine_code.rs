//! Counts instructions that are common in machine code and rare in other data. The tests use `&` rather than `&&`,
//! so that they compile to vector code.

use super::{count, count_windows};

/// Calls to somewhere within 4 MiB, but not the empty ones of an object file.
pub fn x86_calls(bytes: &[u8]) -> usize {
    count_windows(bytes, |&[opcode, lowest, low, high, highest]| {
        let goes_forward = (highest == 0) & (high < 0x40) & (lowest | low | high != 0);
        let goes_back = (highest == 0xff) & (high >= 0xc0);
        (opcode == 0xe8) & (goes_forward | goes_back)
    })
}

/// The opcodes of `mov`. Tables of relative addresses look like calls, but lack these.
pub fn x86_moves(bytes: &[u8]) -> usize {
    count(bytes, |byte| byte | 2 == 0x8b)
}

/// Near calls, moves between registers and returns, at any alignment.
pub fn arm64_landmarks(bytes: &[u8]) -> usize {
    count_windows(bytes, |&[_, low, high, opcode]| {
        let is_call = ((opcode == 0x94) & (high < 0x10)) | ((opcode == 0x97) & (high >= 0xf0));
        let is_move = (opcode & 0x7f == 0x2a) & (high < 0x20) & (low == 0x03);
        let is_return = (opcode == 0xd6) & (high == 0x5f) & (low == 0x03);
        is_call | is_move | is_return
    })
}
