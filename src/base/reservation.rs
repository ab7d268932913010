//! Memory that is kept beside the work on blocks, such as a list of members. It counts against the memory limit of all
//! work under the same [`Control`] for as long as it is kept.

use super::control::Control;
use super::error::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// What the process needs besides its lists and its jobs: its code, stacks and small buffers.
pub(crate) const BASE_MEMORY_BYTES: u64 = 10 << 20;

pub(crate) struct Reservation {
    /// Of all reservations under the control.
    total: Arc<AtomicU64>,
    bytes: u64,
    limit: u64,
}

impl Reservation {
    pub(crate) fn new(control: &Control, bytes: u64) -> Result<Self> {
        let mut reservation = Self {
            total: control.reserved_memory().clone(),
            bytes: 0,
            limit: control.memory_budget().hard,
        };
        reservation.grow(bytes)?;
        Ok(reservation)
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    fn bytes_in_use(&self) -> u64 {
        BASE_MEMORY_BYTES + self.total.load(Relaxed)
    }

    /// What the limit leaves beside all the reservations.
    pub(crate) fn spare_bytes(&self) -> u64 {
        self.limit.saturating_sub(self.bytes_in_use())
    }

    /// The error for needing `bytes` more than are reserved.
    pub(crate) fn refusal(&self, bytes: u64) -> Error {
        Error::over_memory(self.bytes_in_use() + bytes, self.limit)
    }

    /// Fails if all the reservations together would pass the limit.
    pub(crate) fn grow(&mut self, bytes: u64) -> Result<()> {
        if bytes > self.spare_bytes() {
            return Err(self.refusal(bytes));
        }
        self.bytes += bytes;
        self.total.fetch_add(bytes, Relaxed);
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.total.fetch_sub(self.bytes, Relaxed);
    }
}
