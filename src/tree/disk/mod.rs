//! Single files on disk: reading one, describing one as a member, and writing one whole or not at all.

pub(crate) mod atomic_file;
pub(crate) mod input_file;
pub(crate) mod inspect;
