//! The x86 filter (BCJ): turns the relative addresses of calls, jumps and data references into absolute ones, which
//! repeat and so compress better.

/// The operand's length, and so how many bytes beyond a prefix are needed to restore it.
pub const OPERAND_BYTES: usize = 4;

const CALL: u8 = 0xe8;

/// Whether a relative address follows the bytes `opcode` and `last`.
#[inline]
fn has_address(opcode: u8, last: u8) -> bool {
    // A ModRM byte with mode 0 and register 5 means an address from the instruction's end.
    let is_rip_relative = last & 0xc7 == 0x05 && matches!(opcode, 0x89 | 0x8b | 0x8d | 0xff);
    let is_conditional_jump = opcode == 0x0f && last & 0xf0 == 0x80;
    last == CALL || is_conditional_jump || is_rip_relative
}

/// Where the scan of a block has got to.
#[derive(Clone, Copy, Default)]
pub struct Rewriter {
    position: usize,
    /// The byte before `position`, or zero after an operand.
    opcode: u8,
}

impl Rewriter {
    /// Absolute addresses are written big-endian, since their high bytes are easier to predict.
    pub fn apply(&mut self, code: &mut [u8]) {
        self.rewrite(code, |bytes, end| shifted(u32::from_le_bytes(bytes), end).to_be_bytes());
    }

    /// Returns how many bytes of `code` are restored.
    pub fn undo(&mut self, code: &mut [u8]) -> usize {
        self.rewrite(code, |bytes, end| {
            shifted(u32::from_be_bytes(bytes), end.wrapping_neg()).to_le_bytes()
        });
        self.position
    }

    /// Calls `convert` with each operand and the position of its end. The bytes that tell where operands are never
    /// change, so both directions find the same ones.
    fn rewrite(&mut self, code: &mut [u8], convert: impl Fn([u8; OPERAND_BYTES], u32) -> [u8; OPERAND_BYTES]) {
        let (mut position, mut opcode) = (self.position, self.opcode);
        while let Some([last, operand @ ..]) = code[position..].first_chunk_mut::<{ 1 + OPERAND_BYTES }>() {
            position += 1;
            if has_address(opcode, *last) {
                position += OPERAND_BYTES;
                *operand = convert(*operand, position as u32);
                opcode = 0;
            } else {
                opcode = *last;
            }
        }
        *self = Self { position, opcode };
    }
}

/// Adds `shift` to an address within 16 MiB of zero, wrapping so that it stays there. Object files are full of zero
/// addresses that the linker has yet to fill in, and those stay zero, so that they still repeat. To keep this
/// reversible, the address that would become zero becomes `shift` instead.
fn shifted(address: u32, shift: u32) -> u32 {
    // Copies bit 24 into the bits above it.
    let wrap = |address: u32| ((address << 7) as i32 >> 7) as u32;
    match wrap(address.wrapping_add(shift)) {
        _ if address == 0 || wrap(address) != address => address,
        0 => wrap(shift),
        moved => moved,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn absolute(code: &[u8]) -> Vec<u8> {
        let mut code = code.to_vec();
        Rewriter::default().apply(&mut code);
        code
    }

    #[test]
    fn two_calls_of_one_function_become_alike() {
        assert_eq!(
            absolute(&[CALL, 0x20, 1, 0, 0, CALL, 0x1b, 1, 0, 0]),
            [CALL, 0, 0, 1, 0x25, CALL, 0, 0, 1, 0x25]
        );
    }

    #[test]
    fn zero_is_kept_and_its_image_reused() {
        assert_eq!(absolute(&[CALL, 0, 0, 0, 0]), [CALL, 0, 0, 0, 0]);
        assert_eq!(absolute(&[CALL, 0xfb, 0xff, 0xff, 0xff]), [CALL, 0, 0, 0, 5]);
        assert_eq!(shifted(5, 5u32.wrapping_neg()), 5u32.wrapping_neg());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_prefix_is_restored_from_four_bytes_more(
            code in prop::collection::vec(prop::sample::select(&[CALL, 0, 0xff, 0x0f, 0x85, 0x8d, 0x05, 0xf6][..]), 0..80),
            wanted in 0usize..80,
        ) {
            let wanted = wanted.min(code.len());
            let mut restored = absolute(&code);
            restored.truncate(wanted + OPERAND_BYTES);
            Rewriter::default().undo(&mut restored);
            prop_assert_eq!(&restored[..wanted], &code[..wanted]);
        }
    }
}
