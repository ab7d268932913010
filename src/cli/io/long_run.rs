//! Tells the user, once, how to shorten a run that is going to take over an hour.

use super::console::Console;
use super::progress::format_duration;
use std::time::Duration;

const LONG_RUN: Duration = Duration::from_secs(3600);
/// How often the progress is looked at. Sooner than this, it says too little.
const INTERVAL: Duration = Duration::from_secs(30);
const WAYS: &str = "-m fast is far quicker, and --time-limit sets how long it may take";

/// Watches the progress for as long as the process lasts, also if standard error is no terminal.
pub fn watch(console: &Console) {
    let console = console.clone();
    // Without a thread there is no advice, which harms nothing.
    let _ = std::thread::Builder::new().spawn(move || {
        loop {
            std::thread::sleep(INTERVAL);
            if let Some(advice) = advice(console.started().elapsed(), console.control.progress().fraction) {
                return console.notice(advice);
            }
        }
    });
}

/// The advice for a run of which the share `done`, if that is known, has taken the time `elapsed`.
pub fn advice(elapsed: Duration, done: Option<f64>) -> Option<String> {
    match done.filter(|&done| done > 0.0).map(|done| elapsed.as_secs_f64() / done) {
        Some(total) if total > LONG_RUN.as_secs_f64() => {
            Some(format!("this takes about {}; {WAYS}", format_duration(total)))
        }
        None if elapsed > LONG_RUN => Some(format!("this has taken over an hour; {WAYS}")),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_run_of_over_an_hour_gets_advice() {
        let after = |minutes, done| advice(Duration::from_mins(minutes), done);
        assert_eq!(
            [after(1, Some(0.02)), after(1, Some(0.0)), after(59, None)],
            [None, None, None]
        );
        assert_eq!(
            after(3, Some(0.03125)),
            Some(format!("this takes about 1 h 36 min; {WAYS}"))
        );
        assert!(after(61, None).is_some_and(|advice| advice.ends_with(WAYS)));
    }
}
