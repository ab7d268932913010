//! Standard error: events, the progress bar, the summary and the final error.

use crate::args::Common;
use crate::failure::{Failure, INCOMPLETE, Outcome};
use clap::builder::styling::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use midicoth::{Cause, Control, Event, EventKind, Report, format_size};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(100);
const BAR_STEPS: f64 = 1000.0;
const WITH_TOTAL: &str = "{prefix} [{bar:20}] {percent:>3}% {wide_msg}";
const WITHOUT_TOTAL: &str = "{prefix} {spinner} {wide_msg}";
/// An estimate from less time than this would jump about.
const MIN_TIME_FOR_ESTIMATE: Duration = Duration::from_millis(700);

#[derive(Clone)]
pub struct Console {
    pub control: Control,
    screen: Arc<Screen>,
}

struct Screen {
    bar: ProgressBar,
    quiet: bool,
    verbose: bool,
    is_interactive: bool,
    has_warned: AtomicBool,
    unmatched_patterns: Mutex<Vec<Vec<u8>>>,
    started: Instant,
}

impl Screen {
    fn print(&self, line: impl Display) {
        // One write for each line, so that lines of different processes do not mix. A closed stderr is no reason to stop.
        let line = format!("{line}\n");
        let _ = self.bar.suspend(|| match anstream::stderr().current_choice() {
            anstream::ColorChoice::Never => {
                io::stderr().write_all(anstream::adapter::strip_str(&line).to_string().as_bytes())
            }
            _ => io::stderr().write_all(line.as_bytes()),
        });
    }

    fn unmatched_patterns(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.unmatched_patterns.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn print_labelled(&self, label: &str, colour: AnsiColor, text: impl Display) {
        let style = Style::new().fg_color(Some(colour.into())).bold();
        self.print(format_args!("mdc: {style}{label}:{style:#} {text}"));
    }

    /// Says why the run has failed, and returns its exit code.
    fn fail(&self, failure: &Failure) -> u8 {
        self.bar.finish_and_clear();
        if failure.is_closed_pipe {
            crate::platform::signals::stop_as_on_closed_pipe();
        }
        self.print_labelled("error", AnsiColor::Red, &failure.message);
        if let Some(hint) = &failure.hint {
            self.print_labelled("hint", AnsiColor::Cyan, hint);
        }
        failure.exit_code
    }

    fn show(&self, event: &Event<'_>) {
        match event.kind {
            EventKind::Done if self.verbose && event.cause == Cause::Other => self.print(event),
            EventKind::Done if self.verbose => self.print(format_args!("{event}: removed")),
            // Displaced members are lost without the user having asked, so even a quiet run tells of them.
            EventKind::Notice if !self.quiet || event.cause == Cause::Displaced => {
                self.print(format_args!("mdc: {event}{}", advice(event.cause)));
            }
            EventKind::Done | EventKind::Notice => {}
            EventKind::Damage => self.print_labelled("error", AnsiColor::Red, event),
            // Differences are what `diff` was asked for, so they are its output.
            EventKind::Difference => {
                self.has_warned.store(true, Relaxed);
                if let Err(failure) = self.bar.suspend(|| crate::files::print(format!("{event}\n"))) {
                    // A listener cannot fail, and `diff` has nothing to clean up.
                    std::process::exit(self.fail(&failure).into());
                }
            }
            _ => {
                self.has_warned.store(true, Relaxed);
                if event.cause == Cause::NoMatch {
                    self.unmatched_patterns().push(event.path.into());
                }
                self.print_labelled(
                    "warning",
                    AnsiColor::Yellow,
                    format_args!("{event}{}", advice(event.cause)),
                );
            }
        }
    }
}

/// The library knows no flags, so they are named here.
fn advice(cause: Cause) -> &'static str {
    match cause {
        Cause::AlreadyExists => " (--overwrite replaces it)",
        Cause::NotFollowed => " (-L follows it)",
        Cause::StreamNotRead => " (pipe it in, and give - as the path)",
        Cause::DirectoryKept => " (--sync removes them; -L follows a symlink)",
        Cause::EmptySource => " (check the mount or the command; a directory is taken as it is once it has a file)",
        _ => "",
    }
}

impl Console {
    pub fn new(common: &Common) -> Self {
        let screen = Arc::new(Screen {
            bar: ProgressBar::hidden(),
            quiet: common.quiet,
            verbose: common.verbose,
            is_interactive: !common.quiet && io::stderr().is_terminal(),
            has_warned: AtomicBool::new(false),
            unmatched_patterns: Mutex::default(),
            started: Instant::now(),
        });
        let listener = screen.clone();
        let control = Control::new()
            .threads(common.threads.unwrap_or(0))
            .memory_limit(common.memory.unwrap_or(u64::MAX));
        Self {
            control: control.on_event(move |event| listener.show(event)),
            screen,
        }
    }

    pub fn note_warnings(&self, report: Report) {
        self.screen.has_warned.fetch_or(report.warnings > 0, Relaxed);
    }

    pub fn unmatched_patterns(&self) -> Vec<Vec<u8>> {
        self.screen.unmatched_patterns().clone()
    }

    /// Shows a progress bar until [`Console::end_progress`], if a person is watching.
    pub fn start_progress(&self, activity: &'static str) {
        if !self.screen.is_interactive {
            return;
        }
        let bar = self.screen.bar.clone();
        let control = self.control.clone();
        bar.set_style(bar_style(WITHOUT_TOTAL));
        bar.set_prefix(activity);
        bar.set_length(BAR_STEPS as u64);
        bar.set_draw_target(ProgressDrawTarget::stderr());
        let _ = std::thread::Builder::new().spawn(move || animate(&bar, &control));
    }

    pub fn end_progress(&self) {
        self.screen.bar.finish_and_clear();
    }

    /// The one line that a terminal gets at the end.
    pub fn summarise(&self, text: impl Display) {
        self.end_progress();
        if self.screen.is_interactive {
            self.screen.print(format_args!(
                "{text} ({:.1} s)",
                self.screen.started.elapsed().as_secs_f64()
            ));
        }
    }

    pub fn notice(&self, text: impl Display) {
        if !self.screen.quiet {
            self.screen.print(format_args!("mdc: {text}"));
        }
    }

    /// For what even a quiet run must tell, though the work is complete and the exit code stays.
    pub fn warn(&self, text: impl Display) {
        self.screen.print_labelled("warning", AnsiColor::Yellow, text);
    }

    pub fn without_progress<T>(&self, work: impl FnOnce() -> T) -> T {
        self.screen.bar.suspend(work)
    }

    pub fn hint(&self, hint: &str) {
        self.screen.print_labelled("hint", AnsiColor::Cyan, hint);
    }

    /// Prints the failure, if any, and returns the exit code.
    pub fn conclude(&self, outcome: Outcome) -> u8 {
        self.end_progress();
        match outcome {
            Ok(()) if self.screen.has_warned.load(Relaxed) => INCOMPLETE,
            Ok(()) => 0,
            Err(failure) => self.screen.fail(&failure),
        }
    }
}

fn bar_style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ")
}

fn animate(bar: &ProgressBar, control: &Control) {
    let with_total = bar_style(WITH_TOTAL);
    let without_total = bar_style(WITHOUT_TOTAL);
    // Scanning comes first and moves no bytes; it must not count against the speed.
    let mut since = Instant::now();
    loop {
        std::thread::sleep(TICK);
        if bar.is_finished() {
            return;
        }
        let progress = control.progress();
        if progress.bytes == 0 {
            since = Instant::now();
        }
        let elapsed = since.elapsed();
        let speed = progress.bytes as f64 / elapsed.as_secs_f64().max(TICK.as_secs_f64());
        let estimate = progress
            .fraction
            .filter(|&fraction| fraction > 0.0 && elapsed >= MIN_TIME_FOR_ESTIMATE);
        let left =
            estimate.map(|fraction| format_duration(elapsed.as_secs_f64() * (1.0 - fraction) / fraction) + " left, ");
        let message = format!(
            "{}{}/s, {}",
            left.unwrap_or_default(),
            format_size(speed as u64),
            format_size(progress.bytes)
        );
        bar.set_style(
            if progress.fraction.is_some() {
                &with_total
            } else {
                &without_total
            }
            .clone(),
        );
        bar.set_message(message);
        bar.set_position((progress.fraction.unwrap_or(0.0) * BAR_STEPS) as u64);
    }
}

fn format_duration(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "3 members, 1.2 MiB"
pub fn totals(report: Report) -> String {
    format!("{}, {}", count(report.members, "member"), format_size(report.bytes))
}
