//! The x86 filter: turns the relative addresses of calls and data references into absolute ones, which repeat.

/// The operand's length, and so how many bytes beyond a prefix are needed to restore it.
pub const OPERAND_BYTES: usize = 4;

const CALL: u8 = 0xe8;
const MODE: u32 = 3;

/// Whether a relative address follows the bytes `opcode` and `last`.
#[inline]
fn has_address(opcode: u8, last: u8) -> bool {
    let is_rip_relative = last & 0xc7 == 0x05 && matches!(opcode, 0x89 | 0x8b | 0x8d | 0xff);
    last == CALL
        || (MODE & 1 != 0 && is_rip_relative)
        || (MODE & 4 != 0 && last == 0xe9)
        || (MODE & 8 != 0 && opcode == 0x0f && last & 0xf0 == 0x80)
}

/// Rewrites each operand that is within 16 MiB. No byte that decides where operands are is ever changed.
fn rewrite<T: Copy + From<u8> + Into<u16>>(code: &mut [T], convert: impl Fn([u8; 4], u32) -> [u8; 4]) {
    let (mut position, mut opcode) = (0, 0);
    while position + OPERAND_BYTES < code.len() {
        let last = code[position].into() as u8;
        position += 1;
        if has_address(opcode, last) {
            let operand = &mut code[position..position + OPERAND_BYTES];
            position += OPERAND_BYTES;
            let bytes = std::array::from_fn(|index| operand[index].into() as u8);
            operand.copy_from_slice(&convert(bytes, position as u32).map(T::from));
            opcode = 0;
        } else {
            opcode = last;
        }
    }
}

/// Keeps 25 bits and extends their sign, so that near addresses map one to one onto near addresses.
fn wrap(address: u32) -> u32 {
    ((address << 7) as i32 >> 7) as u32
}

pub fn to_absolute(code: &mut [u16]) {
    rewrite(code, |bytes, end| {
        let address = u32::from_le_bytes(bytes);
        if wrap(address) == address { wrap(address.wrapping_add(end)) } else { address }.to_be_bytes()
    });
}

pub fn to_relative(code: &mut [u8]) {
    rewrite(code, |bytes, end| {
        let address = u32::from_be_bytes(bytes);
        if wrap(address) == address { wrap(address.wrapping_sub(end)) } else { address }.to_le_bytes()
    });
}
