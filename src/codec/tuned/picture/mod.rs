//! Lossless coding of the pixels of PNG and PDF pictures (`spec/pictures.md`). Released streams depend on all of it, so
//! no result may change.
//!
//! Pictures drive the same model as bytes, with contexts that look up as well as left. A row is a mix of [`run`]s of
//! predictable pixels and single pixels. In a [`drawing`], such as a screenshot, a pixel is a choice among likely
//! colours, or else a [`new_colour`]; in a [`photo`] it is each sample's difference from an estimate. Each of those is
//! coded as a [`question`] with 16 possible answers, which [`question_coder`] hands to the model.

pub mod channels;
mod colour_match;
pub mod decoder;
mod drawing;
pub mod header;
mod new_colour;
mod photo;
pub mod question;
pub mod question_coder;
pub mod rows;
mod run;
pub mod shape;
mod step_decoder;
mod surroundings;
mod window;
