//! Estimates how long packing some files will take, by packing samples of them and timing that. The speed depends too
//! much on the machine and on the data to be told in any other way. *Work* is coding time, as the bytes of text that
//! take as long.

use super::locator::{Locator, ScannedEntry};
use super::pack::sample_files;
use crate::archive::write::append_point::AppendPoint;
use crate::archive::write::block_plan::{Group, PlannedFile, Section, plan};
use crate::archive::write::file_position::FilePosition;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::sample::Sampled;
use crate::archive::write::writer::Writer;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::format::commit::SnapshotLabel;
use crate::member::content::Piece;
use std::collections::HashMap;
use std::io;
use std::time::{Duration, Instant};

/// The samples of one kind of file make up its work divided by this, but take between these numbers of seconds.
const SAMPLED_FRACTION: f64 = 8.0;
const SAMPLE_SECONDS: (f64, f64) = (0.4, 2.0);
/// The samples are this many runs of neighbouring files, since a file is coded faster after similar ones.
const RUNS: u64 = 4;
/// The start of a picture is not coded as one, so a picture of up to this much work is sampled whole.
const MAX_WHOLE_PICTURE_WORK: u64 = 16 << 20;
/// A stream that is cut off is not opened, so at least this much work is sampled of a file that has streams.
const MIN_CONTAINER_WORK: u64 = 1 << 20;

pub(crate) fn time_packing(
    found: &[ScannedEntry],
    locator: &Locator,
    options: &WriteOptions,
    control: &Control,
) -> Result<Duration> {
    let started = Instant::now();
    let files = sample_files(found, locator, options, control)?;
    let sampling_seconds = started.elapsed().as_secs_f64();
    let sizes = HashMap::from_iter(files.iter().map(|file| (file.index, FileSize::of(file))));
    let timer = Timer {
        found,
        locator,
        options,
        sizes,
        control: control.for_measuring(),
    };
    let (mut total_seconds, mut longest_block) = (0.0, 0.0_f64);
    for section in plan(files, options) {
        control.check_cancelled()?;
        // A sample that cannot be packed, as for lack of memory, is left for the real run to report.
        let speed = timer.speed_of(&section).unwrap_or(options.method.usual_speed());
        total_seconds += section.unique_work as f64 / speed;
        longest_block = longest_block.max(section.serial_work() as f64 / speed);
    }
    let coding_seconds = (total_seconds / control.busy_cores() as f64).max(longest_block.min(total_seconds));
    Ok(Duration::try_from_secs_f64(sampling_seconds + options.passes() * coding_seconds).unwrap_or(Duration::MAX))
}

#[derive(Clone, Copy)]
struct FileSize {
    data_len: u64,
    work: u64,
}

impl FileSize {
    fn of(&PlannedFile { data_len, work, .. }: &PlannedFile<'_>) -> Self {
        Self { data_len, work }
    }

    /// How many of the file's bytes have this much work.
    fn len_of(self, work: u64) -> u64 {
        (u128::from(work) * u128::from(self.data_len) / u128::from(self.work.max(1))) as u64
    }
}

struct Timer<'a> {
    found: &'a [ScannedEntry],
    locator: &'a Locator,
    options: &'a WriteOptions,
    /// The sizes of the files, by their indices in `found`.
    sizes: HashMap<usize, FileSize>,
    control: Control,
}

impl Timer<'_> {
    /// The work that one thread does in a second on the files of `section`.
    fn speed_of(&self, section: &Section) -> Result<f64> {
        let usual_speed = self.options.method.usual_speed();
        let sizes = || section.indices.iter().map(|index| (*index, self.sizes[index]));
        let total = sizes().map(|(_, size)| size.work).fold(0, u64::saturating_add);
        let seconds = (total as f64 / SAMPLED_FRACTION / usual_speed).clamp(SAMPLE_SECONDS.0, SAMPLE_SECONDS.1);
        let run_work = (seconds * usual_speed) as u64 / RUNS;
        let stride = (total / RUNS).max(run_work);

        let started = Instant::now();
        let (position, label) = (AppendPoint::default(), SnapshotLabel::default());
        let mut writer = Writer::for_body(io::sink(), position, label, self.options, &self.control)?;
        // Positions are in the work of all the section's files, laid end to end. Each run is in the middle of a stride.
        let (mut file_start, mut run_start, mut unsampled, mut sampled) = (0_u64, (stride - run_work) / 2, run_work, 0);
        for (index, size) in sizes() {
            let file_end = file_start.saturating_add(size.work);
            let mut next = run_start.max(file_start);
            while next < file_end {
                let (skipped, work) = match section.group {
                    Group::Plain(_) => (next - file_start, unsampled.min(file_end - next)),
                    Group::Png | Group::Jpeg => (0, size.work.min(MAX_WHOLE_PICTURE_WORK)),
                    Group::Containers => (0, size.work.min(run_work.max(MIN_CONTAINER_WORK))),
                };
                let mut bytes = vec![0; size.len_of(work) as usize];
                let file = self.locator.open(&self.found[index])?;
                let bytes = file.sample(size.len_of(skipped), &mut bytes)?;
                writer.erased().start_file(FilePosition::default(), None)?;
                writer.erased().push(Piece::Data(bytes))?;
                writer.erased().end_content()?;
                (sampled, unsampled) = (sampled + work, unsampled.saturating_sub(work));
                if unsampled > 0 {
                    break;
                }
                (run_start, unsampled) = (run_start.saturating_add(stride), run_work);
                // Only the start of a file with compressed streams can be sampled, and only once.
                next = match section.group {
                    Group::Plain(_) => run_start.max(next + work),
                    _ => file_end,
                };
            }
            file_start = file_end;
        }
        writer.end_body()?;
        Ok(match sampled {
            0 => usual_speed,
            _ => sampled as f64 / started.elapsed().as_secs_f64(),
        })
    }
}
