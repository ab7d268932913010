//! Codes one block of new data, on its job's thread. It takes the result from an interrupted run if it can, and
//! changes to the method `fast` if the time runs out.

use super::open_block::OpenBlock;
use super::options::WriteOptions;
use super::resume::BlockPlace;
use super::time_budget::Cutoff;
use crate::base::error::{ErrorKind, Result};
use crate::codec::{CodecError, Method, SpareCores, Watch};
use crate::format::packed::{pack_block, stored_payload_len};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

/// How much time there is for a block.
pub(super) enum Time {
    Unlimited,
    Until(Cutoff),
    Up,
}

pub(super) struct BlockCoder {
    pub(super) options: WriteOptions,
    pub(super) place: BlockPlace,
    pub(super) time: Time,
    /// Counts the bytes that are coded with `fast` for lack of time.
    pub(super) hurried_bytes: Arc<AtomicU64>,
}

impl BlockCoder {
    /// Returns the payload of the block's record.
    pub(super) fn code(self, block: OpenBlock, cores: &dyn SpareCores, watch: Watch<'_>) -> Result<Vec<u8>> {
        let options = &self.options;
        // Coding with `fast` again takes no longer than keeping its result would.
        let resume_file = options.resume_file.as_deref().filter(|_| options.method.is_modelled());
        let resume = resume_file.map(|file| (file, file.hash(&options.describe_coding(), block.bytes())));
        let stored_len = stored_payload_len(block.len());
        if let Some(payload) = resume.and_then(|(file, hash)| file.recall(hash, stored_len)) {
            return Ok(payload);
        }
        let payload = match &self.time {
            Time::Unlimited => block.pack(options, cores, watch)?,
            Time::Up => return self.hurry(block.into_bytes(), watch),
            Time::Until(cutoff) => {
                let (plain, work, started) = (block.bytes().to_vec(), block.cost().work, Instant::now());
                let mut watch_clock = |done| match cutoff.has_passed() {
                    true => Err(CodecError::Cancelled),
                    false => watch(done),
                };
                let packed = block.pack(options, cores, &mut watch_clock);
                cutoff.note_speed(work, started.elapsed());
                match packed {
                    Err(error) if error.kind() == ErrorKind::Cancelled => return self.hurry(plain, watch),
                    packed => packed?,
                }
            }
        };
        if let Some((file, hash)) = resume {
            // A stored block is quick to make again, so only its place is kept.
            let (hash, kept) = match payload.len() < stored_len {
                true => (hash, payload.clone()),
                false => (file.hash("store", hash.as_bytes()), Vec::new()),
            };
            file.keep(hash, self.place, kept);
        }
        Ok(payload)
    }

    fn hurry(&self, plain: Vec<u8>, watch: Watch<'_>) -> Result<Vec<u8>> {
        self.hurried_bytes.fetch_add(plain.len() as u64, Relaxed);
        pack_block(plain, Method::Fast, watch)
    }
}
