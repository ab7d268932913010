//! A *stamp* is a hash of a file's size, inode number, mtime and ctime. A snapshot stores one for each file, and the
//! next snapshot does not read a file whose stamp is the same.

use crate::platform::Status;
use filetime::FileTime;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// A file that changed less than this long ago gets no stamp. File systems take their times from a clock with coarse
/// ticks, so the file could change again within the same tick, and keep its times.
const FINE_RESOLUTION: Duration = Duration::from_millis(20);
/// The same margin for times in whole seconds. FAT counts in steps of two.
const COARSE_RESOLUTION: Duration = Duration::from_secs(2);
/// Linux writes a dirty page to disk within this many seconds. Until then, further writes to it through a memory
/// mapping do not update the file's times.
const WRITEBACK_SECONDS: u64 = 35;

/// Whether a file was modified so recently that a write through a memory mapping could still change it unnoticed.
pub(crate) fn may_be_mapped(mtime_seconds: i64, now_seconds: i64) -> bool {
    mtime_seconds.abs_diff(now_seconds) <= WRITEBACK_SECONDS
}

/// The hash of a file's size, inode number, mtime and ctime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp(pub(crate) [u8; 8]);

impl Stamp {
    /// `None` if the file could change and keep its stamp: it changed too recently, or its size is 0, which files in
    /// `/proc` report whatever they hold. The next snapshot then reads the file again.
    pub(crate) fn of(status: &Status, now: SystemTime) -> Option<Self> {
        let now = now.duration_since(UNIX_EPOCH).ok()?;
        let may_be_mapped = may_be_mapped(status.mtime.unix_seconds(), now.as_secs() as i64);
        let times = [status.mtime, status.ctime];
        let is_recent = |time: &FileTime| {
            let resolution = match time.nanoseconds() {
                0 => COARSE_RESOLUTION,
                _ => FINE_RESOLUTION,
            };
            nanoseconds_of(*time).abs_diff(now.as_nanos() as i128) <= resolution.as_nanos()
        };
        if status.size == 0 || may_be_mapped || times.iter().any(is_recent) {
            return None;
        }
        let mut hasher = blake3::Hasher::new();
        for field in [status.size.into(), status.id.inode.into()]
            .into_iter()
            .chain(times.map(nanoseconds_of))
        {
            hasher.update(&i128::to_le_bytes(field));
        }
        hasher.finalize().as_bytes().first_chunk().copied().map(Self)
    }
}

fn nanoseconds_of(time: FileTime) -> i128 {
    i128::from(time.unix_seconds()) * 1_000_000_000 + i128::from(time.nanoseconds())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_has_no_stamp_until_a_change_would_show_in_its_times() {
        let opened = Status::of_file(&tempfile::tempfile().unwrap()).unwrap();
        let stamp = |ctime_nanoseconds, milliseconds_later: u64| {
            let status = Status {
                size: 1,
                mtime: FileTime::zero(),
                ctime: FileTime::from_unix_time(1000, ctime_nanoseconds),
                ..opened
            };
            Stamp::of(
                &status,
                UNIX_EPOCH + Duration::from_millis(1_000_000 + milliseconds_later),
            )
        };
        assert_eq!([stamp(1, 10), stamp(0, 1900)], [None, None]);
        assert_ne!(stamp(1, 30).unwrap(), stamp(0, 2100).unwrap());
        assert_eq!(stamp(1, 30), stamp(1, 9000));
    }
}
