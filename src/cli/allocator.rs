//! Makes freed blocks leave the process, so that it holds no more than `--memory` has counted.

/// Once it has freed one large buffer, glibc serves those up to 32 MiB from heaps that it keeps, one for each thread.
pub fn return_large_buffers_at_once() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only sets a parameter, and no other thread has started yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}
