//! Packs a directory into an archive, and extracts it somewhere else.
//!
//! Run it with `cargo run --example pack_and_extract`. It works in a temporary directory.

use midicoth::{Control, ExtractOptions, Reader, Selection, Sources, Update, WriteOptions};
use std::fs::{self, File};

fn main() -> midicoth::Result<()> {
    let temporary = tempfile::tempdir()?;
    let home = temporary.path();
    fs::create_dir(home.join("project"))?;
    fs::write(home.join("project/main.c"), "int main(void) { return 0; }\n")?;
    fs::write(home.join("project/main.o"), "not worth keeping")?;

    // The listener hears of every member, and of every problem.
    let control = Control::new().on_event(|event| println!("{:?}: {event}", event.kind));

    // `Update` creates the archive, or changes it if it exists. Nothing is visible at its path before `commit`.
    let archive = home.join("project.mdc");
    let mut update = Update::open(&archive, &WriteOptions::new(), &control)?;
    update.add_tree(&Sources::new(["project"]).directory(home).exclude("*.o")?)?;
    let report = update.commit()?;
    // A file that cannot be read is a warning and not an error, so check the report.
    assert_eq!((report.members, report.warnings), (2, 0));

    let reader = Reader::new(File::open(&archive)?, &control)?;
    let report = reader.extract(&Selection::all(), home.join("copy"), &ExtractOptions::new())?;
    assert_eq!(report.warnings, 0);
    assert_eq!(
        fs::read(home.join("copy/project/main.c"))?,
        fs::read(home.join("project/main.c"))?
    );
    assert!(!home.join("copy/project/main.o").exists());
    Ok(())
}
