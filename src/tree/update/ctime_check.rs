//! A snapshot *trusts* a file, and does not read it, if its size, times and inode are as before. On a file system
//! without a ctime, that misses a change which keeps the size and the mtime. This gives one notice for each such file
//! system on which a file was trusted.

use crate::member::tally::Tally;
use crate::tree::disk::input_file::DiskFile;
use std::collections::BTreeMap;

/// For each device: the path that its notice will name, which is the first file trusted on it. It becomes `None`, for
/// no notice, once any trusted file shows that the device keeps a ctime.
#[derive(Default)]
pub(super) struct CtimeCheck<'a>(BTreeMap<u64, Option<&'a [u8]>>);

impl<'a> CtimeCheck<'a> {
    pub(super) fn note_trusted(&mut self, path: &'a [u8], file: &DiskFile) {
        let first_path = self.0.entry(file.status.id.device).or_insert(Some(path));
        first_path.take_if(|_| file.keeps_ctime() == Some(true));
    }

    pub(super) fn report(self, tally: &Tally) {
        for path in self.0.into_values().flatten() {
            let message = "its file system shows no ctime, so a change that keeps a file's size and mtime is missed; \
                --checksum reads every file";
            tally.notice(path, message);
        }
    }
}
