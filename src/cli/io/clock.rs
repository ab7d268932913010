//! Shows the times of snapshots, and warns when a new snapshot is dated before the previous one.

use super::console::Console;
use jiff::tz::TimeZone;
use midicoth::Timestamp;

pub fn now() -> Timestamp {
    Timestamp::from_seconds(jiff::Timestamp::now().as_second())
}

/// Formats `time` in local time, in a form that `--at` accepts. In the hour that repeats when daylight saving ends, the
/// UTC offset is added to tell the two apart.
pub fn show(time: Timestamp, zone: &TimeZone) -> String {
    let seconds = time.seconds();
    let Ok(moment) = jiff::Timestamp::from_second(seconds) else {
        return format!("@{seconds}");
    };
    let local = zone.to_datetime(moment);
    let offset = match zone.to_ambiguous_timestamp(local).is_ambiguous() {
        true => zone.to_offset(moment).to_string(),
        false => String::new(),
    };
    format!("{} {}{offset}", local.date(), local.time())
}

pub fn warn_if_set_back(last: Timestamp, new: Timestamp, console: &Console) {
    if new.seconds() < last.seconds() {
        let zone = TimeZone::system();
        let (new, last) = (show(new, &zone), show(last, &zone));
        console.warn(format_args!(
            "the new snapshot is dated {new}, before the last one at {last}; check the clock. It is still the latest snapshot"
        ));
    }
}
