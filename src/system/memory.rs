//! How much memory this process can have.

use rustix::process::{Resource, getrlimit};
use std::fs::read_to_string;
use std::path::Path;

/// Address space that stacks, allocator arenas and the program take without using it as memory.
const IDLE_ADDRESS_SPACE_BYTES: u64 = 160 << 20;

/// The least of free memory with swap, the cgroup limits and the resource limits; unbounded where none is known.
pub(crate) fn available_memory() -> u64 {
    let usable = |limit: u64| limit.saturating_sub(IDLE_ADDRESS_SPACE_BYTES).max(limit / 2);
    let limits = [
        read_to_string("/proc/meminfo").ok().and_then(|text| free_memory(&text)),
        read_to_string("/proc/self/cgroup").ok().and_then(|text| cgroup_limit(&text, Path::new("/sys/fs/cgroup"))),
        getrlimit(Resource::As).current.map(usable),
        getrlimit(Resource::Data).current.map(usable),
    ];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

fn free_memory(meminfo: &str) -> Option<u64> {
    let kibibytes = |field: &str| {
        meminfo.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next()?.parse::<u64>().ok())
    };
    Some((kibibytes("MemAvailable:")? + kibibytes("SwapFree:").unwrap_or(0)) * 1024)
}

/// A group is bound by the limit of each group above it too.
fn cgroup_limit(memberships: &str, mount: &Path) -> Option<u64> {
    let limit_of = |membership: &str| {
        let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (mount.to_path_buf(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read_to_string(root.join(group).join(file)).ok()?.trim().parse::<u64>().ok()).min()
    };
    memberships.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn free_memory_counts_swap() {
        assert_eq!(free_memory("MemTotal: 900 kB\nMemAvailable:  100 kB\nSwapFree: 20 kB\n"), Some(120 * 1024));
    }

    #[test]
    fn the_tightest_enclosing_cgroup_wins() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in
            [("a/b/memory.max", "max\n"), ("a/memory.max", "5000\n"), ("memory/c/memory.limit_in_bytes", "70\n")]
        {
            let file = mount.path().join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, limit).unwrap();
        }
        assert_eq!(cgroup_limit("0::/a/b\n", mount.path()), Some(5000));
        assert_eq!(cgroup_limit("3:cpu:/a\n4:memory:/c\n", mount.path()), Some(70));
        assert_eq!(cgroup_limit("0::/\n", mount.path()), None);
    }
}
