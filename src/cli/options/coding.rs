//! The options of `a` and `repack` that control compression, recovery data and verification.

use super::values::{self, MethodName};
use clap::Args;
use midicoth::WriteOptions;

#[derive(Args)]
#[command(next_help_heading = "Compression")]
pub struct Coding {
    /// How to compress the data [default: tuned]
    #[arg(short, long, value_enum)]
    method: Option<MethodName>,
    /// The largest amount of data in one block [default: 32M, or 64M for best]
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
    pub fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::new()
            .solid(!self.no_solid)
            .recompress(!self.no_recompress)
            .verify(self.verify);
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
}
