//! Estimates, during a dry run, how much the real update would pack and how long that would take.

use super::output::Output;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::writer::Writer;
use crate::base::error::Result;
use crate::tree::scan::pack::{Reading, pack};
use crate::tree::scan::timing::time_packing;
use crate::tree::scan::walk::Scan;
use std::time::Duration;

/// What an update would take, from [`Update::estimate`](crate::Update::estimate).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Estimate {
    /// The sum of the sizes of the new and changed members.
    pub bytes: u64,
    /// How long packing them would take without a deadline. For files on disk, it comes from timing samples of them.
    pub time: Duration,
}

pub(super) struct DryRun {
    /// The options of the real update.
    options: WriteOptions,
    /// The estimate for the files on disk.
    timed: Estimate,
}

impl DryRun {
    pub(super) fn new(mut options: WriteOptions) -> Self {
        options.deadline = None;
        let timed = Estimate {
            bytes: 0,
            time: Duration::ZERO,
        };
        Self { options, timed }
    }

    /// Times samples of the files in `scan`, and adds the files to `writer` without reading them.
    pub(super) fn pack(&mut self, writer: &mut Writer<Output>, scan: &mut Scan) -> Result<()> {
        let time = time_packing(&scan.found, &scan.locator, &self.options, writer.control())?;
        let bytes_before = writer.report().bytes;
        pack(writer, &scan.found, &mut scan.locator, Reading::SizeOnly)?;
        self.timed.bytes += writer.report().bytes - bytes_before;
        self.timed.time = self.timed.time.saturating_add(time);
        Ok(())
    }

    /// Streams can be read only once, so the usual speed is assumed for them.
    pub(super) fn estimate(&self, writer: &Writer<Output>) -> Estimate {
        let bytes = writer.report().bytes;
        let speed = self.options.method.usual_speed() * writer.control().busy_cores() as f64;
        let for_streams = Duration::from_secs_f64((bytes - self.timed.bytes) as f64 / speed);
        let time = self.timed.time.saturating_add(for_streams);
        Estimate { bytes, time }
    }
}
