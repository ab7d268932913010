//! The library, through its public API.

mod damage;
mod duplicates;
mod limits;
mod model;
mod recompression;
mod recovery;
mod round_trips;
