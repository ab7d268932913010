//! Shared by every layer above the codec: errors, events, and the limits on threads and memory.

pub(crate) mod budget;
pub(crate) mod control;
pub(crate) mod digest;
pub(crate) mod encoding;
pub(crate) mod error;
pub(crate) mod event;
pub(crate) mod job;
pub(crate) mod pool;
pub(crate) mod progress;
pub(crate) mod reservation;
pub(crate) mod temporary;
pub(crate) mod text;
