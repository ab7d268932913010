//! The vector operations in plain Rust, for any CPU. This is also the definition that the versions for each instruction
//! set must equal. A vector has 16 lanes of 16 bits or, for the `wide_` methods, 8 of 32.

use super::vector::{Job, Lanes, PICK_ZERO, Vector, WideLanes, byte_table, check_factors, check_indices};
use std::array::from_fn;

#[inline(never)]
pub fn run<J: Job>(job: J) -> J::Output {
    job.run::<Portable>()
}

#[derive(Clone, Copy)]
struct Portable([i16; 16]);

/// Defines operations that work lane by lane. Debug builds do not inline them, since that would add more time to the
/// build than it saves the tests.
macro_rules! lanewise {
    ($view:ident, $build:ident: $($method:ident => $operation:expr,)*) => {$(
        #[cfg_attr(debug_assertions, inline(never))]
        #[cfg_attr(not(debug_assertions), inline)]
        fn $method(self, other: Self) -> Self {
            let (mut left, right) = (self.$view(), other.$view());
            for (left, right) in left.iter_mut().zip(right) {
                *left = $operation(*left, right);
            }
            $build(left)
        }
    )*};
}

macro_rules! shifts {
    ($($method:ident => $view:ident $shift:tt $build:ident,)*) => {$(
        #[cfg_attr(debug_assertions, inline(never))]
        #[cfg_attr(not(debug_assertions), inline)]
        fn $method(self, bits: u32) -> Self {
            $build(self.$view().map(|lane| lane $shift bits))
        }
    )*};
}

impl Portable {
    #[inline(always)]
    fn narrow_lanes(self) -> [i16; 16] {
        self.0
    }
}

#[inline(always)]
fn from_wide(lanes: WideLanes) -> Portable {
    Portable(bytemuck::cast(low_half_first(lanes)))
}

#[inline(always)]
fn low_half_first(lanes: WideLanes) -> WideLanes {
    if cfg!(target_endian = "big") {
        lanes.map(|lane| lane.rotate_left(16))
    } else {
        lanes
    }
}

impl Vector for Portable {
    lanewise! { narrow_lanes, Portable:
        and => |left, right| left & right,
        or => |left, right| left | right,
        xor => |left, right| left ^ right,
        add => i16::wrapping_add,
        sub => i16::wrapping_sub,
        add_saturating => i16::saturating_add,
        min => i16::min,
        max => i16::max,
        greater => |left, right| -i16::from(left > right),
    }

    lanewise! { wide_lanes, from_wide:
        wide_add => u32::wrapping_add,
        wide_mul => u32::wrapping_mul,
        wide_equal => |left, right| u32::from(left == right).wrapping_neg(),
        wide_greater => |left, right| u32::from(left as i32 > right as i32).wrapping_neg(),
    }

    shifts! {
        shift_left => narrow_lanes << Portable,
        shift_right => narrow_lanes >> Portable,
        wide_shift_left => wide_lanes << from_wide,
        wide_shift_right => wide_lanes >> from_wide,
    }

    #[inline]
    fn load(lanes: &Lanes) -> Self {
        Self(lanes.0)
    }

    #[inline]
    fn lanes(self) -> Lanes {
        Lanes(self.0)
    }

    #[inline]
    fn from_wide(lanes: WideLanes) -> Self {
        from_wide(lanes)
    }

    #[inline]
    fn wide_lanes(self) -> WideLanes {
        low_half_first(bytemuck::cast(self.0))
    }

    #[inline]
    fn splat(value: i16) -> Self {
        Self([value; 16])
    }

    #[inline]
    fn splat_bytes(table: [u8; 16]) -> Self {
        Self(byte_table(table).0)
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn scale(self, other: Self) -> Self {
        check_factors(self, other);
        // The result is built from the product's two halves, which SSE2 and most other vector units can compute.
        Self(from_fn(|lane| {
            let high = ((i32::from(self.0[lane]) * i32::from(other.0[lane])) >> 16) as i16;
            let low = self.0[lane].wrapping_mul(other.0[lane]) as u16;
            (high << 1).wrapping_add((((low >> 14) + 1) >> 1) as i16)
        }))
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn pick_bytes(self, indices: Self) -> Self {
        check_indices(self, indices);
        let table: [u8; 32] = bytemuck::cast(self.0.map(i16::to_le_bytes));
        let pick = |half: usize, index: u8| {
            if index < PICK_ZERO {
                table[half * 16 + usize::from(index & 15)]
            } else {
                0
            }
        };
        Self(from_fn(|lane| {
            i16::from_le_bytes(indices.0[lane].to_le_bytes().map(|index| pick(lane / 8, index)))
        }))
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn wide_signs(self) -> u32 {
        self.wide_lanes()
            .iter()
            .enumerate()
            .map(|(index, lane)| (lane >> 31) << index)
            .sum()
    }
}
