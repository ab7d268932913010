//! The command line as a whole: the list of verbs, the options that all of them take, and the call of the chosen verb.

use crate::failure::Outcome;
use crate::io::console::Console;
use crate::options::values;
use crate::verbs;
use clap::{Args, CommandFactory, Parser, Subcommand};
use midicoth::Control;

const EXAMPLES: &str = "\
Examples:
  mdc a project.mdc project        Pack a directory, or add what is new and changed
  mdc l project.mdc                List it
  mdc t project.mdc                Check it
  mdc x project.mdc -C restored    Extract it

Exit codes:
  0  Complete
  1  Finished, but something was skipped, changed while read, matched nothing or differs
  2  Bad usage, or the environment failed
  3  Damaged, truncated or not an archive
  4  Needs a newer mdc or an unsupported feature, or exceeds a limit on memory or size
  5  The password or key is missing or wrong";

/// Packs directories as small as they can get, without waiting all day
#[derive(Parser)]
#[command(name = "mdc", version, after_help = EXAMPLES, max_term_width = 100, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub verb: Verb,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Verb {
    #[command(name = "a", visible_alias = "add")]
    Add(Box<verbs::add::Add>),
    #[command(name = "l", visible_alias = "list")]
    List(verbs::list::List),
    #[command(name = "x", visible_alias = "extract")]
    Extract(verbs::extract::Extract),
    #[command(name = "t", visible_alias = "test")]
    Test(verbs::test::Test),
    #[command(name = "d", visible_alias = "delete")]
    Delete(verbs::delete::Delete),
    Cat(verbs::cat::Cat),
    Diff(verbs::diff::Diff),
    Info(verbs::info::Info),
    Log(verbs::log::Log),
    Prune(verbs::prune::Prune),
    Repack(verbs::repack::Repack),
    Repair(verbs::repair::Repair),
    Compress(verbs::compress::Compress),
    Decompress(verbs::decompress::Decompress),
    Analyze(verbs::analyze::Analyze),
    Completions(verbs::manual::Completions),
    Man(verbs::manual::Man),
}

/// The options that every verb takes.
#[derive(Args, Default)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Use at most N threads [default: all cores, as many as fit in memory]
    #[arg(short = 'T', long, value_name = "N", global = true)]
    threads: Option<usize>,
    /// Use at most this much memory, such as 500M; exit 4 if that is not enough
    #[arg(long, value_name = "SIZE", value_parser = values::size, global = true)]
    memory: Option<u64>,
    /// Report problems only
    #[arg(short, long, global = true, overrides_with = "verbose")]
    quiet: bool,
    /// Print the name of every member
    #[arg(short, long, global = true)]
    verbose: bool,
}

impl Common {
    pub fn console(&self) -> Console {
        let control = Control::new().threads(self.threads.unwrap_or(0));
        Console::new(
            control.memory_limit(self.memory.unwrap_or(u64::MAX)),
            self.quiet,
            self.verbose,
        )
    }
}

pub fn run(verb: Verb, console: &Console) -> Outcome {
    match verb {
        Verb::Add(verb) => verb.run(console),
        Verb::List(verb) => verb.run(console),
        Verb::Extract(verb) => verb.run(console),
        Verb::Test(verb) => verb.run(console),
        Verb::Delete(verb) => verb.run(console),
        Verb::Cat(verb) => verb.run(console),
        Verb::Diff(verb) => verb.run(console),
        Verb::Info(verb) => verb.run(console),
        Verb::Log(verb) => verb.run(console),
        Verb::Prune(verb) => verb.run(console),
        Verb::Repack(verb) => verb.run(console),
        Verb::Repair(verb) => verb.run(console),
        Verb::Compress(verb) => verb.run(console),
        Verb::Decompress(verb) => verb.run(console),
        Verb::Analyze(verb) => verb.run(console),
        Verb::Completions(verb) => verb.run(Cli::command()),
        Verb::Man(verb) => verb.run(&Cli::command()),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent() {
        super::Cli::command().debug_assert();
    }
}
