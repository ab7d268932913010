use crate::args::{Members, SizeCap};
use crate::console::{Console, totals};
use crate::failure::Outcome;
use crate::files;
use clap::Args;

/// Decode and check an archive
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc t project.mdc\n  mdc t --quick project.mdc")]
pub struct Test {
    #[command(flatten)]
    members: Members,
    /// Check the stored bytes' CRCs at disk speed, without decoding
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    cap: SizeCap,
}

impl Test {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self.cap.apply(self.members.selection()?);
        console.start_progress("checking");
        let report = files::with_archive(&self.members.archive, console, |reader| {
            if self.quick {
                reader.test_quick(&selection)
            } else {
                reader.test(&selection)
            }
        })?;
        console.summarise(format_args!("found no damage in {}", totals(report)));
        Ok(())
    }
}
