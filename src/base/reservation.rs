//! A *reservation* counts memory that is kept for long, such as a list of members, as opposed to that of coding one
//! block. Until it is dropped, it counts against the memory limit of all operations under the same [`Control`]. It
//! allocates nothing itself.

use super::budget::ResourceBudget;
use super::control::Control;
use super::error::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) struct Reservation {
    budget: Arc<ResourceBudget>,
    bytes: u64,
    limit: u64,
}

impl Reservation {
    pub(crate) fn empty(control: &Control) -> Self {
        Self {
            budget: control.budget().clone(),
            bytes: 0,
            limit: control.memory_budget().hard,
        }
    }

    pub(crate) fn new(control: &Control, bytes: u64) -> Result<Self> {
        let mut reservation = Self::empty(control);
        reservation.grow(bytes).map(|()| reservation)
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// How many bytes the memory limit leaves beside all reservations. The memory of running jobs is not subtracted.
    pub(crate) fn spare_bytes(&self) -> u64 {
        self.limit.saturating_sub(self.budget.lasting_memory())
    }

    /// The error for needing `bytes` more than all reservations have.
    pub(crate) fn refusal(&self, bytes: u64) -> Error {
        Error::over_memory(self.budget.lasting_memory().saturating_add(bytes), self.limit)
    }

    /// Fails unless `bytes` more would fit beside all reservations.
    pub(crate) fn check_room(&self, bytes: u64) -> Result<()> {
        if bytes > self.spare_bytes() {
            return Err(self.refusal(bytes));
        }
        Ok(())
    }

    pub(crate) fn grow(&mut self, bytes: u64) -> Result<()> {
        self.check_room(bytes).map(|()| self.set(self.bytes + bytes))
    }

    /// Sets the size without a check, for memory that has been allocated already.
    pub(crate) fn set(&mut self, bytes: u64) {
        let change = bytes.wrapping_sub(std::mem::replace(&mut self.bytes, bytes));
        self.budget.reserved_memory.fetch_add(change, Relaxed);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.set(0);
    }
}
