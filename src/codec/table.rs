//! The large zero-filled tables that the models keep their statistics in. They are memory-mapped, because a `Vec` gets
//! no huge pages and aborts the process when memory runs out.

use super::CodecError;
use crate::platform::pages;
use bytemuck::Pod;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

const HUGE_PAGE_BYTES: usize = 2 << 20;
const PAGE_BYTES: usize = 4096;

/// The address space that a table of `bytes` takes. Older kernels do not align mappings to huge pages, so a large table
/// maps one page more and aligns itself.
pub const fn mapped_bytes(bytes: usize) -> usize {
    if bytes >= HUGE_PAGE_BYTES {
        bytes.saturating_add(HUGE_PAGE_BYTES)
    } else {
        bytes
    }
}

/// A page-aligned slice of `T` that starts as all zeros.
pub struct Table<T> {
    /// Points into `map`, at `last + 1` elements.
    start: NonNull<T>,
    len: usize,
    /// The last index, which also serves as the mask for indices. Even the smallest table has room for two elements, so
    /// that `pair_at` stays inside it.
    last: usize,
    map: MmapMut,
}

// SAFETY: a table owns its mapping, as a `Vec` owns its buffer.
unsafe impl<T: Send> Send for Table<T> {}

impl<T: Pod> Table<T> {
    pub fn zeroed(len: usize) -> Result<Self, CodecError> {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= PAGE_BYTES) };
        let bytes = len.max(2).saturating_mul(size_of::<T>());
        let mut map = MmapMut::map_anon(mapped_bytes(bytes)).map_err(|_| CodecError::OutOfMemory(bytes as u64))?;
        let mut skipped = 0;
        if map.len() > bytes {
            skipped = map.as_ptr().align_offset(HUGE_PAGE_BYTES);
            pages::prefer_huge_pages(&map, skipped..skipped + bytes);
        }
        let start = NonNull::from(bytemuck::cast_slice_mut::<u8, T>(&mut map[skipped..skipped + bytes])).cast();
        Ok(Self {
            start,
            len,
            last: len.max(2) - 1,
            map,
        })
    }

    /// Like [`Self::zeroed`], but touches every page now, for a table that will be used all over. A page that is read
    /// before it is written faults twice, and on some kernels also loses its huge page.
    pub fn resident(len: usize) -> Result<Self, CodecError> {
        let mut table = Self::zeroed(len)?;
        let skipped = table.start.addr().get() - table.map.as_ptr().addr();
        if pages::populate(&table.map, skipped..skipped + len * size_of::<T>()) {
            return Ok(table);
        }
        for element in table.iter_mut().step_by(PAGE_BYTES.div_ceil(size_of::<T>())) {
            *element = T::zeroed();
        }
        Ok(table)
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

    /// Like [`Self::wrapped`], but takes an offset in bytes, which is what the vector code computes.
    #[inline(always)]
    pub fn at(&self, offset: u32) -> &T {
        // SAFETY: the masked offset is a multiple of the element's size, and at most that of element `last`.
        unsafe { self.start.byte_add(offset as usize & self.offset_mask()).as_ref() }
    }

    /// Like [`Self::at`].
    #[inline(always)]
    pub fn at_mut(&mut self, offset: u32) -> &mut T {
        // SAFETY: as in `at`, and `self` is borrowed exclusively.
        unsafe { self.start.byte_add(offset as usize & self.offset_mask()).as_mut() }
    }

    /// The two elements from an even index, given as in [`Self::at`].
    #[inline(always)]
    pub fn pair_at(&self, offset: u32) -> &[T; 2] {
        let mask = self.offset_mask() - size_of::<T>();
        // SAFETY: `last` is at least 1, and the masked offset is at most that of element `last - 1`.
        unsafe { self.start.byte_add(offset as usize & mask).cast().as_ref() }
    }

    #[inline(always)]
    fn offset_mask(&self) -> usize {
        const { assert!(size_of::<T>().is_power_of_two()) };
        self.last * size_of::<T>()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_index_reaches_beyond_the_table_whatever_its_length() {
        for len in 0..10 {
            let table = Table::<u32>::resident(len).unwrap();
            let is_inside = |element: *const u32| {
                let offset = element.addr() - table.as_ptr().addr();
                element.is_aligned() && offset / size_of::<u32>() < len.max(2)
            };
            for index in (0..100).chain([u32::MAX]) {
                assert!(is_inside(table.wrapped(index as usize)) && is_inside(table.at(index)));
                assert!(table.pair_at(index).iter().all(|element| is_inside(element)));
            }
        }
    }

    #[test]
    fn a_table_that_cannot_be_mapped_is_an_error() {
        assert!(matches!(
            Table::<u64>::zeroed(usize::MAX),
            Err(CodecError::OutOfMemory(_))
        ));
    }
}
