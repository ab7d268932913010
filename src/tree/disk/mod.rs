//! Single files on disk: reading one, describing one as a member, and writing one without losing an error.

pub(crate) mod atomic_file;
pub(crate) mod input_file;
pub(crate) mod inspect;
pub(crate) mod output_file;
