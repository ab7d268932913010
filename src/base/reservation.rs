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

    /// Fails if all the reservations together pass the limit.
    pub(crate) fn grow(&mut self, bytes: u64) -> Result<()> {
        self.bytes += bytes;
        let needed = BASE_MEMORY_BYTES + self.total.fetch_add(bytes, Relaxed) + bytes;
        if bytes > 0 && needed > self.limit {
            return Err(Error::over_memory(needed, self.limit));
        }
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.total.fetch_sub(self.bytes, Relaxed);
    }
}
