//! How much memory macOS lets this process have.

use crate::platform::budget::MemoryBudget;

/// All of the machine's memory. Free memory would be too low a figure: macOS keeps little free, and makes room by
/// compressing and swapping.
#[allow(unsafe_code)]
pub(crate) fn available_memory() -> MemoryBudget {
    let mut bytes = 0u64;
    let mut len = size_of_val(&bytes);
    let name = c"hw.memsize".as_ptr();
    // SAFETY: the name ends with a NUL, the buffer is as long as it is said to be, and nothing is set.
    match unsafe { libc::sysctlbyname(name, (&raw mut bytes).cast(), &mut len, std::ptr::null_mut(), 0) } {
        0 => MemoryBudget::UNBOUNDED.at_most(bytes),
        _ => MemoryBudget::UNBOUNDED,
    }
}
