//! A second decoder for mdc, written from `spec/` alone: slow, scalar, and sharing no code with the product.
//! That it reads the kept archives shows that the spec is complete. Only for what the spec leaves to other standards,
//! such as Lepton and age, does it use the same crates.

mod checks;
mod coder;
mod container;
mod deflate;
mod extents;
mod fast;
mod format2;
mod members;
mod mixed;
mod notation;
mod paper;
mod pictures;
mod recovery;
mod tuned;
