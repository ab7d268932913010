//! Makes a whole archive from a damaged one: by its recovery data, or from the members that survive.

mod mend;
pub(crate) mod rebuild;
pub(crate) mod salvage;
