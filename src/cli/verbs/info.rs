//! `mdc info`: shows an archive's totals, as a table or as JSON. *Opened* bytes are counted after mdc has decompressed
//! the zip, PDF, PNG and similar files. A *mixed* block holds such content, or several kinds of content.

use crate::failure::Outcome;
use crate::io::console::{Console, count};
use crate::io::{files, json};
use crate::options::members::Source;
use clap::Args;
use midicoth::{BlockSummary, ContentKind, ContentSummary, KeyKind, Kind, Member, Summary, format_size};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Show an archive's version, counts, sizes, blocks, kinds of content and the memory needed to extract it
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc info project.mdc\n  mdc info project.mdc --json | jq .memory_bytes")]
pub struct Info {
    #[command(flatten)]
    source: Source,
    /// Print one JSON object, with every block
    #[arg(long)]
    json: bool,
}

struct Counts {
    members: u64,
    files: u64,
    directories: u64,
}

impl Counts {
    fn of(members: &[Member]) -> Self {
        let count = |is: fn(Kind) -> bool| members.iter().filter(|member| is(member.kind)).count() as u64;
        Self {
            members: count(|_| true),
            files: count(Kind::has_content),
            directories: count(|it| it == Kind::Directory),
        }
    }
}

impl Info {
    pub fn run(&self, console: &Console) -> Outcome {
        let (summary, counts) = self.source.read(None, console, |reader| {
            Ok((reader.summary()?, Counts::of(reader.members())))
        })?;
        files::print(match self.json {
            true => json::line(&object(&summary, &counts)),
            false => table(&summary, &counts),
        })
    }
}

/// Groups the blocks by the name of their method.
fn by_method(summary: &Summary) -> BTreeMap<String, Vec<&BlockSummary>> {
    let mut methods = BTreeMap::<_, Vec<_>>::new();
    for block in &summary.blocks {
        methods.entry(block.method.to_string()).or_default().push(block);
    }
    methods
}

fn key_name(kind: KeyKind) -> &'static str {
    match kind {
        KeyKind::Password => "password",
        _ => "recipients",
    }
}

fn table(summary: &Summary, counts: &Counts) -> String {
    let mut table = String::new();
    let mut row = |label: &str, value: &str| table += &format!("{label:10}{value}\n");
    let exact = |bytes: u64| format!("{} ({bytes} bytes)", format_size(bytes));
    let others = counts.members - counts.files - counts.directories;
    let by_type = format!(
        "files {}, directories {}, others {others}",
        counts.files, counts.directories
    );
    let share = match 100.0 * summary.archive_bytes as f64 / summary.content_bytes as f64 {
        share if share.is_finite() => format!(", {share:.1}% of the content"),
        _ => String::new(),
    };
    row("Format", &format!("version {}", summary.version));
    row("Members", &format!("{} ({by_type})", counts.members));
    row("Content", &exact(summary.content_bytes));
    row("Archive", &(exact(summary.archive_bytes) + &share));
    row("Metadata", &exact(summary.metadata_bytes));
    row("Blocks", &summary.blocks.len().to_string());
    for (method, blocks) in by_method(summary) {
        let decoded = format_size(blocks.iter().map(|block| block.decoded_bytes).sum());
        let stored = format_size(blocks.iter().map(|block| block.stored_bytes).sum());
        let blocks = count(blocks.len() as u64, "block");
        row(&format!("  {method}"), &format!("{blocks}, {decoded} in {stored}"));
    }
    if !summary.contents.is_empty() {
        row("Kinds", "with compressed files opened");
    }
    for content in &summary.contents {
        let opened = match content.kind {
            ContentKind::Jpeg | ContentKind::Stored => String::new(),
            _ => format!("{} in ", format_size(content.opened_bytes)),
        };
        let stored = format_size(content.stored_bytes);
        row("", &format!("{:11}{opened}{stored}", content.kind));
    }
    match summary.recovery_percent {
        0 => row("Recovery", "none"),
        percent => row("Recovery", &format!("{percent}%")),
    }
    if let Some(kind) = summary.encryption {
        row("Encrypted", key_name(kind));
    }
    if let snapshots @ 1.. = summary.snapshots {
        row(
            "Snapshots",
            &format!("{snapshots}; members and content are those of the last"),
        );
    }
    // The figure is rounded up, so that it works as a value for `--memory`.
    let mebibytes = summary.memory_bytes.div_ceil(1 << 20);
    row("Memory", &format!("{mebibytes} MiB to extract on one thread"));
    table
}

fn object(summary: &Summary, counts: &Counts) -> Value {
    let block = |block: &BlockSummary| {
        json!({
            "method": block.method.to_string(),
            "mixed": block.is_mixed,
            "offset": block.offset,
            "stored_bytes": block.stored_bytes,
            "decoded_bytes": block.decoded_bytes,
        })
    };
    let content = |content: &ContentSummary| {
        json!({
            "kind": content.kind.to_string(),
            "opened_bytes": content.opened_bytes,
            "stored_bytes": content.stored_bytes,
        })
    };
    json!({
        "version": summary.version,
        "members": counts.members,
        "files": counts.files,
        "directories": counts.directories,
        "content_bytes": summary.content_bytes,
        "archive_bytes": summary.archive_bytes,
        "metadata_bytes": summary.metadata_bytes,
        "recovery_percent": summary.recovery_percent,
        "encryption": summary.encryption.map(key_name),
        "snapshots": summary.snapshots,
        "memory_bytes": summary.memory_bytes,
        "methods": by_method(summary).into_keys().collect::<Vec<_>>(),
        "blocks": summary.blocks.iter().map(block).collect::<Vec<_>>(),
        "contents": summary.contents.iter().map(content).collect::<Vec<_>>(),
    })
}
