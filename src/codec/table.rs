//! Zeroed model tables. They are mapped rather than allocated, because a `Vec` gets no huge pages and
//! aborts the process when memory runs out.

use super::CodecError;
use bytemuck::Pod;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

const HUGE_PAGE_BYTES: usize = 2 << 20;
const PAGE_BYTES: usize = 4096;

/// A page-aligned slice of `T` that starts as all zeros.
pub struct Table<T> {
    /// Points into `_map`, at `last + 1` elements.
    start: NonNull<T>,
    len: usize,
    /// The last index. An empty table has room for one element all the same.
    last: usize,
    _map: MmapMut,
}

// SAFETY: a table owns its mapping, as a `Vec` owns its buffer.
unsafe impl<T: Send> Send for Table<T> {}

impl<T: Pod> Table<T> {
    pub fn zeroed(len: usize) -> Result<Self, CodecError> {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= PAGE_BYTES) };
        let bytes = len.max(1).saturating_mul(size_of::<T>());
        // Older kernels do not align mappings to huge pages, so leave room to do it here.
        let slack = if bytes >= HUGE_PAGE_BYTES { HUGE_PAGE_BYTES } else { 0 };
        let mut map =
            MmapMut::map_anon(bytes.saturating_add(slack)).map_err(|_| CodecError::OutOfMemory(bytes as u64))?;
        let mut skipped = 0;
        if slack > 0 {
            skipped = map.as_ptr().align_offset(HUGE_PAGE_BYTES);
            // Only a hint: without huge pages the table is slower, not wrong.
            #[cfg(target_os = "linux")]
            let _ = map.advise_range(memmap2::Advice::HugePage, skipped, bytes);
        }
        let start = NonNull::from(bytemuck::cast_slice_mut::<u8, T>(&mut map[skipped..skipped + bytes])).cast();
        Ok(Self { start, len, last: len.max(1) - 1, _map: map })
    }

    /// The element at `index` modulo the length, which should be a power of two. It needs no bounds check.
    #[inline(always)]
    pub fn wrapped(&self, index: usize) -> &T {
        // SAFETY: the masked index is at most `last`, so it is inside the mapping.
        unsafe { self.start.add(index & self.last).as_ref() }
    }

    /// Like [`Self::wrapped`].
    #[inline(always)]
    pub fn wrapped_mut(&mut self, index: usize) -> &mut T {
        // SAFETY: as in `wrapped`, and `self` is borrowed exclusively.
        unsafe { self.start.add(index & self.last).as_mut() }
    }
}

impl<T: Pod> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `zeroed` checked the alignment and size, any bytes are a valid `T`, and the mapping never moves.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T: Pod> DerefMut for Table<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}
