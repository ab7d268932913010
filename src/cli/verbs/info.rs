use crate::args::Source;
use crate::console::{Console, count};
use crate::failure::Outcome;
use crate::{files, json};
use clap::Args;
use midicoth::{BlockSummary, ContentKind, ContentSummary, KeyKind, Kind, Member, Summary, format_size};
use serde_json::{Value, json};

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
        files::print(if self.json {
            json::line(&object(&summary, &counts))
        } else {
            table(&summary, &counts)
        })
    }
}

/// The blocks of each method, by its name.
fn by_method(summary: &Summary) -> std::collections::BTreeMap<String, Vec<&BlockSummary>> {
    let mut methods = std::collections::BTreeMap::<_, Vec<_>>::new();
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
    let exact = |bytes: u64| format!("{} ({bytes} bytes)", format_size(bytes));
    let &Counts {
        members,
        files,
        directories,
    } = counts;
    let share = 100.0 * summary.archive_bytes as f64 / summary.content_bytes as f64;
    let share = if share.is_finite() {
        format!(", {share:.1}% of the content")
    } else {
        String::new()
    };
    let mut rows = vec![
        ("Format".into(), format!("version {}", summary.version)),
        (
            "Members".into(),
            format!(
                "{members} (files {files}, directories {directories}, others {})",
                members - files - directories
            ),
        ),
        ("Content".into(), exact(summary.content_bytes)),
        ("Archive".into(), exact(summary.archive_bytes) + &share),
        ("Metadata".into(), exact(summary.metadata_bytes)),
        ("Blocks".into(), summary.blocks.len().to_string()),
    ];
    for (method, blocks) in by_method(summary) {
        let total = |size: fn(&&BlockSummary) -> u64| format_size(blocks.iter().map(size).sum());
        let decoded = total(|block| block.decoded_bytes);
        let stored = total(|block| block.stored_bytes);
        rows.push((
            format!("  {method}"),
            format!("{}, {decoded} in {stored}", count(blocks.len() as u64, "block")),
        ));
    }
    if !summary.contents.is_empty() {
        rows.push(("Kinds".into(), "with compressed files opened".into()));
    }
    for content in &summary.contents {
        let opened = match content.kind {
            ContentKind::Jpeg | ContentKind::Stored => String::new(),
            _ => format!("{} in ", format_size(content.opened_bytes)),
        };
        let stored = format_size(content.stored_bytes);
        rows.push((String::new(), format!("{:11}{opened}{stored}", content.kind)));
    }
    let percent = summary.recovery_percent;
    rows.push((
        "Recovery".into(),
        if percent == 0 {
            "none".into()
        } else {
            format!("{percent}%")
        },
    ));
    rows.extend(
        summary
            .encryption
            .map(|kind| ("Encrypted".into(), key_name(kind).into())),
    );
    if summary.snapshots > 0 {
        rows.push((
            "Snapshots".into(),
            format!("{}; members and content are those of the last", summary.snapshots),
        ));
    }
    // Rounded up, so that it can be given to `--memory` as it stands.
    rows.push((
        "Memory".into(),
        format!(
            "{} MiB to extract on one thread",
            summary.memory_bytes.div_ceil(1 << 20)
        ),
    ));
    rows.iter()
        .map(|(label, value): &(String, String)| format!("{label:10}{value}\n"))
        .collect()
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
