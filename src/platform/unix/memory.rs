//! How much memory Linux lets this process have. Containers and systemd set their limits through *cgroups*. Past a hard
//! limit the process is killed or refused memory; past a soft one it is only slowed down.

use crate::platform::budget::MemoryBudget;
use rustix::process::{Resource, getrlimit};
use std::fs::read_to_string;
use std::path::Path;

/// Address space that stacks, allocator arenas and the program take without using it as memory. It counts against
/// `ulimit -v`, so it is subtracted from the resource limits.
const IDLE_ADDRESS_SPACE_BYTES: u64 = 160 << 20;
/// Version 1 of cgroups writes "no limit" as a huge number.
const NO_LIMIT_FROM_BYTES: u64 = 1 << 60;

/// The smallest of three: free memory plus swap, the room in the cgroups, and the resource limits. Memory that the
/// process already uses counts as available, since the callers subtract that themselves.
pub(crate) fn available_memory() -> MemoryBudget {
    let read = |path| read_to_string(path).unwrap_or_default();
    let own_bytes = field(&read("/proc/self/status"), "RssAnon:").unwrap_or(0) * 1024;
    let usable = |limit: u64| limit.saturating_sub(IDLE_ADDRESS_SPACE_BYTES).max(limit / 2);
    let limits = [
        free_memory(&read("/proc/meminfo")).map(|free| free + own_bytes),
        getrlimit(Resource::As).current.map(usable),
        getrlimit(Resource::Data).current.map(usable),
    ];
    let budget = cgroup_budget(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup"), own_bytes);
    budget.at_most(limits.into_iter().flatten().min().unwrap_or(u64::MAX))
}

/// The number on the line that starts with the word `name`.
fn field(table: &str, name: &str) -> Option<u64> {
    let mut lines = table.lines().map(str::split_whitespace);
    let mut words = lines.find(|words| words.clone().next() == Some(name))?;
    words.nth(1)?.parse().ok()
}

fn free_memory(meminfo: &str) -> Option<u64> {
    Some((field(meminfo, "MemAvailable:")? + field(meminfo, "SwapFree:").unwrap_or(0)) * 1024)
}

/// The file names in one version of cgroups, and the lines of `memory.stat` that add up to the usage.
struct CgroupFiles {
    mount: &'static str,
    hard_limit: &'static str,
    soft_limit: Option<&'static str>,
    usage: &'static [&'static str],
}

/// Only memory that cannot be reclaimed counts as used: the caches of a long-lived group fill it to its limit.
const VERSION_2: CgroupFiles = CgroupFiles {
    mount: "",
    hard_limit: "memory.max",
    soft_limit: Some("memory.high"),
    usage: &["anon", "shmem"],
};
const VERSION_1: CgroupFiles = CgroupFiles {
    mount: "memory",
    hard_limit: "memory.limit_in_bytes",
    soft_limit: None,
    usage: &["total_rss", "total_shmem"],
};

/// The memory left in the process's cgroups. The limit of every enclosing group applies too.
fn cgroup_budget(memberships: &str, mount: &Path, own_bytes: u64) -> MemoryBudget {
    let mut budget = MemoryBudget::UNBOUNDED;
    for membership in memberships.lines() {
        let (files, group) = match membership.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => (VERSION_2, group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => (VERSION_1, group),
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let read = |file: &str| read_to_string(mount.join(files.mount).join(group).join(file)).ok();
            let room_below = |limit_file: &str| {
                let limit = read(limit_file)?.trim().parse().ok();
                let limit: u64 = limit.filter(|&limit| limit < NO_LIMIT_FROM_BYTES)?;
                let statistics = read("memory.stat").unwrap_or_default();
                let used: u64 = files.usage.iter().filter_map(|name| field(&statistics, name)).sum();
                Some(limit.saturating_sub(used.saturating_sub(own_bytes)))
            };
            budget = budget.at_most(room_below(files.hard_limit).unwrap_or(u64::MAX));
            budget.soft = budget
                .soft
                .min(files.soft_limit.and_then(room_below).unwrap_or(u64::MAX));
        }
    }
    budget
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    fn budget_in(files: &[(&str, &str)], memberships: &str, own_bytes: u64) -> (u64, u64) {
        let mount = tempfile::tempdir().unwrap();
        for (file, content) in files {
            let file = mount.path().join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, content).unwrap();
        }
        let budget = cgroup_budget(memberships, mount.path(), own_bytes);
        (budget.hard, budget.soft)
    }

    #[test]
    fn free_memory_counts_swap() {
        assert_eq!(
            free_memory("MemTotal: 900 kB\nMemAvailable:  100 kB\nSwapFree: 20 kB\n"),
            Some(120 * 1024)
        );
    }

    #[test]
    fn the_tightest_enclosing_cgroup_wins() {
        let files = [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "5000\n"),
            ("memory/c/memory.limit_in_bytes", "70\n"),
        ];
        assert_eq!(budget_in(&files, "0::/a/b\n", 0), (5000, 5000));
        assert_eq!(budget_in(&files, "3:cpu:/a\n4:memory:/c\n", 0), (70, 70));
        assert_eq!(budget_in(&files, "0::/\n", 0), (u64::MAX, u64::MAX));
    }

    #[test]
    fn what_other_processes_of_the_group_use_is_not_available_but_its_caches_are() {
        let files = [
            ("a/memory.max", "5000\n"),
            ("a/memory.high", "4000\n"),
            ("a/memory.stat", "anon_thp 9\nanon 1000\nfile 3500\nshmem 200\n"),
            ("memory/c/memory.limit_in_bytes", "70\n"),
            ("memory/c/memory.stat", "rss 5\ntotal_rss 30\ntotal_cache 40\n"),
        ];
        assert_eq!(budget_in(&files, "0::/a\n", 100), (3900, 2900));
        assert_eq!(budget_in(&files, "4:memory:/c\n", 10), (50, 50));
    }
}
