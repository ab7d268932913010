//! From contexts to probabilities: counters, the PPM chain, the mixer and the Tweedie layer. **Frozen format**
//! (`spec/tuned-model.md`): any change to the arithmetic changes what every stream decodes to.

pub mod counter_table;
pub mod first_mixer;
pub mod mixer;
pub mod model;
mod ppm;
pub mod second_mixer;
pub mod tweedie;
