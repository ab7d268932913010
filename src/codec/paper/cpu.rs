//! The choice of instructions, made once a block. The coding loop is plain Rust over fixed-size arrays, compiled once
//! for each instruction set.

/// Work that is compiled for each instruction set. `run` and all that it calls must be `#[inline(always)]`.
pub trait Job {
    type Output;

    fn run(self) -> Self::Output;
}

#[derive(Clone, Copy, Debug)]
enum Level {
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(Level);

impl Cpu {
    /// From the plainest to the fastest.
    pub fn supported() -> Vec<Self> {
        let mut supported = vec![Self(Level::Baseline)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("lzcnt") {
            supported.push(Self(Level::Avx2));
            if is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512bw") {
                supported.push(Self(Level::Avx512));
            }
        }
        supported
    }

    pub fn best() -> Self {
        Self::supported().pop().unwrap_or(Self(Level::Baseline))
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            Level::Baseline => job.run(),
            // SAFETY: `supported` makes this level only after detecting its features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { run_avx2(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { run_avx512(job) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi2,lzcnt")]
fn run_avx2<J: Job>(job: J) -> J::Output {
    job.run()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi2,lzcnt,avx512vl,avx512bw")]
fn run_avx512<J: Job>(job: J) -> J::Output {
    job.run()
}

/// Starts loading the cache line at `address`.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 CPU has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
