//! What both benchmarks share: running a command for its time and memory, and checking what it restored.

use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::ops::AddAssign;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, ExitStatus, Stdio};
use std::time::Instant;

pub const MDC: &str = env!("CARGO_BIN_EXE_mdc");
pub const METHODS: [&str; 5] = ["tuned", "best", "paper", "fast", "store"];
pub const MEGABYTE: f64 = 1e6;

/// The options that both benchmarks take.
#[derive(clap::Args)]
pub struct CommonOptions {
    /// Report the median of this many runs
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
    /// Keep working files under this folder [default: the system's temporary folder]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    /// Cargo passes this flag to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

impl CommonOptions {
    /// A new folder with an absolute path, removed when it is dropped.
    pub fn scratch_folder(&self) -> Result<tempfile::TempDir> {
        let parent = std::path::absolute(self.scratch.clone().unwrap_or_else(std::env::temp_dir))?;
        tempfile::tempdir_in(&parent).with_context(|| format!("cannot make a folder in {}", parent.display()))
    }
}

/// Runs `benchmark`, or prints the usage if there is nothing to measure.
pub fn main<Options: clap::Parser>(has_input: fn(&Options) -> bool, benchmark: fn(Options) -> Result<()>) -> ExitCode {
    // `cargo test` runs benchmarks too, unoptimised and with its own arguments.
    let options = (!cfg!(debug_assertions)).then(Options::parse).filter(has_input);
    let Some(options) = options else {
        print!("{}", Options::command().render_help());
        return ExitCode::SUCCESS;
    };
    match benchmark(options) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// What running something took.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// The time by the wall clock.
    pub seconds: f64,
    /// The time on all cores, in the program and in the kernel, with that of its children.
    pub cpu_seconds: f64,
    /// Resident memory. The kernel starts a child's figure at its parent's, so the benchmarks hold no large data.
    pub peak_bytes: f64,
}

impl Cost {
    /// The median of each figure, taken separately.
    pub fn median(costs: impl Iterator<Item = Self>) -> Self {
        let costs = Vec::from_iter(costs);
        let median_of = |figure: fn(&Self) -> f64| median(costs.iter().map(figure).collect());
        Self {
            seconds: median_of(|cost| cost.seconds),
            cpu_seconds: median_of(|cost| cost.cpu_seconds),
            peak_bytes: median_of(|cost| cost.peak_bytes),
        }
    }
}

/// The cost of running both, one after the other.
impl AddAssign for Cost {
    fn add_assign(&mut self, next: Self) {
        self.seconds += next.seconds;
        self.cpu_seconds += next.cpu_seconds;
        self.peak_bytes = self.peak_bytes.max(next.peak_bytes);
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// Runs `command` to its end, with its standard output going to `output` or nowhere.
pub fn run(command: &mut Command, output: Option<&Path>) -> Result<Cost> {
    let program = Path::new(command.get_program())
        .file_name()
        .unwrap_or_default()
        .display()
        .to_string();
    let mut messages = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stderr(messages.try_clone()?);
    command.stdout(
        output
            .map(File::create)
            .transpose()?
            .map_or_else(Stdio::null, Stdio::from),
    );

    let start = Instant::now();
    let child = command.spawn().with_context(|| format!("cannot run {program}"))?;
    let (status, cost) = wait(child.id())?;
    let seconds = start.elapsed().as_secs_f64();

    if !status.success() {
        let mut bytes = Vec::new();
        messages.rewind()?;
        messages.take(1000).read_to_end(&mut bytes)?;
        bail!("{program} failed ({status}) {}", first_line(&bytes));
    }
    Ok(Cost { seconds, ..cost })
}

/// Waits for a child and returns its CPU time and peak memory too, which the standard library cannot.
fn wait(child: u32) -> Result<(ExitStatus, Cost)> {
    const RSS_UNIT_BYTES: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, and both pointers outlive the call.
    let (result, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(child.cast_signed(), &mut status, 0, &mut usage), usage)
    };
    ensure!(result > 0, std::io::Error::last_os_error());
    let seconds_of = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let cost = Cost {
        seconds: 0.0,
        cpu_seconds: seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime),
        peak_bytes: usage.ru_maxrss as f64 * RSS_UNIT_BYTES,
    };
    Ok((ExitStatus::from_raw(status), cost))
}

fn first_line(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes)
        .trim()
        .lines()
        .next()
        .unwrap_or_default()
        .to_owned()
}

/// Fails unless two files or trees have the same names, contents and link targets.
pub fn check_same(original: &Path, restored: &Path) -> Result<()> {
    let diff = Command::new("diff")
        .args(["-rq", "--no-dereference"])
        .args([original, restored])
        .output()?;
    ensure!(
        diff.status.success(),
        "the round trip differs: {}",
        first_line(&[diff.stdout, diff.stderr].concat())
    );
    Ok(())
}

/// Makes `folder` exist and hold nothing.
pub fn empty_folder(folder: &Path) -> Result<()> {
    if folder.exists() && fs::remove_dir_all(folder).is_err() {
        // A restored tree may have folders without write permission.
        run(Command::new("chmod").args(["-R", "u+rwx"]).arg(folder), None)?;
        fs::remove_dir_all(folder)?;
    }
    Ok(fs::create_dir(folder)?)
}

/// The bytes in a file, or in the files of a tree.
pub fn content_bytes(path: &Path) -> Result<u64> {
    let metadata = fs::symlink_metadata(path).with_context(|| format!("cannot read {}", path.display()))?;
    if metadata.is_dir() {
        fs::read_dir(path)?.map(|entry| content_bytes(&entry?.path())).sum()
    } else {
        Ok(if metadata.is_file() { metadata.len() } else { 0 })
    }
}

/// The first line with a version number that `program` prints, or nothing if it is not installed.
pub fn version(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program)
        .args(arguments)
        .stdin(Stdio::null())
        .output()
        .ok()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let has_number = |line: &&str| {
        line.as_bytes()
            .windows(3)
            .any(|three| matches!(three, [b'0'..=b'9', b'.', b'0'..=b'9']))
    };
    Some(
        text.lines()
            .find(has_number)
            .unwrap_or("unknown version")
            .trim_matches([' ', '*'])
            .to_owned(),
    )
}

/// The CPU's name and how many cores may be used.
pub fn cpu() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!(
        "{}, {cores} cores",
        name.map_or(std::env::consts::ARCH, |(_, name)| name.trim())
    )
}

/// A number with commas between its thousands.
pub fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

/// A number to three significant digits, or to a whole one if it has more.
pub fn rounded(number: f64) -> String {
    let decimals = if number > 0.0 {
        (2.0 - number.log10().floor()).clamp(0.0, 6.0)
    } else {
        0.0
    };
    format!("{number:.*}", decimals as usize)
}
