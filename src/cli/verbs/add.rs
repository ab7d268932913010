//! `mdc a`: creates an archive, or adds to one. The input can be files on disk, tar streams and standard input.

use crate::failure::{About, Failure, Outcome};
use crate::hints::{suffixes, tar_pipe};
use crate::io::console::{Console, count, totals};
use crate::io::files::{self, Named, is_standard};
use crate::io::{clock, lists, long_run};
use crate::keys::encryption::EncryptionOptions;
use crate::options::coding::Coding;
use crate::options::members::{Exclusions, selection};
use crate::options::values::{self, Time};
use crate::platform;
use crate::write::{dry_run, preflight};
use clap::Args;
use midicoth::{
    Account, Error, ErrorKind, Kind, Member, Report, Selection, Sources, Timestamp, Update, WriteOptions, Writer,
};
use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  mdc a project.mdc project --gitignore          Leave out the files that git ignores
  mdc a project.mdc project --sync --dry-run     List what --sync would add, replace and remove
  mdc a -m best --recovery 5 keep.mdc letters    Smallest, and able to repair 5% of damage
  mdc a all.mdc /srv --time-limit 8h             As small as one night allows
  mdc a home.mdc home --snapshot --encrypt       Make a backup that keeps its earlier states
  find . -name '*.log' -print0 | mdc a logs.mdc --files-from -
  pg_dump shop | mdc a db.mdc - --stdin-name shop.sql
  mdc a new.mdc --from-tar old.tar.gz
  mdc a - project | ssh host mdc x -

An update does not compress unchanged members again.
After a stop or a crash, the same command goes on from the blocks that were finished.
Members that are no longer on disk stay, unless --sync or --snapshot is given.
If SOURCE_DATE_EPOCH is set, later modification times are lowered to it.";

/// Create an archive, or add new and changed files to one
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Add {
    /// The archive; - is standard output
    archive: PathBuf,
    /// Files and directories; - is standard input
    #[arg(value_name = "PATH", required_unless_present_any = ["files_from", "from_tar", "recovery"])]
    paths: Vec<PathBuf>,
    /// Also remove members that lie under a PATH but are no longer on disk
    #[arg(long)]
    sync: bool,
    /// List what would be added, replaced and removed, estimate the time, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    snapshots: Snapshots,
    #[command(flatten)]
    encryption: EncryptionOptions,
    #[command(flatten)]
    overrides: Overrides,
}

#[derive(Args)]
#[command(next_help_heading = "Choosing files")]
struct InputOptions {
    /// Look for the paths in DIR
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Vec<PathBuf>,
    #[command(flatten)]
    exclusions: Exclusions,
    /// Leave out the contents of directories that have a CACHEDIR.TAG
    #[arg(long)]
    exclude_caches: bool,
    /// Leave out .git, and the files that .gitignore rules match, even tracked ones
    #[arg(long)]
    gitignore: bool,
    /// Add the paths listed in FILE (one per line, or NUL-separated)
    #[arg(long, value_name = "FILE")]
    files_from: Vec<PathBuf>,
    /// Add the entries of a tar: plain, gzip, xz, zstd or bzip2
    #[arg(long, value_name = "FILE")]
    from_tar: Vec<PathBuf>,
    /// Store standard input under this name; its time is 1970 unless --mtime is given [default: stdin]
    #[arg(long, value_name = "NAME")]
    stdin_name: Option<OsString>,
    /// Store the targets of symlinks instead of the links
    #[arg(short = 'L', long, visible_alias = "follow-symlinks")]
    dereference: bool,
    /// Do not enter other file systems
    #[arg(long)]
    one_file_system: bool,
    /// Store directories without their contents
    #[arg(long)]
    no_recursion: bool,
    /// Leave out extended attributes and ACLs
    #[arg(long)]
    no_xattrs: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Snapshots")]
struct Snapshots {
    /// Like --sync, but keep the earlier states; from then on every change is a snapshot
    #[arg(long)]
    snapshot: bool,
    /// Read every file, even if its size, times and inode are as in the last snapshot
    #[arg(long)]
    checksum: bool,
    /// Give the snapshot this local time, such as '2024-05-01 18:00' [default: now]
    #[arg(long, value_name = "TIME", value_parser = values::local_time, requires = "snapshot")]
    snapshot_time: Option<Time>,
}

#[derive(Args)]
#[command(next_help_heading = "Reproducible archives")]
struct Overrides {
    /// Give every member this owner: NAME, NUMBER or NAME:NUMBER
    #[arg(long, value_name = "USER", value_parser = values::user)]
    owner: Option<Account>,
    /// Give every member this group
    #[arg(long, value_name = "GROUP", value_parser = values::group)]
    group: Option<Account>,
    /// Store owners by number alone
    #[arg(long)]
    numeric_owner: bool,
    /// Give every member this time: seconds since 1970, a date or time in UTC, or `now`
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_negative_numbers = true)]
    mtime: Option<Time>,
}

/// Everything to add. It is opened before the archive is touched, so that a bad input changes nothing.
struct Inputs {
    tree: Option<Sources>,
    /// Whether the only inputs are paths on disk, and none of them exists.
    is_missing: bool,
    tars: Vec<Named>,
    /// The exclusions, as they apply to the entries of `tars`.
    tar_selection: Selection,
    stdin: Option<(Member, Named)>,
    /// The time limit, for the progress bar.
    time_limit: Option<Duration>,
}

impl Add {
    pub fn run(&self, console: &Console) -> Outcome {
        let options = self.options(console)?;
        let inputs = self.inputs(console)?;
        let is_stream = files::is_output_stream(&self.archive);
        let exists = !is_stream && self.archive.exists();
        let stream = match self.dry_run {
            true => None,
            false => files::open_output_stream(&self.archive)?,
        };
        // Other mistakes are reported first, so that nobody types a password in vain.
        if self.encryption.may_ask(&self.archive, exists) {
            let missing = inputs.tree.as_ref().filter(|_| inputs.is_missing);
            if !is_stream && !self.dry_run {
                self.with_order_hint(preflight::check_writable(&self.archive, console))?;
            }
            if exists {
                self.with_order_hint(self.encryption.check_matches(&self.archive))?;
            }
            preflight::check_input(&options, missing, &self.archive, console)?;
        }
        let (keyring, encryption) = self.encryption.resolve(&self.archive, exists, console)?;
        let options = encryption.into_iter().fold(options, WriteOptions::encryption);
        if self.coding.could_be_quicker() && !self.dry_run {
            long_run::watch(console);
        }
        if let Some(stream) = stream {
            let report = write_stream(stream, inputs, &options, console)?;
            self.coding.note_overrun(console);
            console.summarise(summary(report));
            return Ok(());
        }
        let open = if self.dry_run {
            Update::dry_run
        } else {
            Update::with_options
        };
        // If the archive is a stream, such as standard output, only a dry run gets here. To `Update::dry_run`, the
        // empty path means a new archive.
        let archive = if is_stream { Path::new("") } else { &self.archive };
        let opened = keyring.open(|keys| Ok(open(archive, keys, &options, &console.control)?));
        let mut update = self.with_order_hint(opened)?;
        let last_time = update.last_snapshot_time();
        let time = self.snapshots.snapshot_time.map_or_else(clock::now, |time| time.moment);
        let size = || self.archive.metadata().ok().map(|archive| archive.len());
        let old_size = size();
        inputs.add_each(&self.archive, console, |input| match input {
            Input::Tree(sources) => update.add_tree(sources),
            Input::Tar(tar, selection) => update.add_tar(tar, selection),
            Input::Stream(member, content) => update.add_stream(*member, content),
        })?;
        if self.dry_run {
            let estimate = update.estimate();
            dry_run::print_changes(update, &self.archive, console)?;
            estimate.inspect(|estimate| dry_run::print_estimate(estimate, &self.coding, console));
            return Ok(());
        }
        let report = update.commit().about(&self.archive)?;
        self.coding.note_overrun(console);
        if !exists {
            suffixes::note_new_archive(&self.archive, console);
        } else if let Some(last_time) = last_time.filter(|_| report.members + report.removed > 0 || size() > old_size) {
            // The archive's size is compared too: a snapshot that only notes new file times changes no member.
            clock::warn_if_set_back(last_time, time, console);
        }
        console.summarise(summary(report) + &files::size_remark(&self.archive));
        Ok(())
    }

    /// Adds a hint to the errors that usually mean that the archive and a path were swapped.
    fn with_order_hint<T>(&self, opened: Outcome<T>) -> Outcome<T> {
        opened.map_err(|failure| match failure.is_damage() || self.archive.is_dir() {
            true => failure.or_hint("the archive comes first: mdc a ARCHIVE PATH..."),
            false => failure,
        })
    }

    fn options(&self, console: &Console) -> Outcome<WriteOptions> {
        let (overrides, snapshots) = (&self.overrides, &self.snapshots);
        let moment = |flag: &str, time: Time| {
            if time.looks_like_a_date {
                let seconds = time.moment.seconds();
                console.notice(format_args!(
                    "{flag} {seconds} is read as seconds since 1970; a date is written 2024-05-01"
                ));
            }
            time.moment
        };
        let mut options = self
            .coding
            .options(console)
            .numeric_owners(overrides.numeric_owner)
            .xattrs(!self.input.no_xattrs)
            .snapshots(snapshots.snapshot);
        if let Some(time) = snapshots.snapshot_time {
            options = options.snapshot_time(moment("--snapshot-time", time));
        }
        if let Some(owner) = &overrides.owner {
            options = options.user(owner.clone());
        }
        if let Some(group) = &overrides.group {
            options = options.group(group.clone());
        }
        if let Some(time) = overrides.mtime {
            options = options.mtime(moment("--mtime", time));
        }
        if let Some(latest) = source_date_epoch()? {
            options = options.latest_mtime(latest);
        }
        Ok(options)
    }

    fn inputs(&self, console: &Console) -> Outcome<Inputs> {
        let input = &self.input;
        let lists = input.files_from.iter().chain(&input.exclusions.exclude_from);
        let named = self.paths.iter().chain(&input.from_tar).chain(lists);
        files::refuse_stdin_twice(named.map(PathBuf::as_path).chain(self.encryption.files()))?;
        if input.directory.len() > 1 {
            return Err(Failure::usage(
                "-C is given more than once",
                "run mdc a once for each directory",
            ));
        }
        let (stdin, paths): (Vec<_>, Vec<_>) = self.paths.iter().cloned().partition(|path| is_standard(path));
        if input.stdin_name.is_some() && stdin.is_empty() {
            return Err(Failure::usage(
                "--stdin-name is given, but standard input is not added",
                "add - as a path",
            ));
        }
        let directory = input.directory.first().cloned().unwrap_or_default();
        let expand = |path| platform::expand_wildcards(&directory, path);
        let mut paths = Vec::from_iter(paths.into_iter().flat_map(expand));
        for list in &input.files_from {
            paths.extend(lists::read_paths(list, &directory, console)?);
        }
        let has_tree = !paths.is_empty() || !input.files_from.is_empty();
        if self.sync && !has_tree {
            return Err(Failure::usage(
                "--sync needs a path on disk",
                "name the directories to sync",
            ));
        }
        if self.snapshots.snapshot && !input.from_tar.is_empty() && self.archive.is_file() {
            console.notice("adding a tar removes nothing: members that are not in it stay in the new snapshot");
        }
        let globs = input.exclusions.globs()?;
        let is_absent = |path| directory.join(path).symlink_metadata().is_err();
        let is_missing = stdin.is_empty() && input.from_tar.is_empty() && paths.iter().all(is_absent);
        let sources = Sources::new(paths)
            .directory(directory)
            .sync(self.sync || self.snapshots.snapshot)
            .checksum(self.snapshots.checksum)
            .exclude_caches(input.exclude_caches)
            .gitignore(input.gitignore)
            .follow_symlinks(input.dereference)
            .one_file_system(input.one_file_system)
            .recursive(!input.no_recursion);
        let sources = globs
            .iter()
            .try_fold(sources, |sources, glob| sources.exclude(glob.as_encoded_bytes()))?;
        let tars = input.from_tar.iter().map(|path| files::open_binary_input(path));
        let stdin = stdin.first().map(|path| files::open_input(path));
        Ok(Inputs {
            tree: has_tree.then_some(sources),
            is_missing,
            tars: tars.collect::<Outcome<_>>()?,
            tar_selection: selection(&[], &globs)?,
            stdin: stdin.transpose()?.map(|stdin| (self.stdin_member(), stdin)),
            time_limit: self.coding.time_limit,
        })
    }

    /// The metadata for standard input. It is dated 1970 unless `--mtime` is given, so that the clock does not affect
    /// the archive's bytes.
    fn stdin_member(&self) -> Member {
        let name = platform::with_slashes(self.input.stdin_name.as_deref().unwrap_or("stdin".as_ref()));
        let name = name.as_encoded_bytes();
        let mut member = Member::new(name.strip_prefix(b"./").unwrap_or(name), Kind::File);
        member.mode = 0o666 & !platform::umask();
        member.user = Account::current_user();
        member.group = Account::current_group();
        member
    }
}

/// Writes a new archive to standard output, a FIFO or a device.
fn write_stream(
    stream: files::OutputStream,
    mut inputs: Inputs,
    options: &WriteOptions,
    console: &Console,
) -> Outcome<Report> {
    // Standard output may be redirected to a file inside the tree, which must not be packed into itself.
    if let Some(itself) = stream.regular_file()? {
        let tree = inputs.tree.map(|tree| tree.skip_open_file(itself));
        inputs.tree = tree.transpose().about(stream.name())?;
    }
    let name = stream.name().to_path_buf();
    stream.write_and_close(|output| {
        let mut writer = Writer::new(output, options, &console.control)?;
        inputs.add_each(&name, console, |input| match input {
            Input::Tree(sources) => writer.add_tree(sources),
            Input::Tar(tar, selection) => writer.add_tar(tar, selection),
            Input::Stream(member, content) => writer.add_stream(*member, content),
        })?;
        if writer.report().members == 0 {
            return Err(Failure::usage("nothing to add", "check the paths and the exclusions"));
        }
        let (_, report) = writer.finish().about(&name)?;
        Ok(report)
    })
}

fn summary(report: Report) -> String {
    let removed = format!("removed {}", count(report.removed, "member"));
    match (report.members, report.removed) {
        (0, 0) => "no member changed".into(),
        (0, _) => removed,
        (_, 0) => format!("added {}", totals(report)),
        _ => format!("added {}; {removed}", totals(report)),
    }
}

/// One input, on its way to a [`Writer`] or an [`Update`]. The two have the same methods but no common trait.
enum Input<'a> {
    Tree(&'a Sources),
    Tar(&'a mut Named, &'a Selection),
    Stream(Box<Member>, Named),
}

impl Inputs {
    fn add_each(
        self,
        archive: &Path,
        console: &Console,
        mut add: impl FnMut(Input<'_>) -> midicoth::Result<()>,
    ) -> Outcome {
        // A progress bar would draw over input that the user is typing.
        if !self.stdin.as_ref().is_some_and(|(_, input)| input.file.is_terminal()) {
            console.start_progress_within(self.time_limit, "packing");
        }
        if let Some(tree) = &self.tree {
            add(Input::Tree(tree)).about(archive)?;
        }
        for mut tar in self.tars {
            let outcome = add(Input::Tar(&mut tar, &self.tar_selection));
            let blames_tar = |error: &Error| matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Unsupported);
            let is_the_tars_fault = outcome.as_ref().is_err_and(blames_tar);
            let outcome = outcome.about(if is_the_tars_fault { &tar.name } else { archive });
            outcome.map_err(|failure| tar_pipe::complete_hint(failure, &tar.name))?;
        }
        if let Some((member, input)) = self.stdin {
            add(Input::Stream(member.into(), input)).about(archive)?;
        }
        Ok(())
    }
}

fn source_date_epoch() -> Outcome<Option<Timestamp>> {
    let Some(value) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    match value.to_string_lossy().parse() {
        Ok(seconds) => Ok(Some(Timestamp::from_seconds(seconds))),
        Err(_) => Err(Failure::usage(
            "SOURCE_DATE_EPOCH is not a number",
            "set it to whole seconds since 1970",
        )),
    }
}
