//! [`Timestamp`], the time of a member or a snapshot, and its conversions to and from [`SystemTime`].

use crate::base::error::Error;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub(crate) const NANOSECONDS_PER_SECOND: u32 = 1_000_000_000;

/// A moment, as whole seconds from 1970-01-01 UTC and the nanoseconds after them.
///
/// It converts from a [`SystemTime`] with `into`, and back with `try_into`.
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
        Self::from_seconds(Self::from(SystemTime::now()).seconds.max(0))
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

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        let since_1970 = match time.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        // The seconds of a `SystemTime` fit in 64 bits on every supported system.
        Self {
            seconds: since_1970.div_euclid(NANOSECONDS_PER_SECOND.into()) as i64,
            nanoseconds: since_1970.rem_euclid(NANOSECONDS_PER_SECOND.into()) as u32,
        }
    }
}

/// Fails if the time is outside the system's range, which an archive from elsewhere can cause.
impl TryFrom<Timestamp> for SystemTime {
    type Error = Error;

    fn try_from(time: Timestamp) -> Result<Self, Error> {
        let seconds = Duration::from_secs(time.seconds.unsigned_abs());
        let whole = match time.seconds {
            0.. => UNIX_EPOCH.checked_add(seconds),
            _ => UNIX_EPOCH.checked_sub(seconds),
        };
        let exact = whole.and_then(|whole| whole.checked_add(Duration::new(0, time.nanoseconds)));
        exact.ok_or_else(|| Error::invalid("the time is outside this system's range"))
    }
}
