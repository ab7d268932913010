//! The choice of instructions, made once a block.
//!
//! The coding loop is plain Rust over fixed-size arrays, compiled once for each instruction set and vectorised by the
//! compiler. It cannot find two shuffles by itself, so those are written out here; neither does any arithmetic.
//! `codec::simd` has no floats, no shuffles across a whole vector and no AVX-512, which saves 7% of the time here.

#[cfg(target_arch = "x86_64")]
mod x86;

/// Lanes in the arrays that [`Shuffles::transpose`] takes.
pub const LANES: usize = 8;
/// Lanes in the arrays that [`Shuffles::look_up`] takes.
pub const WIDE_LANES: usize = 16;

/// Moves of floats between lanes. A value of a type with this trait proves that the CPU has its instructions.
pub trait Shuffles: Copy {
    /// `table[index]` for each index; all are below 8.
    fn look_up(self, table: [f32; 8], indices: [u32; WIDE_LANES]) -> [f32; WIDE_LANES];

    /// Transposes the 4 × 4 matrix in the first halves of `rows`, and the one in their second halves.
    fn transpose(self, rows: [[f32; LANES]; 4]) -> [[f32; LANES]; 4];
}

/// Work that is compiled for each instruction set. `run` and all that it calls must be `#[inline(always)]`.
pub trait Job {
    type Output;

    fn run(self, shuffles: impl Shuffles) -> Self::Output;
}

#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Shuffles for Portable {
    #[inline(always)]
    fn look_up(self, table: [f32; 8], indices: [u32; WIDE_LANES]) -> [f32; WIDE_LANES] {
        indices.map(|index| table[index as usize % table.len()])
    }

    #[inline(always)]
    fn transpose(self, rows: [[f32; LANES]; 4]) -> [[f32; LANES]; 4] {
        std::array::from_fn(|row| std::array::from_fn(|lane| rows[lane % 4][lane / 4 * 4 + row]))
    }
}

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
}

impl Cpu {
    /// Every one that runs here, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let candidates = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Self::Avx512),
        ];
        candidates.into_iter().flatten()
    }

    pub fn fastest() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self {
            Self::Portable => job.run(Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.run(job),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(avx512) => avx512.run(job),
        }
    }
}

/// Reads `value` with an instruction of its own. The compiler would join such reads into a gather, which takes several
/// times as long on CPUs with the microcode fix for gathers.
#[inline(always)]
pub fn load<T: Copy>(value: &T) -> T {
    // SAFETY: a reference is valid to read.
    unsafe { std::ptr::read_volatile(value) }
}
