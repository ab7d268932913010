//! Everything that the program tells the user on standard error: the library's events, the progress bar, the summary
//! and the final error. It also remembers whether there was a warning, which makes the exit code 1.

use super::{files, json, progress};
use crate::failure::{Failure, INCOMPLETE, Outcome};
use clap::builder::styling::{AnsiColor, Style};
use indicatif::ProgressBar;
use midicoth::{Cause, Control, Event, EventKind, Report, format_size};
use serde_json::json;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A handle to standard error, with the library's [`Control`] whose events are printed there.
#[derive(Clone)]
pub struct Console {
    pub control: Control,
    screen: Arc<Screen>,
}

/// The state that all clones of a [`Console`] share with the event listener.
struct Screen {
    bar: ProgressBar,
    quiet: bool,
    verbose: bool,
    is_interactive: bool,
    has_warned: AtomicBool,
    has_json_differences: AtomicBool,
    unmatched_patterns: Mutex<Vec<Vec<u8>>>,
    started: Instant,
}

impl Screen {
    fn print(&self, line: impl Display) {
        // Each line is one write, so that lines from different processes do not mix. A closed stderr is ignored.
        let line = format!("{line}\n");
        let line = match anstream::stderr().current_choice() {
            anstream::ColorChoice::Never => anstream::adapter::strip_str(&line).to_string(),
            _ => line,
        };
        let _ = self.bar.suspend(|| io::stderr().write_all(line.as_bytes()));
    }

    fn unmatched_patterns(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.unmatched_patterns.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn print_labelled(&self, label: &str, colour: AnsiColor, text: impl Display) {
        let style = Style::new().fg_color(Some(colour.into())).bold();
        self.print(format_args!("mdc: {style}{label}:{style:#} {text}"));
    }

    /// Prints the error and its hint, and returns the exit code. A closed pipe ends the process quietly instead.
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
        let advice = advice(event.cause);
        match event.kind {
            EventKind::Done if self.verbose && event.cause == Cause::Other => self.print(event),
            EventKind::Done if self.verbose => self.print(format_args!("{event}: removed")),
            // A displaced member is one that was removed to make room for another. The user did not ask for that, so
            // even `--quiet` reports it.
            EventKind::Notice if !self.quiet || event.cause == Cause::Displaced => {
                self.print(format_args!("mdc: {event}{advice}"));
            }
            EventKind::Done | EventKind::Notice => {}
            EventKind::Damage => self.print_labelled("error", AnsiColor::Red, event),
            // Differences are the output of `diff`, so they go to standard output.
            EventKind::Difference => {
                self.has_warned.store(true, Relaxed);
                let line = match self.has_json_differences.load(Relaxed) {
                    true => json::line_about(event.path, json!({ "message": event.message })),
                    false => format!("{event}\n"),
                };
                if let Err(failure) = self.bar.suspend(|| files::print(line)) {
                    // An event listener cannot return an error. Exiting here is safe, as `diff` has no temporary files.
                    std::process::exit(self.fail(&failure).into());
                }
            }
            _ => {
                self.has_warned.store(true, Relaxed);
                if event.cause == Cause::NoMatch {
                    self.unmatched_patterns().push(event.path.into());
                }
                self.print_labelled("warning", AnsiColor::Yellow, format!("{event}{advice}"));
            }
        }
    }
}

/// The advice to append to an event's message. It is added here because the library does not know the flags.
fn advice(cause: Cause) -> &'static str {
    match cause {
        Cause::AlreadyExists => " (--overwrite replaces it)",
        Cause::NotFollowed => " (-L follows it)",
        Cause::StreamNotRead => " (pipe it in, and give - as the path)",
        Cause::DirectoryKept => " (--sync removes them; -L follows a symlink)",
        Cause::EmptySource => " (check the mount or the command; a directory is synced again once it has a file)",
        Cause::OutOfTime => " (`mdc repack --time-limit` can do that later)",
        _ => "",
    }
}

impl Console {
    pub fn new(control: Control, quiet: bool, verbose: bool) -> Self {
        let screen = Arc::new(Screen {
            bar: ProgressBar::hidden(),
            quiet,
            verbose,
            is_interactive: !quiet && io::stderr().is_terminal(),
            has_warned: AtomicBool::new(false),
            has_json_differences: AtomicBool::new(false),
            unmatched_patterns: Mutex::default(),
            started: Instant::now(),
        });
        let listener = screen.clone();
        Self {
            control: control.on_event(move |event| listener.show(event)),
            screen,
        }
    }

    /// Makes the exit code 1 if `report` counts any warning.
    pub fn note_warnings(&self, report: Report) {
        self.screen.has_warned.fetch_or(report.warnings > 0, Relaxed);
    }

    /// Makes the exit code 1, as `diff` has when it finds a difference.
    pub fn note_difference(&self) {
        self.screen.has_warned.store(true, Relaxed);
    }

    pub fn print_differences_as_json(&self) {
        self.screen.has_json_differences.store(true, Relaxed);
    }

    /// The patterns that have matched no member so far.
    pub fn unmatched_patterns(&self) -> Vec<Vec<u8>> {
        self.screen.unmatched_patterns().clone()
    }

    pub fn forget_unmatched_patterns(&self) {
        self.screen.unmatched_patterns().clear();
    }

    /// Shows a progress bar until [`Console::end_progress`], if standard error is a terminal.
    pub fn start_progress(&self, activity: &'static str) {
        self.start_progress_within(None, activity);
    }

    /// Like [`Console::start_progress`], for a run that may have a time limit.
    pub fn start_progress_within(&self, limit: Option<Duration>, activity: &'static str) {
        if self.screen.is_interactive {
            let deadline = limit.and_then(|limit| self.started().checked_add(limit));
            progress::start(self.screen.bar.clone(), self.control.clone(), activity, deadline);
        }
    }

    /// When the program was started.
    pub fn started(&self) -> Instant {
        self.screen.started
    }

    pub fn end_progress(&self) {
        self.screen.bar.finish_and_clear();
    }

    /// Ends the progress bar. On a terminal, prints a closing line with the time taken.
    pub fn summarise(&self, text: impl Display) {
        self.end_progress();
        if self.screen.is_interactive {
            let seconds = self.screen.started.elapsed().as_secs_f64();
            self.screen.print(format_args!("{text} ({seconds:.1} s)"));
        }
    }

    pub fn notice(&self, text: impl Display) {
        if !self.screen.quiet {
            self.screen.print(format_args!("mdc: {text}"));
        }
    }

    /// Prints a warning that `--quiet` does not hide, but that leaves the exit code at 0.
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

/// Formats a number with its noun: "1 member", "2 members".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Formats a report as "3 members, 1.2 MiB".
pub fn totals(report: Report) -> String {
    format!("{}, {}", count(report.members, "member"), format_size(report.bytes))
}
