//! From contexts (hashes of the data so far) to probabilities (`spec/tuned-model.md`). Counters hold what followed each
//! context, the PPM chain blends those of the shortest, the mixer weighs all the predictions, and the Tweedie layer
//! corrects its bias. Any change to the arithmetic would change what released streams decode to.

pub mod counter_table;
pub mod mixer;
pub mod model;
mod ppm;
pub mod tweedie;
