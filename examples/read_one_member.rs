//! Writes an archive in memory through `io::Write`, lists it, and reads one member back through `io::Read`.
//!
//! Run it with `cargo run --example read_one_member`.

use midicoth::{Control, Kind, Member, Reader, WriteOptions, Writer, escape, member_path};
use std::io::{BufRead, BufReader, Cursor, Write};
use std::path::Path;
use std::time::SystemTime;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let control = Control::new();
    let table = Path::new("tables").join("squares.csv");

    let mut writer = Writer::new(Vec::new(), &WriteOptions::new(), &control)?;
    writer.add_file(Member::new("README", Kind::File), &b"Some tables.\n"[..])?;
    let mut member = Member::new(member_path(&table), Kind::File);
    member.mtime = SystemTime::now().into();
    let mut file = writer.create_file(member)?;
    for number in 1..=20 {
        writeln!(file, "{number},{}", number * number)?;
    }
    // Without `finish`, the file would be left out.
    file.finish()?;
    let (archive, _) = writer.finish()?;

    // A `Reader` takes anything that can read and seek, such as a `File`. Listing decodes no file data.
    let reader = Reader::new(Cursor::new(archive), &control)?;
    for member in reader.members() {
        // Paths from an archive are untrusted bytes, and `escape` makes them safe to print.
        println!("{:6} {}", member.size(), escape(&member.path));
    }

    // `open` decodes the member's block up to the member. For many members, `Reader::read_each` is faster.
    let member = reader.member(member_path(&table)).ok_or("no such member")?;
    let lines = BufReader::new(reader.open(member)?).lines();
    assert_eq!(lines.collect::<Result<Vec<_>, _>>()?[11], "12,144");
    assert_eq!(member.relative_path(), Some(table));
    Ok(())
}
