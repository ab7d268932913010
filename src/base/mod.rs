//! What every layer above the codec shares: errors, events, and the control of threads, memory and progress.

pub(crate) mod control;
pub(crate) mod digest;
pub(crate) mod encoding;
pub(crate) mod error;
pub(crate) mod event;
mod ledger;
pub(crate) mod pool;
pub(crate) mod progress;
pub(crate) mod reservation;
pub(crate) mod temporary;
pub(crate) mod text;
