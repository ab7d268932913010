//! The options of `a` and `repack` that control compression, time, recovery data and verification.

use super::values::{self, MethodName};
use crate::io::console::Console;
use crate::io::progress::format_exact_duration;
use clap::Args;
use midicoth::WriteOptions;
use std::time::Duration;

/// A run that is stopped sooner than this leaves nothing behind.
const RESUME_DELAY: Duration = Duration::from_secs(4);
/// A run is said to have passed its time limit only if it took longer by this factor.
const NOTED_OVERRUN: f64 = 1.05;

#[derive(Args)]
#[command(next_help_heading = "Compression")]
pub struct Coding {
    /// How to compress the data [default: tuned]
    #[arg(short, long, value_enum)]
    method: Option<MethodName>,
    /// Finish within this time, such as 90s, 30m or 8h, by using the method fast for some of the data
    #[arg(long, value_name = "DURATION", value_parser = values::duration, allow_hyphen_values = true)]
    pub time_limit: Option<Duration>,
    /// The largest amount of data in one block [default: 32M; 64M for best, 16M for fast]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    block_size: Option<u64>,
    /// Give each file a block of its own
    #[arg(long)]
    no_solid: bool,
    /// Do not recompress zip, PDF, PNG, JPEG and other compressed files: faster, but larger
    #[arg(long)]
    no_recompress: bool,
    /// Add recovery data for `mdc repair`; later updates keep the percentage, and 0 removes it
    #[arg(long, value_name = "PERCENT", value_parser = values::percent)]
    recovery: Option<u8>,
    /// Decode and check what was written, and keep it only if it passes
    #[arg(long)]
    verify: bool,
}

impl Coding {
    pub fn options(&self, console: &Console) -> WriteOptions {
        let mut options = WriteOptions::new()
            .solid(!self.no_solid)
            .recompress(!self.no_recompress)
            .resumable(RESUME_DELAY)
            .verify(self.verify);
        if let Some(deadline) = self.time_limit.and_then(|limit| console.started().checked_add(limit)) {
            options = options.deadline(deadline);
        }
        if let Some(method) = self.method {
            options = options.method(method.into());
        }
        if let Some(bytes) = self.block_size {
            options = options.block_size(bytes);
        }
        if let Some(percent) = self.recovery {
            options = options.recovery(percent);
        }
        options
    }

    /// Whether `-m fast` or `--time-limit` would shorten the run.
    pub fn could_be_quicker(&self) -> bool {
        self.time_limit.is_none() && !matches!(self.method, Some(MethodName::Fast | MethodName::Store))
    }

    /// Says so if the finished run has taken longer than its time limit.
    pub fn note_overrun(&self, console: &Console) {
        let taken = console.started().elapsed();
        if let Some(limit) = self.time_limit.filter(|limit| taken > limit.mul_f64(NOTED_OVERRUN)) {
            let overrun = format_exact_duration(taken - limit);
            console.notice(format_args!(
                "the archive is complete, but {overrun} later than the time limit"
            ));
        }
    }
}
