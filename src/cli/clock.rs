//! The times of snapshots, as they are shown and as they can be wrong.

use crate::console::Console;
use jiff::tz::TimeZone;
use midicoth::Timestamp;

pub fn now() -> Timestamp {
    Timestamp::from_seconds(jiff::Timestamp::now().as_second())
}

/// Local, and as `--at` takes it: with its offset in the hour that daylight saving repeats.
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
        console.warn(format_args!(
            "the new snapshot is dated {}, before the last one at {}; check the clock. It still counts as the newer",
            show(new, &zone),
            show(last, &zone)
        ));
    }
}
