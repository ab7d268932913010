//! The `--keep-*` and `--drop` options of `prune`, and the rules that decide which snapshots stay.

use super::values;
use clap::Args;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use std::num::NonZero;
use std::time::Duration;

/// A snapshot stays if any rule keeps it.
#[derive(Args, Default)]
#[group(required = true, multiple = true)]
pub struct Retention {
    /// Keep the last N snapshots
    #[arg(long, value_name = "N")]
    keep_last: Option<NonZero<usize>>,
    /// Keep the snapshots made within this time before the last one, such as 48h or 30d
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    keep_within: Option<Duration>,
    /// Keep the last snapshot of each of the last N hours that have one
    #[arg(long, value_name = "N")]
    keep_hourly: Option<NonZero<usize>>,
    /// Keep the last snapshot of each of the last N days that have one
    #[arg(long, value_name = "N")]
    keep_daily: Option<NonZero<usize>>,
    /// Keep the last snapshot of each of the last N weeks that have one; weeks start on Monday
    #[arg(long, value_name = "N")]
    keep_weekly: Option<NonZero<usize>>,
    /// Keep the last snapshot of each of the last N months that have one
    #[arg(long, value_name = "N")]
    keep_monthly: Option<NonZero<usize>>,
    /// Keep the last snapshot of each of the last N years that have one
    #[arg(long, value_name = "N")]
    keep_yearly: Option<NonZero<usize>>,
    /// Drop snapshot N and keep the others; it may be given several times
    #[arg(long, value_name = "N", conflicts_with_all = [
        "keep_last", "keep_within", "keep_hourly", "keep_daily", "keep_weekly", "keep_monthly", "keep_yearly",
    ])]
    pub drop: Vec<u64>,
}

/// Maps a time, given as local and as seconds since 1970, to a number for its hour, day, week, month or year.
type PeriodOf = fn(DateTime, i64) -> i64;

fn in_year(year: i16, number: impl Into<i64>) -> i64 {
    i64::from(year) * 1000 + number.into()
}

impl Retention {
    fn calendar_rules(&self) -> impl Iterator<Item = (&'static str, usize, PeriodOf)> {
        let rules: [(_, _, PeriodOf); 5] = [
            // The hour's start in seconds tells the two apart that have one name when daylight saving ends.
            ("hourly", self.keep_hourly, |time, seconds| {
                seconds - 60 * i64::from(time.minute()) - i64::from(time.second())
            }),
            ("daily", self.keep_daily, |time, _| {
                in_year(time.year(), time.day_of_year())
            }),
            ("weekly", self.keep_weekly, |time, _| {
                let week = time.date().iso_week_date();
                in_year(week.year(), week.week())
            }),
            ("monthly", self.keep_monthly, |time, _| {
                in_year(time.year(), time.month())
            }),
            ("yearly", self.keep_yearly, |time, _| time.year().into()),
        ];
        rules
            .into_iter()
            .filter_map(|(name, count, period_of)| Some((name, count?.get(), period_of)))
    }

    /// For each snapshot, the names of the rules that keep it. `times` and `now` are seconds since 1970, and `times`
    /// are in snapshot order.
    ///
    /// A snapshot dated after `now` shows that some clock is wrong. It stays, and counts towards no rule.
    pub fn keeping_rules(&self, times: &[i64], now: i64, zone: &TimeZone) -> Vec<Vec<&'static str>> {
        let mut rules = vec![Vec::new(); times.len()];
        let mut keep = |index: usize, rule| {
            if !rules[index].contains(&rule) {
                rules[index].push(rule);
            }
        };
        let mut dated = Vec::new();
        for (index, &time) in times.iter().enumerate() {
            match jiff::Timestamp::from_second(time) {
                Ok(moment) if time <= now => dated.push((zone.to_datetime(moment), index)),
                _ => keep(index, "future"),
            }
        }
        let newest_first = || dated.iter().rev().map(|&(_, index)| index);
        newest_first()
            .take(self.keep_last.map_or(1, NonZero::get))
            .for_each(|index| keep(index, "last"));
        // Counting from the last snapshot, and not from now, spares the history of a backup that has stopped.
        if let Some((within, last)) = self.keep_within.zip(newest_first().next()) {
            let start = times[last].saturating_sub_unsigned(within.as_secs());
            let recent = newest_first().filter(|&index| times[index] >= start);
            recent.for_each(|index| keep(index, "within"));
        }
        for (name, count, period_of) in self.calendar_rules() {
            let by_number = Vec::from_iter(
                dated
                    .iter()
                    .map(|&(time, index)| (period_of(time, times[index]), index)),
            );
            // Each rule is applied to the snapshots sorted by number, and again sorted by date. The two differ only if
            // the dates are out of order. By number keeps the newest states after a clock was set back. By date keeps
            // the recent days when old backups were imported later.
            let mut by_period = by_number.clone();
            by_period.sort_unstable();
            for order in [by_number, by_period] {
                let periods = order.chunk_by(|left, right| left.0 == right.0).rev();
                // If there are fewer periods than `count`, the oldest snapshot stays too. So with `--keep-monthly 12`,
                // a backup that is two months old still has its very first state.
                let last_of_each = periods.filter_map(<[_]>::last).chain(order.first());
                last_of_each.take(count).for_each(|&(_, index)| keep(index, name));
            }
        }
        rules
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

    const DAY: i64 = 86_400;
    const TODAY: i64 = 30_000;

    /// The indices of the snapshots kept. `counts` are for `--keep-last`, `-daily`, `-weekly` and `-monthly`.
    fn kept_of(times: &[i64], counts: [usize; 4], zone: TimeZone) -> Vec<usize> {
        let [keep_last, keep_daily, keep_weekly, keep_monthly] = counts.map(NonZero::new);
        let retention = Retention {
            keep_last,
            keep_daily,
            keep_weekly,
            keep_monthly,
            ..Retention::default()
        };
        let rules = retention.keeping_rules(times, TODAY * DAY, &zone);
        (0..rules.len()).filter(|&index| !rules[index].is_empty()).collect()
    }

    #[test]
    fn each_snapshot_is_given_the_rules_that_keep_it() {
        let retention = Retention {
            keep_within: Some(Duration::from_hours(1)),
            keep_hourly: NonZero::new(3),
            keep_yearly: NonZero::new(2),
            ..Retention::default()
        };
        let times = TIMES.map(|time| time.parse::<jiff::Timestamp>().unwrap().as_second());
        let rules = retention.keeping_rules(&times, TODAY * DAY, &TimeZone::UTC);
        assert_eq!(
            Vec::from_iter(rules.iter().map(|rules| rules.join(" "))),
            [
                "",
                "",
                "",
                "",
                "hourly yearly",
                "within hourly",
                "last within hourly yearly"
            ]
        );
    }

    fn kept(counts: [usize; 4], zone: TimeZone) -> Vec<usize> {
        let times = TIMES.map(|time| time.parse::<jiff::Timestamp>().unwrap().as_second());
        kept_of(&times, counts, zone)
    }

    fn kept_days(days: &[i64], counts: [usize; 4]) -> Vec<usize> {
        kept_of(&Vec::from_iter(days.iter().map(|day| day * DAY)), counts, TimeZone::UTC)
    }

    #[test]
    fn each_rule_keeps_the_last_snapshot_of_its_periods() {
        assert_eq!(kept([2, 0, 0, 0], TimeZone::UTC), [5, 6]);
        assert_eq!(kept([0, 3, 0, 0], TimeZone::UTC), [2, 4, 6]);
        assert_eq!(kept([0, 0, 2, 0], TimeZone::UTC), [1, 6]);
        assert_eq!(kept([2, 0, 0, 9], TimeZone::UTC), [0, 4, 5, 6]);
    }

    #[test]
    fn the_oldest_stays_while_a_rule_has_room() {
        let days = [10, 11, 12, 40, 41];
        assert_eq!(kept_days(&days, [0, 0, 0, 3]), [0, 2, 4]);
        assert_eq!(kept_days(&days, [0, 0, 0, 2]), [2, 4]);
    }

    #[test]
    fn snapshots_from_the_future_stay_and_take_no_place() {
        let days = [TODAY + 1, TODAY + 2, 5, 6, 7, i64::MAX / DAY];
        assert_eq!(kept_days(&days, [0, 2, 0, 0]), [0, 1, 3, 4, 5]);
        assert_eq!(kept_days(&days, [2, 0, 0, 0]), [0, 1, 3, 4, 5]);
    }

    #[test]
    fn a_clock_that_was_set_back_costs_neither_the_newest_states_nor_the_last_days() {
        assert_eq!(kept_days(&[899, 900, 901, 4, 5, 6], [0, 2, 0, 0]), [1, 2, 4, 5]);
        // Within a day, the number decides and not the hour.
        assert_eq!(kept_of(&[9000, 100, DAY], [0, 2, 0, 0], TimeZone::UTC), [1, 2]);
    }

    #[test]
    fn days_are_local() {
        assert_eq!(kept([0, 3, 0, 0], TimeZone::fixed(jiff::tz::offset(1))), [3, 4, 6]);
    }
}
