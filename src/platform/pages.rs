//! Hints about mapped memory. They change only speed, so a system without them goes without.

use memmap2::MmapMut;
use std::ops::Range;

#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn prefer_huge_pages(map: &MmapMut, range: Range<usize>) {
    #[cfg(target_os = "linux")]
    let _ = map.advise_range(memmap2::Advice::HugePage, range.start, range.len());
}

/// Backs the range with memory in one call, which is cheaper than a fault for each page. Returns whether it could.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn populate(map: &MmapMut, range: Range<usize>) -> bool {
    #[cfg(target_os = "linux")]
    return map
        .advise_range(memmap2::Advice::PopulateWrite, range.start, range.len())
        .is_ok();
    #[cfg(not(target_os = "linux"))]
    false
}
