//! How much memory Windows lets this process have.

use crate::platform::budget::MemoryBudget;
use std::ptr::null_mut;
use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectExtendedLimitInformation, QueryInformationJobObject,
};
use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

/// The hard limit, past which allocations fail, is what RAM and the page file can still hold, within any `job_limit`.
/// The soft limit, past which Windows swaps and so mdc runs fewer threads, is the free RAM. Memory that the process
/// already uses counts as available, since the callers subtract that themselves.
pub(crate) fn available_memory() -> MemoryBudget {
    let mut system = MEMORYSTATUSEX {
        dwLength: size_of::<MEMORYSTATUSEX>() as u32,
        ..Default::default()
    };
    // SAFETY: the structure says how long it is.
    let budget = if unsafe { GlobalMemoryStatusEx(&mut system) } == 0 {
        MemoryBudget::UNBOUNDED
    } else {
        let own_bytes = committed_bytes();
        let hard = system.ullAvailPageFile.min(system.ullAvailVirtual) + own_bytes;
        MemoryBudget {
            hard,
            soft: hard.min(system.ullAvailPhys + own_bytes),
        }
    };
    budget.at_most(job_limit().unwrap_or(u64::MAX))
}

fn committed_bytes() -> u64 {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: the structure is as long as it is said to be. A failure leaves it zero.
    unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size_of_val(&counters) as u32) };
    counters.PagefileUsage as u64
}

/// The memory limit of the process's job object, which containers and schedulers set.
fn job_limit() -> Option<u64> {
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
    // SAFETY: no handle means this process's job, and the structure is the one that the class names. A failure leaves
    // it without limits.
    unsafe { QueryInformationJobObject(null_mut(), class, (&raw mut job).cast(), size, null_mut()) };
    [
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
    ]
    .into_iter()
    .filter(|(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0)
    .map(|(_, limit)| limit as u64)
    .min()
}
