//! Tunes glibc's allocator, so that it holds no more memory or address space than `--memory` has counted.

/// Must be called before any thread is started.
pub fn configure() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use rustix::process::{Resource, getrlimit};

        // SAFETY: it only sets a parameter, and no other thread has started yet.
        let set = |parameter, value| unsafe { libc::mallopt(parameter, value) };
        // Buffers of 1 MiB or more get their own mapping, which is returned when they are freed. By default glibc
        // raises this threshold after one large buffer is freed, and then serves up to 32 MiB from heaps that it never
        // returns.
        set(libc::M_MMAP_THRESHOLD, 1 << 20);
        // A heap keeps up to 2 MiB of free memory. With less, glibc would return the hash tables for recompressing one
        // zip or PNG stream to the system, and fault them in again for the next.
        set(libc::M_TRIM_THRESHOLD, 2 << 20);
        // Under `ulimit -v`, use one heap. Each thread would reserve 64 MiB for its own if it could, so a higher limit
        // could fail where a lower one works.
        if getrlimit(Resource::As).current.is_some() {
            set(libc::M_ARENA_MAX, 1);
        }
    }
}
