//! [`Timestamp`], the time of a member or a snapshot, and its conversions to and from [`SystemTime`].

use std::time::{SystemTime, UNIX_EPOCH};

pub(crate) const NANOSECONDS_PER_SECOND: u32 = 1_000_000_000;

/// A moment, as whole seconds from 1970-01-01 UTC and the nanoseconds after them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    seconds: i64,
    nanoseconds: u32,
}

impl Timestamp {
    /// `None` unless `nanoseconds` is less than a second.
    ///
    /// ```
    /// let just_before_1970 = midicoth::Timestamp::new(-1, 999_999_999).unwrap();
    /// assert!(just_before_1970 < midicoth::Timestamp::from_seconds(0));
    /// ```
    pub fn new(seconds: i64, nanoseconds: u32) -> Option<Self> {
        (nanoseconds < NANOSECONDS_PER_SECOND).then_some(Self { seconds, nanoseconds })
    }

    /// The start of a second.
    pub fn from_seconds(seconds: i64) -> Self {
        Self {
            seconds,
            nanoseconds: 0,
        }
    }

    /// The current time, rounded down to a second.
    pub(crate) fn now() -> Self {
        let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self::from_seconds(elapsed.as_secs() as i64)
    }

    /// The whole seconds since 1970, rounded down; negative before then.
    pub fn seconds(self) -> i64 {
        self.seconds
    }

    /// The nanoseconds after [`Timestamp::seconds`], from 0 to 999,999,999.
    pub fn nanoseconds(self) -> u32 {
        self.nanoseconds
    }
}
