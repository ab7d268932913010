//! Which snapshots `prune` keeps.

use clap::Args;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use std::num::NonZero;

/// A snapshot stays if any rule keeps it.
#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct Retention {
    /// Keep the last N snapshots
    #[arg(long, value_name = "N")]
    keep_last: Option<NonZero<usize>>,
    /// Keep the last snapshot of each of the last N days that have one
    #[arg(long, value_name = "N")]
    keep_daily: Option<NonZero<usize>>,
    /// The same for weeks, which start on Monday
    #[arg(long, value_name = "N")]
    keep_weekly: Option<NonZero<usize>>,
    /// The same for months
    #[arg(long, value_name = "N")]
    keep_monthly: Option<NonZero<usize>>,
}

/// Gives a year, and the number of a period within it.
type PeriodOf = fn(Date) -> (i16, i16);

impl Retention {
    /// `times` are seconds since 1970, in the order of the snapshots.
    pub fn keeps(&self, times: &[i64], zone: &TimeZone) -> Vec<bool> {
        let mut keeps = vec![false; times.len()];
        keeps
            .iter_mut()
            .rev()
            .take(self.keep_last.map_or(1, NonZero::get))
            .for_each(|keep| *keep = true);
        let rules: [(_, PeriodOf); 3] = [
            (self.keep_daily, |date| (date.year(), date.day_of_year())),
            (self.keep_weekly, |date| {
                (date.iso_week_date().year(), date.iso_week_date().week().into())
            }),
            (self.keep_monthly, |date| (date.year(), date.month().into())),
        ];
        // A clock may have been set back, or old backups added later.
        let mut by_time = Vec::from_iter(0..times.len());
        by_time.sort_by_key(|&index| times[index]);
        for (count, period_of) in rules {
            let Some(count) = count else { continue };
            let mut seen = std::collections::HashSet::new();
            for &index in by_time.iter().rev() {
                let date = jiff::Timestamp::from_second(times[index]).map(|moment| zone.to_datetime(moment).date());
                // One that is dated outside the calendar cannot be judged by it.
                keeps[index] |= date.map_or(true, |date| seen.len() < count.get() && seen.insert(period_of(date)));
            }
        }
        keeps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIMES: [&str; 7] = [
        "2024-11-30T12:00Z",
        "2024-12-29T12:00Z",
        "2024-12-30T12:00Z",
        "2024-12-31T08:00Z",
        "2024-12-31T23:30Z",
        "2025-01-02T08:00Z",
        "2025-01-02T09:00Z",
    ];

    /// The counts are those of the last, daily, weekly and monthly rules.
    fn kept(counts: [usize; 4], zone: TimeZone) -> Vec<usize> {
        let [keep_last, keep_daily, keep_weekly, keep_monthly] = counts.map(NonZero::new);
        let retention = Retention {
            keep_last,
            keep_daily,
            keep_weekly,
            keep_monthly,
        };
        let times = TIMES.map(|time| time.parse::<jiff::Timestamp>().unwrap().as_second());
        let keeps = retention.keeps(&times, &zone);
        (0..keeps.len()).filter(|&index| keeps[index]).collect()
    }

    #[test]
    fn each_rule_keeps_the_last_snapshot_of_its_periods() {
        assert_eq!(kept([2, 0, 0, 0], TimeZone::UTC), [5, 6]);
        assert_eq!(kept([0, 3, 0, 0], TimeZone::UTC), [2, 4, 6]);
        assert_eq!(kept([0, 0, 2, 0], TimeZone::UTC), [1, 6]);
        assert_eq!(kept([2, 0, 0, 9], TimeZone::UTC), [0, 4, 5, 6]);
    }

    #[test]
    fn the_calendar_goes_by_time_and_the_last_snapshot_stays_too() {
        let daily = Retention {
            keep_last: None,
            keep_daily: NonZero::new(2),
            keep_weekly: None,
            keep_monthly: None,
        };
        let times = [900, 901, 5, 6].map(|day| day * 86_400);
        assert_eq!(daily.keeps(&times, &TimeZone::UTC), [true, true, false, true]);
    }

    #[test]
    fn days_are_local() {
        assert_eq!(kept([0, 3, 0, 0], TimeZone::fixed(jiff::tz::offset(1))), [3, 4, 6]);
    }
}
