//! Zeroed model tables. They are mapped rather than allocated, because a `Vec` gets no huge pages and
//! aborts the process when memory runs out.

use super::CodecError;
use bytemuck::Pod;
use memmap2::MmapMut;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A page-aligned slice of `T` that starts as all zeros.
pub struct Table<T> {
    map: MmapMut,
    start: usize,
    bytes: usize,
    element: PhantomData<T>,
}

impl<T: Pod> Table<T> {
    pub fn zeroed(len: usize) -> Result<Self, CodecError> {
        let bytes = len * size_of::<T>();
        // Older kernels do not align mappings to huge pages, so leave room to do it here.
        let slack = if bytes >= HUGE_PAGE_BYTES { HUGE_PAGE_BYTES } else { 0 };
        let map = MmapMut::map_anon((bytes + slack).max(1)).map_err(|_| CodecError::OutOfMemory(bytes as u64))?;
        let mut start = 0;
        if slack > 0 {
            start = map.as_ptr().align_offset(HUGE_PAGE_BYTES);
            // Only a hint: without huge pages the table is slower, not wrong.
            #[cfg(target_os = "linux")]
            let _ = map.advise_range(memmap2::Advice::HugePage, start, bytes);
        }
        Ok(Self { map, start, bytes, element: PhantomData })
    }
}

impl<T: Pod> Deref for Table<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[self.start..self.start + self.bytes])
    }
}

impl<T: Pod> DerefMut for Table<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[self.start..self.start + self.bytes])
    }
}
