//! What `paper` needs of the CPU.
//!
//! Its coding loop is plain Rust over fixed-size arrays of floats, compiled once for each instruction set and
//! vectorised by the compiler. That cannot find two shuffles by itself, so those are written out; neither does any
//! arithmetic.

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

/// Reads `value` with an instruction of its own. The compiler would join such reads into a gather, which takes several
/// times as long on CPUs with the microcode fix for gathers.
#[inline(always)]
pub fn load_alone<T: Copy>(value: &T) -> T {
    // SAFETY: a reference is valid to read.
    unsafe { std::ptr::read_volatile(value) }
}
