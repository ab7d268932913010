//! Parses the values of options: methods, sizes, durations, percentages, times, snapshots and owners.

use clap::ValueEnum;
use midicoth::{Account, At, Method, Timestamp};
use std::time::Duration;

#[derive(Clone, Copy, ValueEnum)]
pub enum MethodName {
    /// Zstandard: as quick as a disk, and larger
    Fast,
    /// Small, at a few megabytes a second on each core
    Tuned,
    /// Smaller and slower
    Best,
    /// The Midicoth pipeline as published
    Paper,
    /// No compression
    Store,
}

impl From<MethodName> for Method {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Fast => Self::Fast,
            MethodName::Tuned => Self::Tuned,
            MethodName::Best => Self::Best,
            MethodName::Paper => Self::Paper,
            MethodName::Store => Self::Store,
        }
    }
}

/// Parses a size such as `64M`. Every suffix is a power of 1024.
pub fn size(text: &str) -> Result<u64, String> {
    let lower = text.trim().to_ascii_lowercase();
    let suffix = lower.trim_start_matches(|character: char| character.is_ascii_digit() || character == '.');
    let number = &lower[..lower.len() - suffix.len()];
    let power = match suffix.trim_start().as_bytes() {
        [] | [b'b'] => Some(0),
        [unit] | [unit, b'b'] | [unit, b'i', b'b'] => b"kmgtp".iter().position(|known| known == unit).map(|at| at + 1),
        _ => None,
    };
    let (Ok(number), Some(power)) = (number.parse::<f64>(), power) else {
        return Err("expected a size such as 4096, 64M, 64MiB or 1.5g".into());
    };
    let bytes = number * 1024f64.powi(power as i32);
    if bytes < u64::MAX as f64 {
        Ok(bytes as u64)
    } else {
        Err("the size is too large".into())
    }
}

/// Parses a duration such as `90s`, `1h30m` or `30d`. A number needs its unit, since none is the obvious one.
pub fn duration(text: &str) -> Result<Duration, String> {
    let is_numeric = |character: char| character.is_ascii_digit() || character == '.';
    let refusal = || "expected a duration such as 90s, 30m, 8h or 1h30m".to_owned();
    let lower = text.to_ascii_lowercase();
    let (mut rest, mut seconds) = (lower.trim(), 0.0);
    while !rest.is_empty() {
        let (number, from_unit) = rest.split_at(rest.find(|it| !is_numeric(it)).ok_or_else(refusal)?);
        let (unit, later) = from_unit.split_at(from_unit.find(is_numeric).unwrap_or(from_unit.len()));
        let unit_seconds = match unit.trim() {
            "s" | "sec" | "second" | "seconds" => 1,
            "m" | "min" | "minute" | "minutes" => 60,
            "h" | "hour" | "hours" => 3600,
            "d" | "day" | "days" => 24 * 3600,
            "w" | "week" | "weeks" => 7 * 24 * 3600,
            _ => return Err(refusal()),
        };
        seconds += number.parse::<f64>().map_err(|_| refusal())? * f64::from(unit_seconds);
        rest = later;
    }
    // The upper bound, over a century, keeps any time that is computed from the duration in range.
    let is_usable = seconds > 0.0 && seconds <= f64::from(u32::MAX);
    is_usable.then(|| Duration::from_secs_f64(seconds)).ok_or_else(refusal)
}

pub fn percent(text: &str) -> Result<u8, String> {
    match text.strip_suffix('%').unwrap_or(text).parse() {
        Ok(percent @ ..=100) => Ok(percent),
        _ => Err("expected a whole percentage from 0 to 100".into()),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    pub moment: Timestamp,
    /// Whether the text was a bare number, and so is read as seconds, but resembles a year or a date, as `20240501`
    /// does. The user then gets a notice.
    pub looks_like_a_date: bool,
}

/// Parses seconds since 1970, `now`, or a date with an optional time.
pub fn time(text: &str) -> Result<Time, String> {
    const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;
    if let Ok(seconds) = text.strip_prefix('@').unwrap_or(text).parse() {
        let looks_like_a_date =
            matches!(text.len(), 4 | 6 | 8 | 12 | 14) && (text.starts_with("19") || text.starts_with('2'));
        return Ok(Time {
            moment: Timestamp::from_seconds(seconds),
            looks_like_a_date,
        });
    }
    let moment = match text {
        "now" => jiff::Timestamp::now(),
        _ if text.contains('[') => text
            .parse::<jiff::ZonedDateTime>()
            .map_err(|error| error.to_string())?
            .timestamp(),
        // A time without an offset is UTC, so that the same option gives the same archive on any machine.
        _ => text
            .parse()
            .or_else(|_| jiff::tz::TimeZone::UTC.to_timestamp(text.parse()?))
            .map_err(|_| "expected seconds since 1970, `now`, or a time such as 2024-05-01 or 2024-05-01T12:00:00Z")?,
    };
    let seconds = moment.as_nanosecond().div_euclid(NANOSECONDS_PER_SECOND) as i64;
    let nanoseconds = moment.as_nanosecond().rem_euclid(NANOSECONDS_PER_SECOND) as u32;
    Ok(Time {
        moment: Timestamp::new(seconds, nanoseconds).ok_or("out of range")?,
        looks_like_a_date: false,
    })
}

/// Parses the value of `--at`. A bare number is a snapshot's number, and a negative one counts back from the last.
/// A time without an offset is local, as `mdc log`
/// shows it. A date means the end of that day, and a time without seconds the end of that minute. In the hour that
/// repeats when daylight saving ends, the later moment is taken.
pub fn snapshot(text: &str) -> Result<At, String> {
    if let Ok(number) = text.parse() {
        return Ok(At::Number(number));
    } else if let Some(Ok(places)) = text.strip_prefix('-').map(str::parse) {
        return Ok(At::BeforeLast(places));
    } else if text.eq_ignore_ascii_case("latest") {
        return Ok(At::BeforeLast(0));
    }
    let end = match text.matches(':').count() {
        _ if has_offset(text) => "",
        0 => "T23:59:59",
        1 => ":59",
        _ => "",
    };
    let moment = time_in_zone(&format!("{text}{end}"), true).or_else(|_| time_in_zone(text, true));
    moment.map(At::Time).map_err(|_| {
        "expected a snapshot's number, -1, `latest`, or a time such as 2024-05-01 or '2024-05-01 12:00'".into()
    })
}

fn has_offset(time: &str) -> bool {
    time.contains('[') || time.parse::<jiff::Timestamp>().is_ok()
}

/// Like [`time`], but a time without an offset is local.
pub fn local_time(text: &str) -> Result<Time, String> {
    Ok(Time {
        moment: time_in_zone(text, false)?,
        looks_like_a_date: time(text).is_ok_and(|time| time.looks_like_a_date),
    })
}

/// Parses a time that is local unless it has an offset. `takes_later` picks the second of the two moments that a time
/// can mean when daylight saving ends.
fn time_in_zone(text: &str, takes_later: bool) -> Result<Timestamp, String> {
    let civil = text.parse().ok().filter(|_| !has_offset(text) && text.contains('-'));
    let moments = civil.map(|civil| jiff::tz::TimeZone::system().to_ambiguous_timestamp(civil));
    let moment = moments.map(|moments| match takes_later {
        true => moments.later(),
        false => moments.compatible(),
    });
    match moment {
        Some(Ok(moment)) => Ok(Timestamp::from_seconds(moment.as_second())),
        _ => time(text).map(|time| time.moment),
    }
}

pub fn user(text: &str) -> Result<Account, String> {
    account(text, |name| Account::user_named(name))
}

pub fn group(text: &str) -> Result<Account, String> {
    account(text, |name| Account::group_named(name))
}

fn account(text: &str, look_up: fn(&str) -> Option<Account>) -> Result<Account, String> {
    let (name, id) = text.rsplit_once(':').unwrap_or(("", text));
    let account = id
        .parse()
        .map_or_else(|_| look_up(text), |id| Some(Account::new(id, name)));
    account.ok_or_else(|| "expected a name that this system knows, a number, or NAME:NUMBER".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_any_case_and_suffix() {
        for text in ["64M", "64MiB", "64mb", "65536k", "0.0625g", "67108864"] {
            assert_eq!(size(text), Ok(64 << 20), "{text}");
        }
        for text in ["", "M", "-1", "1x", "1MM", "1.2.3k", "99999999p"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn durations_need_a_unit_and_may_have_several() {
        for text in ["5400s", "90m", "1.5h", "1h30m", "1 hour 30 min", " 90M ", "0.0625d"] {
            assert_eq!(duration(text), Ok(Duration::from_secs(5400)), "{text}");
        }
        for text in [
            "", "90", "h", "0s", "-1h", "1h30", "1.2.3s", "5ms", "1e3s", "1:30", "9999999w", "1é",
        ] {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn times_without_an_offset_are_utc() {
        for text in [
            "@86400",
            "86400",
            "1970-01-02",
            "1970-01-02 00:00",
            "1970-01-02T01:00:00+01:00",
        ] {
            assert_eq!(
                time(text).map(|time| time.moment),
                Ok(Timestamp::from_seconds(86_400)),
                "{text}"
            );
        }
    }

    #[test]
    fn every_spelling_of_an_offset_finds_the_same_snapshot() {
        for offset in ["+01", "+0100", "+01:00"] {
            let at = snapshot(&format!("1970-01-02T01:00{offset}"));
            assert_eq!(at, Ok(At::Time(Timestamp::from_seconds(86_400))), "{offset}");
        }
    }

    #[test]
    fn accounts_need_not_exist_if_their_number_is_given() {
        assert_eq!(user("builder:1234"), Ok(Account::new(1234, "builder")));
        assert_eq!(user("1234"), Ok(Account::new(1234, "")));
        assert_eq!(user("root"), Ok(Account::new(0, "root")));
    }
}
