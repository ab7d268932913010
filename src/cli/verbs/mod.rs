//! One file a verb: its arguments, and what it asks of the library.

pub mod add;
pub mod analyze;
pub mod cat;
mod coding;
pub mod delete;
pub mod diff;
mod dry_run;
pub mod extract;
pub mod info;
pub mod list;
pub mod log;
pub mod manual;
mod new_archive;
pub mod prune;
pub mod repack;
pub mod repair;
mod rewriting;
mod secrecy;
pub mod test;

use crate::args::Verb;
use crate::console::Console;
use crate::failure::Outcome;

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
        Verb::Analyze(verb) => verb.run(console),
        Verb::Completions(verb) => verb.run(),
        Verb::Man(verb) => verb.run(),
    }
}
