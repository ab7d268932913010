//! Makes a whole archive from a damaged one. `mend` restores the original bytes from recovery data; `salvage` writes a
//! new archive of the members that survive; `rebuild` chooses between the two.

mod mend;
pub(crate) mod rebuild;
pub(crate) mod salvage;
