//! Tests that every back end gives the same results as the portable one.

use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The result of every operation on two vectors.
#[derive(Clone, Copy)]
struct EveryOperation(Lanes, Lanes, u32);

impl Job for EveryOperation {
    type Output = (Vec<Lanes>, WideLanes, u32);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (left, right, bits) = (V::load(&self.0), V::load(&self.1), self.2);
        let wide = left.wide_lanes();
        let results = [
            V::splat(self.0.0[0]),
            V::splat_bytes(self.1.0.map(|lane| lane as u8)),
            V::wide_splat(wide[0]),
            left.and(right),
            left.or(right),
            left.xor(right),
            left.without(right),
            left.add(right),
            left.sub(right),
            left.add_saturating(right),
            left.scale(right.max(V::splat(-i16::MAX))),
            left.min(right),
            left.max(right),
            left.greater(right),
            left.shift_left(bits),
            left.shift_right(bits),
            left.pick_bytes(right.and(V::splat(0x0f0f))),
            left.pick_bytes(right.and(V::splat(0x0f00)).or(V::splat(PICK_ZERO.into()))),
            left.wide_add(right),
            left.wide_mul(right),
            left.wide_equal(right),
            left.wide_greater(right),
            left.wide_shift_left(2 * bits),
            left.wide_shift_right(2 * bits),
        ];
        (results.map(V::lanes).to_vec(), wide, left.wide_signs())
    }
}

struct Scale(i16, i16);

impl Job for Scale {
    type Output = i16;

    #[inline(always)]
    fn run<V: Vector>(self) -> i16 {
        V::splat(self.0).scale(V::splat(self.1)).lanes().0[7]
    }
}

fn lanes() -> impl Strategy<Value = Lanes> {
    prop::array::uniform16(prop_oneof![Just(i16::MIN), Just(i16::MAX), Just(0), any::<i16>()]).prop_map(Lanes)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_back_end_equals_the_portable_one(left in lanes(), right in lanes(), bits in 0u32..16) {
        let job = EveryOperation(left, right, bits);
        for backend in Backend::available() {
            prop_assert_eq!(backend.run(job), portable::run(job), "{:?}", backend);
        }
    }

    #[test]
    fn scaling_rounds_half_up(left in any::<i16>(), right in -i16::MAX..=i16::MAX) {
        let expected = (i32::from(left) * i32::from(right) + 16384) >> 15;
        for backend in Backend::available() {
            prop_assert_eq!(i32::from(backend.run(Scale(left, right))), expected, "{:?}", backend);
        }
    }
}

#[test]
fn a_common_suffix_ends_at_the_last_difference() {
    let numbers: [u16; 16] = std::array::from_fn(|index| 0x7ff8 + index as u16);
    assert_eq!(common_suffix_len(&numbers, &numbers), 16);
    for place in 0..16 {
        let mut changed = numbers;
        changed[0] ^= 1;
        changed[place] ^= 0x100;
        assert_eq!(common_suffix_len(&numbers, &changed) as usize, 15 - place);
    }
}
