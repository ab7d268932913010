//! The limits of both format versions. A reader checks each before it allocates; a writer never passes one.

pub(crate) use crate::codec::MAX_BLOCK_BYTES;
pub(crate) use crate::member::types::{MAX_NAME_BYTES, MAX_XATTRS};

pub(crate) const MAX_PAYLOAD_BYTES: usize = MAX_BLOCK_BYTES + (1 << 20);
pub(crate) const MAX_FILE_BYTES: u64 = 1 << 60;
pub(crate) const MAX_EXTENTS: usize = 1 << 21;
pub(crate) const MAX_RECORD_MEMBERS: usize = 1 << 16;
/// The limit on a members record's decoded columns, and separately on the sum of its paths' lengths.
pub(crate) const MAX_COLUMNS_BYTES: usize = 64 << 20;
pub(crate) const MAX_MEMBERS: usize = 1 << 30;
