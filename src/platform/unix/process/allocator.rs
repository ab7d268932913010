//! Keeps glibc from holding more memory, or more address space, than `--memory` has counted.

/// Comes before any thread is started.
pub fn configure() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use rustix::process::{Resource, getrlimit};

        // SAFETY: it only sets a parameter, and no other thread has started yet.
        let set = |parameter, value| unsafe { libc::mallopt(parameter, value) };
        // Once it has freed one large buffer, glibc would serve those up to 32 MiB from heaps that it keeps.
        set(libc::M_MMAP_THRESHOLD, 1 << 20);
        // Below this, it would give back the hash chains of each deflate stream, and fault them in again for the next.
        set(libc::M_TRIM_THRESHOLD, 2 << 20);
        // Each thread would reserve 64 MiB for a heap of its own if it could, and so fail where less room would not.
        if getrlimit(Resource::As).current.is_some() {
            set(libc::M_ARENA_MAX, 1);
        }
    }
}
