//! `mdc t`: checks an archive, by decoding it or, with `--quick`, by the CRCs of its stored bytes.

use crate::failure::{About, Outcome};
use crate::io::console::{Console, totals};
use crate::io::files;
use crate::options::members::{Members, SizeCap};
use clap::Args;

/// Decode and check an archive, with all its snapshots
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc t project.mdc\n  mdc t --quick project.mdc")]
#[command(mut_arg("at", |at| at.help("Check only snapshot N, or the last one made at or before DATE [default: all of them]")))]
pub struct Test {
    #[command(flatten)]
    members: Members,
    /// Check only the stored bytes' CRCs, at disk speed; without a PATTERN or --at, this needs no key
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    cap: SizeCap,
}

impl Test {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self.cap.apply(self.members.selection()?);
        console.start_progress("checking");
        let source = &self.members.source;
        let name = files::input_name(&source.archive);
        let file = files::open_seekable(&source.archive)?;
        let needs_no_key = self.quick && self.members.is_everything() && !source.keys.are_given();
        // The check without a key cannot name the damaged members, so it is only for an archive that is, or may be,
        // encrypted.
        if needs_no_key && midicoth::key_kind_of(&file).map_or(true, |kind| kind.is_some()) {
            midicoth::test_stored(&file, &console.control).about(name)?;
            console.summarise("found no damage in the stored bytes; checking for tampering needs the key");
            return Ok(());
        }
        let report = source.read_from(file, self.members.snapshot()?, console, |reader| match self.quick {
            true => reader.test_quick(&selection),
            false => reader.test(&selection),
        })?;
        console.summarise(format_args!("found no damage in {}", totals(report)));
        Ok(())
    }
}
