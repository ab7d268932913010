//! Advises the kernel about the memory of the compressor's large tables and buffers. This affects only speed, and
//! does nothing outside Linux.

use memmap2::MmapMut;
use std::ops::Range;

#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn prefer_huge_pages(map: &MmapMut, range: Range<usize>) {
    #[cfg(target_os = "linux")]
    let _ = map.advise_range(memmap2::Advice::HugePage, range.start, range.len());
}

/// Asks for huge pages for a buffer of several megabytes, where one page fault then does the work of 512.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables, clippy::ptr_arg))]
pub fn prefer_huge_pages_for<T>(buffer: &Vec<T>) {
    #[cfg(target_os = "linux")]
    if let len @ 0x40_0000.. = buffer.capacity() * size_of::<T>() {
        // The advice takes in the allocator's header, since a mapping that is advised in part cannot grow in place.
        let header_len = buffer.as_ptr().addr() % 4096;
        let start = buffer.as_ptr().cast::<u8>().wrapping_sub(header_len).cast_mut();
        // SAFETY: this advice changes no memory's contents, and a range that is not mapped is only an error.
        let _ = unsafe { rustix::mm::madvise(start.cast(), header_len + len, rustix::mm::Advice::LinuxHugepage) };
    }
}

/// While one call populates memory, no other thread can map or unmap any, so each call is kept to about a millisecond.
#[cfg(target_os = "linux")]
const POPULATED_BYTES_PER_CALL: usize = 2 << 20;

/// Allocates the range's pages now, which is cheaper than a page fault for each. Returns whether that worked.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn populate(map: &MmapMut, range: Range<usize>) -> bool {
    #[cfg(target_os = "linux")]
    return range.clone().step_by(POPULATED_BYTES_PER_CALL).all(|start| {
        let len = POPULATED_BYTES_PER_CALL.min(range.end - start);
        map.advise_range(memmap2::Advice::PopulateWrite, start, len).is_ok()
    });
    #[cfg(not(target_os = "linux"))]
    false
}
