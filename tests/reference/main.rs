//! A second decoder for mdc, written from `spec/` alone: slow, scalar, and sharing no code with the product.
//! That it reads the kept archives shows that the spec is complete.

mod checks;
mod coder;
mod container;
mod deflate;
mod extents;
mod format2;
mod members;
mod mixed;
mod notation;
mod paper;
mod pictures;
mod recovery;
mod tuned;
