//! The recipes for pictures (`spec/pictures.md`). **Frozen format.**
//!
//! They drive the same model as the recipes for bytes, with contexts that look up as well as left. A row is a mix of
//! [`run`]s and single pixels. In a [`drawing`] a pixel is a choice among likely colours, or else a [`new_colour`];
//! in a [`photo`] it is a residual for each sample. All of those are [`question`]s, which the [`engine`] turns into
//! steps.

pub mod channels;
mod colour_match;
pub mod decoder;
pub mod drawing;
pub mod engine;
pub mod header;
mod new_colour;
mod photo;
pub mod question;
pub mod rows;
mod run;
pub mod shape;
mod step_decoder;
mod window;
