//! Lets an interrupted run go on from its finished blocks. A long run keeps each block that it has coded in a *resume
//! file* beside the archive. The next run reads its input again, which is quick, and takes a block from that file if a
//! hash of the block's bytes and of the options agrees. So no time stamp is trusted.

mod entries;
mod file;

pub(crate) use entries::BlockPlace;
pub(crate) use file::{ResumeFile, ResumeLocation};
