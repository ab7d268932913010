//! From contexts to probabilities: counters, the PPM chain, the mixer and the Tweedie layer (`spec/tuned-model.md`).
//! Any change to the arithmetic would change what released streams decode to.

pub mod counter_table;
pub mod mixer;
pub mod model;
mod ppm;
pub mod tweedie;
