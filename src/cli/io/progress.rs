//! The progress bar. A thread polls the library's [`Control`], and shows the share done, the time left, the speed
//! and the bytes done of the total.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use midicoth::{Control, format_size};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(100);
const BAR_STEPS: f64 = 1000.0;
const WITH_TOTAL: &str = "{prefix} [{bar:20}] {percent:>3}% {wide_msg}";
const WITHOUT_TOTAL: &str = "{prefix} {spinner} {wide_msg}";
/// The time left is shown only after this long; an earlier estimate would jump about.
const MIN_TIME_FOR_ESTIMATE: Duration = Duration::from_millis(700);

/// Draws `bar` on standard error until it is finished. If no thread can be started, the bar just stands still.
pub fn start(bar: ProgressBar, control: Control, activity: &'static str, deadline: Option<Instant>) {
    bar.set_style(style(WITHOUT_TOTAL));
    bar.set_prefix(activity);
    bar.set_length(BAR_STEPS as u64);
    bar.set_draw_target(ProgressDrawTarget::stderr());
    let _ = std::thread::Builder::new().spawn(move || animate(&bar, &control, deadline));
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    style.progress_chars("=> ")
}

fn animate(bar: &ProgressBar, control: &Control, deadline: Option<Instant>) {
    let mut since = Instant::now();
    loop {
        std::thread::sleep(TICK);
        if bar.is_finished() {
            return;
        }
        let progress = control.progress();
        // The clock starts with the first byte, so that the time spent listing files does not lower the speed shown.
        if progress.bytes == 0 {
            since = Instant::now();
        }
        let elapsed = since.elapsed();
        let speed = format_size((progress.bytes as f64 / elapsed.max(TICK).as_secs_f64()) as u64);
        let done = progress.fraction.unwrap_or(0.0);
        let allowed = deadline.and_then(|deadline| deadline.checked_duration_since(Instant::now()));
        let allowed = allowed.unwrap_or(Duration::MAX).as_secs_f64();
        let left = match done > 0.0 && elapsed >= MIN_TIME_FOR_ESTIMATE {
            true => format_duration(allowed.min(elapsed.as_secs_f64() * (1.0 - done) / done)) + " left, ",
            false => String::new(),
        };
        bar.set_style(style(progress.fraction.map_or(WITHOUT_TOTAL, |_| WITH_TOTAL)));
        let total = progress.total_bytes.filter(|&total| total >= progress.bytes);
        let of_total = total.map_or(String::new(), |total| format!(" of {}", format_size(total)));
        bar.set_message(format!("{left}{speed}/s, {}{of_total}", format_size(progress.bytes)));
        bar.set_position((done * BAR_STEPS) as u64);
    }
}

/// Like [`format_duration`], but with tenths below ten seconds.
pub fn format_exact_duration(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ ..10.0 => format!("{:.1} s", seconds.max(0.1)),
        seconds => format_duration(seconds),
    }
}

pub fn format_duration(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
