//! The two vector shuffles that method `paper` needs.
//!
//! Its coding loop is plain Rust over fixed-size arrays of floats, which the compiler vectorises for each instruction
//! set. The compiler cannot find these two shuffles, so they are written by hand. Neither does any arithmetic, so the
//! results are the same on every CPU.

/// Lanes in the arrays that [`Shuffles::transpose`] takes.
pub const TRANSPOSE_LANES: usize = 8;
/// Lanes in the arrays that [`Shuffles::look_up`] takes.
pub const LOOK_UP_LANES: usize = 16;

/// Moves of floats between lanes. A value of a type with this trait proves that the CPU has its instructions.
pub trait Shuffles: Copy {
    /// `table[index]` for each index; all are below 8.
    fn look_up(self, table: [f32; 8], indices: [u32; LOOK_UP_LANES]) -> [f32; LOOK_UP_LANES];

    /// Transposes the 4 × 4 matrix in the first halves of `rows`, and the one in their second halves.
    fn transpose(self, rows: [[f32; TRANSPOSE_LANES]; 4]) -> [[f32; TRANSPOSE_LANES]; 4];
}

/// Work that is compiled for each instruction set. `run` and all that it calls must be `#[inline(always)]`.
pub trait FloatJob {
    type Output;

    fn run(self, shuffles: impl Shuffles) -> Self::Output;
}

#[derive(Clone, Copy, Debug)]
pub struct PortableShuffles;

impl Shuffles for PortableShuffles {
    #[inline(always)]
    fn look_up(self, table: [f32; 8], indices: [u32; LOOK_UP_LANES]) -> [f32; LOOK_UP_LANES] {
        indices.map(|index| table[index as usize % table.len()])
    }

    #[inline(always)]
    fn transpose(self, rows: [[f32; TRANSPOSE_LANES]; 4]) -> [[f32; TRANSPOSE_LANES]; 4] {
        std::array::from_fn(|row| std::array::from_fn(|lane| rows[lane % 4][lane / 4 * 4 + row]))
    }
}
